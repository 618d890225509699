"""The report on a proxy SVAR, and the sections that a narrative DSGE-VAR adds to the report on an estimate."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..runtime.analysis.instruments import agreement, intervals
from ..runtime.base.arrays import Floats
from ..runtime.base.errors import DataError, listing
from ..runtime.base.parallel import start_workers
from ..runtime.methods.narrative.against_model import AgainstModel
from ..runtime.methods.narrative.identified import WEAK_BELOW, IdentifiedVar, estimate_flat
from . import findings, narrative_figures
from .document import Exhibit, Report, Section
from .findings import Remarks
from .response_figures import bands, response_table, responses
from .style import house_style

_DRAWS = 500
_HORIZON = 20
_SOURCES = {"var": "narrative VAR", "dsge": "DSGE", "approximation": "the model's own VAR"}


Titles = Mapping[str, str]


def report_on_svar(var: IdentifiedVar, seed: int, doubts: list[str], titles: Titles) -> Report:
    with house_style():
        sections, remarks = narrative_sections(var, seed, doubts, titles)
    count = var.draws.sizes["chain"] * var.draws.sizes["draw"]
    subtitle = f"flat prior, {var.describe()}; {count:,} draws, seed {seed}"
    return Report("Proxy SVAR", subtitle, remarks.findings, [*doubts, *remarks.cautions], sections)


def narrative_sections(
    var: IdentifiedVar, seed: int, doubts: list[str], titles: Titles
) -> tuple[list[Section], Remarks]:
    """`doubts` are those that the report gives already."""
    remarks = Remarks([], [])
    sections = [_instruments(var, remarks), _responses(var, seed, doubts, titles, remarks)]
    if var.data.m > len(var.labels.rules):
        sections.append(_rules(var, titles))
    return [*sections, _history(var, titles, remarks), _convergence(var)], remarks


def evidence_map_section(table: pd.DataFrame, remarks: Remarks) -> Section:
    if table.index.names != ["weight", "identification_weight"]:
        return Section("The grid", exhibits=[Exhibit("evidence", "Log evidence at each point of the grid.", table)])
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


def _instruments(var: IdentifiedVar, remarks: Remarks) -> Section:
    table, joint = var.strength(), var.first_stage[1]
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
        Exhibit("reliability", caption, intervals(var.reliability(2 * _DRAWS))),
    ]
    if len(var.labels.rules) > 1:
        caption = "Each instrument's correlation with every identified shock"
        exhibits.append(Exhibit("loadings", caption, intervals(var.correlations(2 * _DRAWS)), folded=True))
    return Section("Instruments", text, exhibits)


def _responses(var: IdentifiedVar, seed: int, doubts: list[str], titles: Titles, remarks: Remarks) -> Section:
    paths = var.irf(_HORIZON, _DRAWS)
    series = {label: bands(paths[key]) for key, label in _SOURCES.items() if key in paths}
    if "least_squares" in paths:
        series["least squares"] = bands(paths["least_squares"].expand_dims("draw"))
    caption = "Responses to shocks of one standard deviation, in the data's units: posterior medians and 90% bands."
    exhibits = [Exhibit("responses", caption, responses(series, titles))]
    text = ""
    if isinstance(var, AgainstModel):
        share = var.share_not_invertible()
        if math.isnan(share):
            text = f"Invertibility fails, or cannot be checked: {var.model.problem.why_not_square}."
        else:
            text = f"The model fails the test of invertibility in {share:.1%} of the draws, which are kept."
        if share <= 0.01:
            remarks.findings.append(text)
        else:
            remarks.cautions.append(text)
        found, cautions = findings.on_responses(paths, None)
        remarks.findings.extend(found)
        remarks.cautions.extend(cautions)
        try:
            with start_workers() as workers:
                flat = estimate_flat(var.data, var.labels, 2 * _DRAWS, 5, seed, workers)
        except DataError as reason:
            remarks.cautions.append(f"The VAR with a flat prior is left out: {reason.cause}.")
        else:
            remarks.cautions.extend(f"With a flat prior: {doubt}" for doubt in flat.doubts() if doubt not in doubts)
            signs = np.sign(np.median(var.model_side(paths["draw"].values).signs, axis=(0, 1)))
            series["flat prior"] = bands(flat.irf(_HORIZON, 2 * _DRAWS)["var"] * signs)
            pair = {label: series[label] for label in (_SOURCES["var"], "flat prior")}
            caption = "What the model adds: the same responses against those of the VAR with a flat prior."
            exhibits.append(Exhibit("flat_responses", caption, responses(pair, titles)))
    exhibits.append(Exhibit("response_bands", "The responses in numbers", response_table(series), folded=True))
    return Section("Narrative responses", text, exhibits)


def _rules(var: IdentifiedVar, titles: Titles) -> Section:
    found = var.rules(2 * _DRAWS)
    figure = narrative_figures.rules({_SOURCES[str(key)]: bands(x) for key, x in found.items()}, titles)
    caption = "Each policy variable's reaction within the period to the other variables: medians and 90% intervals."
    exhibits = [
        Exhibit("rules", caption, figure),
        Exhibit("rule_coefficients", "The same in numbers.", intervals(found)),
    ]
    return Section("Implied policy rules", exhibits=exhibits)


def _history(var: IdentifiedVar, titles: Titles, remarks: Remarks) -> Section:
    shocks = var.shocks(_DRAWS // 2)
    medians = {_SOURCES[str(key)]: x.median("draw") for key, x in shocks.items()}
    present = ~var.data.gaps @ np.eye(len(var.labels.rules))[var.labels.owners]
    figure = narrative_figures.history(medians, present, titles)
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


def _convergence(var: IdentifiedVar) -> Section:
    data = var.data
    B, V = (x[:, :1000] for x in var.matrices)
    companion = np.tile(np.eye(data.k - 1, k=-data.m), (*B.shape[:2], 1, 1))
    companion[:, :, : data.m] = B[:, :, 1:, : data.m].mT
    statistics: dict[str, Floats] = {
        "largest root of the VAR": abs(np.linalg.eigvals(companion)).max(axis=2),
        "Frobenius norm of the covariance": np.linalg.norm(V, axis=(2, 3)),
        "log likelihood": np.array([data.log_likelihood(*chain) for chain in zip(B, V, strict=True)]),
    }
    B, V = var.matrices
    groups = {
        "coefficients": B[..., : data.m].reshape(*B.shape[:2], -1),
        "covariance": V[..., *np.tril_indices(data.q)],
    }
    if isinstance(var, AgainstModel):
        groups["the model's parameters"] = var.model.draws.chains
    caption = (
        "Running means in the first chain, less the mean of its first half and in units of that half's standard "
        "deviation. They should flatten near zero."
    )
    exhibits = [
        Exhibit("autocorrelations", "Autocorrelations of the draws.", narrative_figures.autocorrelations(statistics)),
        Exhibit("running_means", caption, narrative_figures.running_means(groups)),
    ]
    return Section("Convergence of the Gibbs sampler", exhibits=exhibits)
