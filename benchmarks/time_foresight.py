"""Perfect foresight on sw2007 with a floor on the rate: CPU seconds of the solver, against Dynare's."""

import re
import tempfile
import time
from pathlib import Path

import dynare_peer
import numpy as np
import pandas as pd
from timing import MODELS

import dsgevar

LENGTHS = (100, 400, 1600)
SOLVE = """
began = cputime; perfect_foresight_solver; answer.seconds = cputime - began;
answer.path = oo_.endo_simul(1:M_.orig_endo_nbr, M_.maximum_lag + 1);
"""


def measure() -> pd.DataFrame:
    text = (MODELS / "sw2007.mod").read_text(encoding="utf-8").replace("model(linear)", "model")
    text, count = re.subn(r"^(\s*r\s*=)([^;]*);", r"\1 max(-1, \2);", text, flags=re.M)
    assert count == 1
    text += "\nsteady; shocks; var e_b; periods 1:4; values -0.5; end;\n"
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "floor.mod")
        path.write_text(text, encoding="utf-8")
        model = dsgevar.load(path)
        assert model.perfect_foresight(50)["path"].sel(variable="r").min().round(9) == -1
        for periods in LENGTHS:
            began = time.process_time()
            first = model.perfect_foresight(periods)["path"].sel(period=1)
            seconds, peer = time.process_time() - began, np.nan
            if dynare_peer.is_installed():
                answer = dynare_peer.run(path, f"perfect_foresight_setup(periods={periods});", SOLVE)
                np.testing.assert_allclose(first, np.ravel(answer["path"]), atol=1e-4)
                peer = answer["seconds"][0]
            rows[periods] = {"ms": 1000 * seconds, "peer's ms": 1000 * peer, "ratio": peer / seconds}
    return pd.DataFrame.from_dict(rows, "index").rename_axis("periods")
