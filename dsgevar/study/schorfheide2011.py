"""The appendix to Schorfheide (2011) again: its one table, and the responses to a target shock, on the bundled data."""

from pathlib import Path

import pandas as pd

from ..bundled import FOLDER
from ..model import load
from ..report.document import Exhibit, Report, Section, sections_of
from ..runtime.runs.folder import check_destination

# Table A-1: each posterior mean, and its 90% interval.
_PUBLISHED = {
    "nu": (31.7, 24.8, 38.2),
    "alpha": (0.28, 0.27, 0.29),
    "lam": (0.16, 0.15, 0.18),
    "zeta": (0.75, 0.72, 0.79),
    "iota": (0.03, 0.00, 0.07),
    "S2": (5.37, 2.68, 8.11),
    "psi2": (1.02, 0.83, 1.21),
    "rho_R": (0.67, 0.63, 0.72),
    "sig_R": (0.33, 0.28, 0.39),
    "sig_R2": (0.80, 0.59, 1.01),
    "ps0A": (-0.11, -3.27, 3.26),
    "sig_pi": (0.05, 0.04, 0.05),
    "rho_g": (0.90, 0.86, 0.93),
    "sig_g": (1.15, 0.99, 1.30),
    "rho_chi": (0.98, 0.97, 0.99),
    "sig_chi": (1.30, 1.18, 1.42),
    "rho_z": (0.80, 0.70, 0.89),
    "sig_z": (2.08, 1.32, 2.81),
}


def reproduce(out: Path, draws: int, seed: int, workers: int | None, overwrite: bool) -> Report:
    check_destination(out / "dsge", overwrite)
    posterior = load(FOLDER / "schorfheide2011", defines={"AS_PRINTED": 1}).posterior()
    fit = posterior.estimate(draws, seed, out / "dsge", workers=workers, overwrite=overwrite)
    published = pd.DataFrame.from_dict(_PUBLISHED, "index", columns=["paper", "paper q05", "paper q95"])
    table = fit.summary().loc[list(_PUBLISHED), ["prior", "mean", "q05", "q95"]].join(published)
    inside = table["mean"].round(2).between(table["paper q05"], table["paper q95"]).sum()
    caption = "Table A-1. Priors, and posterior means with 90% intervals, beside the paper's."
    sections = [Section("Estimates", exhibits=[Exhibit("table_a_1", caption, table)])]
    sections += [section for section in sections_of(fit.report()) if "target" in section.title.lower()]
    findings = [f"{inside} of the {len(table)} posterior means, to two decimals, lie within the paper's intervals."]
    cautions = [
        "The data are a 2022 vintage, with no surveys in the inflation target and no sweeps in M1.",
        "The model has equation A.31 as the appendix prints it; the bundled default is the exact form.",
        *fit.doubts,
    ]
    subtitle = f"US data, {posterior.sample}; {draws:,} draws, seed {seed}"
    return Report("Schorfheide (2011)", subtitle, findings, cautions, sections)
