"""One log posterior of sw2007 under its rule and under optimal policy, against Dynare's."""

import re
import shutil
import tempfile
from pathlib import Path

import dynare_peer
import numpy as np
import pandas as pd
from timing import MODELS, median_seconds

import dsgevar

OBJECTIVE = "planner_objective pi^2 + 0.25*(y - y_f)^2 + 0.02*(r - m)^2;"
POLICIES = {
    "commitment": "ramsey_model(instruments=(r), planner_discount=0.99);",
    "discretion": "discretionary_policy(instruments=(r), planner_discount=0.99);",
}
ROWS = "datafile='sw2007.csv', first_obs=43, nobs=160, presample=4"


def measure() -> pd.DataFrame:
    own = re.sub(r"^(stoch_simul|estimation)\(.*?;", "", (MODELS / "sw2007.mod").read_text("utf-8"), flags=re.M | re.S)
    free, count = re.subn(r"\[name='policy rule'[^;]*;", "", own)
    assert count == 1
    texts = {"rule": own} | {name: f"{free}\n{OBJECTIVE}\n{policy}\n" for name, policy in POLICIES.items()}
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(MODELS / "sw2007.csv", folder)
        for name, text in texts.items():
            path = Path(folder, f"{name}.mod")
            path.write_text(f"{text}\nestimation({ROWS});", encoding="utf-8")
            posterior = dsgevar.load(path).posterior()
            vectors = posterior.start * np.random.default_rng(1).uniform(0.97, 1.0, (10, len(posterior.names)))
            found = [posterior.log_density(vector) for vector in vectors]
            assert np.isfinite(found).all()
            seconds, peer = median_seconds(posterior.log_density, vectors), np.nan
            # Under discretion Dynare leaves out the product of r and m, so it solves another problem.
            if dynare_peer.is_installed() and name != "discretion":
                answer = dynare_peer.log_posterior(path, ROWS, posterior.names, vectors, True)
                np.testing.assert_allclose(found, answer["log_density"], rtol=1e-5)
                peer = np.median(answer["seconds"])
            rows[name] = {"ms": 1000 * seconds, "peer's ms": 1000 * peer, "ratio": peer / seconds}
    return pd.DataFrame.from_dict(rows, "index").rename_axis("policy")
