"""The counterparts of each paper's tables and figures, on the bundled data."""

import os
from pathlib import Path

from ..report.document import Report
from ..runtime.base.arguments import one_of
from . import drautzburg2020, ds2008, schorfheide2011

_PAPERS = {"ds2008": ds2008, "schorfheide2011": schorfheide2011, "drautzburg2020": drautzburg2020}


def reproduce_study(
    out: str | os.PathLike[str],
    *,
    paper: str = "ds2008",
    draws: int = 2000,
    seed: int = 1,
    workers: int | None = None,
    overwrite: bool = False,
) -> Report:
    """Make the counterparts of a paper's tables and figures.

    Parameters
    ----------
    out
        The folder in which the study's runs are stored.
    paper
        "ds2008" for Del Negro and Schorfheide (2008), "schorfheide2011" for the appendix to Schorfheide (2011), or
        "drautzburg2020" for the supplement to Drautzburg (2020).
    draws
        Posterior draws for each estimate.
    seed
        Fixes the draws.
    workers
        How many threads work. By default, one for each core.
    overwrite
        Replace runs that are in `out` already.

    Returns
    -------
    Report
        Its figures and tables are named as in the paper, such as "table_1".

    Examples
    --------
    >>> import dsgevar
    >>> report = dsgevar.reproduce_study("runs/study")  # it takes minutes  # doctest: +SKIP
    """
    study = _PAPERS[one_of("paper", str(paper).lower(), _PAPERS)]
    report: Report = study.reproduce(Path(out).expanduser(), draws, seed, workers, overwrite)
    return report
