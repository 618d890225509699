"""The report on a proxy SVAR, and the sections that a narrative DSGE-VAR adds to the report on an estimate."""

import math

import numpy as np
import pandas as pd

from ..narrative.against_model import AgainstModel
from ..narrative.flat import estimate_flat
from ..narrative.summaries import agreement, intervals
from ..narrative.svar import WEAK_BELOW, ProxySvar
from ..responses.shocks import square_refusal
from ..runtime.base.arrays import Floats
from ..runtime.base.errors import DataError, listing
from . import findings, narrative_figures
from .document import Exhibit, Report, Section
from .findings import Remarks
from .response_figures import bands, response_table, responses
from .style import house_style

_DRAWS = 500
_SOURCES = {"var": "narrative VAR", "dsge": "DSGE", "approximation": "the model's own VAR"}


def report_on_svar(svar: ProxySvar) -> Report:
    with house_style():
        sections, remarks = narrative_sections(svar)
    count = svar.draws.sizes["chain"] * svar.draws.sizes["draw"]
    subtitle = f"flat prior, {svar._description}; {count:,} draws, seed {svar.seed}"
    return Report("Proxy SVAR", subtitle, remarks.findings, [*svar.doubts, *remarks.cautions], sections)


def narrative_sections(svar: ProxySvar) -> tuple[list[Section], Remarks]:
    remarks = Remarks([], [])
    sections = [] if svar.evidence_map is None else [_evidence(svar.evidence_map, remarks)]
    sections += [_instruments(svar, remarks), _responses(svar, remarks)]
    if svar._data.m > svar._data.mz:
        sections.append(_rules(svar))
    return [*sections, _history(svar, remarks), _convergence(svar)], remarks


def _evidence(table: pd.DataFrame, remarks: Remarks) -> Section:
    if table["log_evidence"].notna().any():
        best = table["log_evidence"].idxmax()
        remarks.findings.append(
            f"The evidence peaks at a weight of {best[0]:g} on the model's dynamics and {best[1]:g} on its "
            f"identification, which have posterior probability {table['probability'][best]:.2f} on this grid."
        )
        for kind, weight, axis in zip(("dynamics", "identification"), best, table.index.levels, strict=True):
            if len(axis) > 1 and weight in axis[[0, -1]]:
                remarks.cautions.append(f"The best weight on {kind}, {weight:g}, is at an end of the grid.")
    caption = "Log evidence, with its standard error. The rest of this report is at the best pair of weights."
    exhibits = [
        Exhibit("evidence_map", caption, narrative_figures.evidence_map(table)),
        Exhibit("evidence", "The same in numbers, with probabilities under equal prior odds.", table),
    ]
    return Section("The weights of the model", exhibits=exhibits)


def _instruments(svar: ProxySvar, remarks: Remarks) -> Section:
    table, joint = svar.strength(), svar._first_stage[1]
    shown = [f"{name} {correlation:.2f}" for name, correlation in table["correlation"].items()]
    remarks.findings.append(f"Each instrument's correlation with its shock: {listing(shown)}.")
    text = (
        f"An instrument is weak if its first-stage F statistic, from least squares, is below {WEAK_BELOW:g}. Missing "
        "values are imputed in every sweep, and zeros are observations."
    )
    if len(table) > 1 and math.isfinite(joint):
        text += f" Cragg and Donald's statistic for all of them together is {joint:.1f}."
    caption = (
        "The eigenvalues of the reliability matrix: 0 if the instruments say nothing, and 1 if they have no noise."
    )
    exhibits = [
        Exhibit("instruments", "Each instrument, and its correlation with its shock, with a 90% interval.", table),
        Exhibit("reliability", caption, intervals(svar.reliability())),
    ]
    return Section("Instruments", text, exhibits)


def _responses(svar: ProxySvar, remarks: Remarks) -> Section:
    paths = svar.irf(draws=_DRAWS)
    series = {label: bands(paths[key]) for key, label in _SOURCES.items() if key in paths}
    if "least_squares" in paths:
        series["least squares"] = bands(paths["least_squares"].expand_dims("draw"))
    caption = "Responses to shocks of one standard deviation, in the data's units: posterior medians and 90% bands."
    exhibits, text = [Exhibit("responses", caption, responses(series, svar._titles))], ""
    if isinstance(svar, AgainstModel):
        share = svar._not_invertible()
        if math.isnan(share):
            text = f"Invertibility fails, or cannot be checked: {square_refusal(svar._posterior)}."
        else:
            text = f"The model fails the test of invertibility in {share:.1%} of the draws, which are kept."
        (remarks.findings if share <= 0.01 else remarks.cautions).append(text)
        for mine, theirs in zip(remarks, findings.on_responses(paths, None), strict=True):
            mine += theirs
        try:
            flat = estimate_flat(svar._data, svar._labels, (2 * _DRAWS, 5), svar.seed, None, progress=False)
        except DataError as reason:
            remarks.cautions.append(f"The VAR with a flat prior is left out: {reason.cause}.")
        else:
            remarks.cautions.extend(f"With a flat prior: {doubt}" for doubt in flat.doubts if doubt not in svar.doubts)
            signs = np.sign(np.median(svar._model_side(paths["draw"].values).signs, axis=(0, 1)))
            series["flat prior"] = bands(flat.irf()["var"] * signs)
            pair = {label: series[label] for label in (_SOURCES["var"], "flat prior")}
            caption = "What the model adds: the same responses against those of the VAR with a flat prior."
            exhibits.append(Exhibit("flat_responses", caption, responses(pair, svar._titles)))
    exhibits.append(Exhibit("response_bands", "The responses in numbers", response_table(series), folded=True))
    return Section("Narrative responses", text, exhibits)


def _rules(svar: ProxySvar) -> Section:
    found = svar.rules()
    figure = narrative_figures.rules({_SOURCES[str(key)]: bands(x) for key, x in found.items()}, svar._titles)
    caption = "Each policy variable's reaction within the period to the other variables: medians and 90% intervals."
    exhibits = [
        Exhibit("rules", caption, figure),
        Exhibit("rule_coefficients", "The same in numbers.", intervals(found)),
    ]
    return Section("Implied policy rules", exhibits=exhibits)


def _history(svar: ProxySvar, remarks: Remarks) -> Section:
    shocks = svar.shocks(_DRAWS // 2)
    medians = {_SOURCES[str(key)]: x.median("draw") for key, x in shocks.items()}
    figure = narrative_figures.history(medians, 1.0 - svar._data.gaps, svar._titles)
    exhibits = [Exhibit("historical_shocks", "Posterior medians of the identified shocks.", figure)]
    if "dsge" in shocks:
        table = agreement(shocks)
        shown = [f"{name} {correlation:.2f}" for name, correlation in table["correlation"].items()]
        remarks.findings.append(f"The correlation of the VAR's historical shocks with the model's: {listing(shown)}.")
        caption = "The correlation of the two over time, with a 90% interval, and the share of signs that agree."
        exhibits.append(Exhibit("shock_agreement", caption, table))
    paths = pd.concat({label: x.to_pandas() for label, x in medians.items()}, names=["source"])
    exhibits.append(Exhibit("shock_medians", "The shocks in numbers", paths, folded=True))
    return Section("Historical shocks", exhibits=exhibits)


def _convergence(svar: ProxySvar) -> Section:
    data = svar._data
    B, V = (x[:, :1000] for x in svar._matrices)
    companion = np.tile(np.eye(data.k - 1, k=-data.m), (*B.shape[:2], 1, 1))
    companion[:, :, : data.m] = B[:, :, 1:, : data.m].mT
    statistics: dict[str, Floats] = {
        "largest root of the VAR": abs(np.linalg.eigvals(companion)).max(axis=2),
        "Frobenius norm of the covariance": np.linalg.norm(V, axis=(2, 3)),
        "log likelihood": np.array([data.log_likelihood(*chain) for chain in zip(B, V, strict=True)]),
    }
    B, V = svar._matrices
    groups = {
        "coefficients": B[..., : data.m].reshape(*B.shape[:2], -1),
        "covariance": V[..., *np.tril_indices(data.q)],
    }
    if isinstance(svar, AgainstModel):
        groups["the model's parameters"] = svar._fit._theta
    caption = (
        "Running means in the first chain, less the mean of its first half and in units of that half's standard "
        "deviation. They should flatten near zero."
    )
    exhibits = [
        Exhibit("autocorrelations", "Autocorrelations of the draws.", narrative_figures.autocorrelations(statistics)),
        Exhibit("running_means", caption, narrative_figures.running_means(groups)),
    ]
    return Section("Convergence of the Gibbs sampler", exhibits=exhibits)
