"""The supplement to Drautzburg (2020) again: Figures A.1 and B.1 to B.6, on the bundled model and data."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ..bundled import FOLDER
from ..fit import Fit, estimate_of
from ..model import load
from ..posterior import setup_of
from ..proxy import proxy_svar
from ..report import narrative_figures
from ..report.document import Exhibit, Report, Section
from ..report.of_narrative import narrative_sections
from ..report.response_figures import bands, responses
from ..report.style import house_style
from ..runtime.base.errors import collected_notices
from ..runtime.estimation.estimate import with_odds
from ..runtime.methods.instruments import standardised
from ..runtime.methods.narrative.experiments import evidence_of_perfect_prior, own_var_responses
from ..runtime.methods.narrative.identified import IdentifiedVar
from ..runtime.methods.narrative.method import NarrativeVar
from ..runtime.methods.narrative.setup import instrumented_shocks
from ..runtime.runs.folder import check_destination
from ..runtime.solving.batch import solve_all
from ..svar import var_of

_OURS, _ARTICLES, _FLAT = "our best weights", "the article's weights", "a flat prior"
# The weights on dynamics and on identification, with the folder of each run.
_RUNS = {_OURS: (0.75, 0.15, "best"), _ARTICLES: (4, 0.2, "article")}
_PERFECT_WEIGHTS = (0.1, 0.25, 1, 4, 10)
_SHOWN = ["y", "x", "pi"]
_HORIZON, _MOST_DRAWS = 20, 200


def reproduce(out: Path, draws: int, seed: int, workers: int | None, overwrite: bool) -> Report:
    for *_, folder in _RUNS.values():
        check_destination(out / folder, overwrite)
    model = load(FOLDER / "fiscal")
    with collected_notices():  # the report gives each doubt once
        fits = {
            label: model.posterior(weight=dynamics, identification_weight=identification).estimate(
                draws, seed, out / folder, evidence="bridge", workers=workers, overwrite=overwrite
            )
            for label, (dynamics, identification, folder) in _RUNS.items()
        }
        svars = {label: fit.narrative for label, fit in fits.items()}
        svars[_FLAT] = proxy_svar(model=model, draws=draws, seed=seed, workers=workers)
    best, titles = var_of(svars[_OURS]), model.long_names
    with house_style():
        parts = {label: narrative_sections(var_of(svar), seed, svar.doubts, titles) for label, svar in svars.items()}
        of_best, remarks = parts[_OURS]
        sections = [
            _evidence(fits, best, seed),
            _instruments(best),
            _approximation(fits[_OURS], titles),
            _sampler({label: found[-1] for label, (found, _) in parts.items()}),
            *(replace(section, title=f"{section.title}, at {_OURS}") for section in of_best[:-1]),
        ]
    cautions = [
        "The fiscal rules, the priors, the data and the model with news are dsgevar's own, so these are counterparts "
        "of the supplement's figures, and do not reproduce the article's estimates.",
        *remarks.cautions,
    ]
    for doubt in dict.fromkeys(doubt for svar in svars.values() for doubt in svar.doubts):
        labels = [label for label, svar in svars.items() if doubt in svar.doubts]
        cautions.append(doubt if len(labels) == len(svars) else f"With {' and '.join(labels)}: {doubt}")
    subtitle = f"US data, {best.describe()}; {draws:,} draws for each estimate, seed {seed}"
    return Report("Drautzburg (2020)", subtitle, remarks.findings, cautions, sections)


def _evidence(fits: dict[str, Fit], best: IdentifiedVar, seed: int) -> Section:
    rows = {label: (*_RUNS[label][:2], fit.log_evidence, fit.log_evidence_se) for label, fit in fits.items()}
    columns = ["weight", "identification_weight", "log_evidence", "se"]
    table = with_odds(pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("prior"))
    perfect = with_odds(evidence_of_perfect_prior(best, _PERFECT_WEIGHTS, seed))
    caption = "Figure A.1. Log evidence when the prior is centred on the posterior. It should rise with both weights."
    exhibits = [
        Exhibit("table_of_evidence", "Log evidence of the narrative DSGE-VAR.", table),
        Exhibit("figure_a_1", caption, narrative_figures.evidence_map(perfect)),
        Exhibit("perfect_prior", "Figure A.1 in numbers", perfect, folded=True),
    ]
    return Section("The weights of the model", exhibits=exhibits)


def _instruments(var: IdentifiedVar) -> Section:
    labels = var.labels
    series = xr.DataArray(standardised(var.data.instruments), {"period": labels.periods, "shock": labels.instruments})
    figure = narrative_figures.history({"instrument": series}, 1.0 - var.data.gaps, {x: x for x in labels.instruments})
    caption = "Figure B.1. The published instruments. The supplement sets the author's updates beside them."
    return Section("The instruments", exhibits=[Exhibit("figure_b_1", caption, figure)])


def _approximation(fit: Fit, titles: dict[str, str]) -> Section:
    paths = fit.narrative.irf(_HORIZON, _MOST_DRAWS).sel(variable=_SHOWN)
    plain = {"DSGE": bands(paths["dsge"]), "its own VAR": bands(paths["approximation"])}
    with_news = {label: bands(found.sel(variable=_SHOWN)) for label, found in _with_news(fit).items()}
    exhibits = [
        Exhibit("figure_b_2", "Figure B.2. The model's responses, and those in its own VAR.", responses(plain, titles)),
        Exhibit(
            "figure_b_3",
            "Figure B.3. The same with news of spending and taxes, whose sizes are calibrated.",
            responses(with_news, titles),
        ),
    ]
    text = "The instruments identify each VAR, which has four lags. Lines are posterior medians, with 90% bands."
    return Section("How well a VAR approximates the model", text, exhibits)


def _with_news(fit: Fit) -> dict[str, xr.DataArray]:
    """The responses of fiscal_news at the draws of fiscal. They need no data; a simulation fills the place."""
    model, known = load(FOLDER / "fiscal_news"), estimate_of(fit)
    labels = var_of(fit.narrative).labels
    data = model.solve().simulate(100, seed=0)
    data[labels.instruments] = np.random.default_rng(0).standard_normal((len(data), len(labels.instruments)))
    density = setup_of(model.posterior(data, weight=1, identification_weight=1)).density
    problem, method = density.problem, density.method
    assert isinstance(method, NarrativeVar)

    drawn = known.all_draws().thinned(_MOST_DRAWS).theta
    theta = np.tile(problem.start, (len(drawn), 1))
    theta[:, [problem.names.index(name) for name in known.problem.names]] = drawn
    solved, spaces, _ = solve_all(method.native(problem), problem.values_at(theta), problem.compiled.observed)
    moments = method.joint(problem).moments.at(theta[solved])[1]
    series, shared = len(model.observables), len(labels.variables)
    found = {"DSGE": spaces.with_shocks(instrumented_shocks(problem)).responses(_HORIZON)}
    for label, seen in (("its own VAR, with expectations", series), ("without them", shared)):
        found[label] = own_var_responses(moments, series, method.lags, seen, labels.positions, _HORIZON)
    coords = {"draw": solved, "horizon": np.arange(_HORIZON), "variable": labels.variables, "shock": labels.shocks}
    return {label: xr.DataArray(paths[:, :, :shared], coords) for label, paths in found.items()}


def _sampler(convergence: dict[str, Section]) -> Section:
    """Each section holds the autocorrelations and then the running means."""
    exhibits = [
        Exhibit(
            f"figure_b_4{panel}", f"Figure B.4 ({panel}). Autocorrelations with {label}.", found.exhibits[0].content
        )
        for panel, (label, found) in zip("abc", convergence.items(), strict=True)
    ]
    for number, label in ((5, _FLAT), (6, _ARTICLES)):
        means = convergence[label].exhibits[1]
        exhibits.append(
            Exhibit(f"figure_b_{number}", f"Figure B.{number}, with {label}. {means.caption}", means.content)
        )
    return Section("The Gibbs sampler", exhibits=exhibits)
