"""One log posterior of fiscal under full information, against `dsge` on as many series with the same gaps."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import MODELS, median_seconds

import dsgevar

LINKS = {"mil_news": "e_G", "mr_tax_u": "e_t", "rr_mon": "e_R"}


def written_out(text: str) -> str:
    """The same model, with each instrument as an observable that has a measurement error."""
    text = text[: text.index("@#ifdef DSGEVAR")].replace("varobs ", f"varobs {' '.join(LINKS)} ")
    equations = "".join(f"{column} = 0.5*{shock};" for column, shock in LINKS.items())
    errors = "".join(f"var {column} = 0.25;" for column in LINKS)
    return f"var {' '.join(LINKS)};\n{text}\nmodel(linear); {equations} end; shocks; {errors} end;"


def measure() -> pd.DataFrame:
    data = pd.read_csv(MODELS / "fiscal.csv", index_col="date")
    data[list(LINKS)] = data[list(LINKS)].apply(lambda column: (column - column.mean()) / column.std(ddof=0))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "written_out.mod")
        path.write_text(written_out((MODELS / "fiscal.mod").read_text(encoding="utf-8")), encoding="utf-8")
        same_size = dsgevar.load(path).posterior(data)
    fiscal = dsgevar.load("fiscal")
    posteriors = {
        "with 3 instruments": fiscal.posterior(data, method="dsge", sample=":"),
        "dsge on 10 series": same_size,
        "dsge on 7 series": fiscal.posterior(data, method="dsge", sample=":", instruments="ignore"),
    }
    np.testing.assert_allclose(posteriors["with 3 instruments"].log_likelihood(), same_size.log_likelihood())
    seconds = {name: median_seconds(each.log_density, [each.start] * 300) for name, each in posteriors.items()}
    table = pd.DataFrame({"microseconds": 1e6 * pd.Series(seconds)}).rename_axis("likelihood")
    return table.assign(ratio=seconds["with 3 instruments"] / pd.Series(seconds))
