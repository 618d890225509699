"""Measure dsgevar, against each installed peer where there is one.

    python benchmarks/run.py [PART ...]

With no argument it runs all of PARTS, which takes most of an hour. The machine should be otherwise idle.
"""

import importlib
import os
import sys
import warnings
from pathlib import Path

PARTS = (
    "estimate",
    "released",
    "likelihood",
    "sampling",
    "policy",
    "verdict",
    "robust",
    "kernels",
    "gaps",
    "waiting",
    "scaling",
    "narrative",
    "instruments",
    "foresight",
    "planning",
    "project",
    "vars",
)


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()}. Choose from {', '.join(PARTS)}.")
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"))  # before NumPy loads
    sys.path.append(str(Path(__file__).parent.parent / "tests"))  # for the plain versions that answers are checked with

    import dsgevar
    from dsgevar.tables import as_text

    warnings.simplefilter("ignore", dsgevar.Notice)
    for name in sys.argv[1:] or PARTS:
        part = importlib.import_module(f"time_{name}")
        print(f"\n{part.__doc__}\n{as_text(part.measure(), 1)}", flush=True)


if __name__ == "__main__":
    main()
