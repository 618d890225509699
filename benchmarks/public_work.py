"""One piece of work through the public interface alone, so that any version of dsgevar can do it.

    python public_work.py estimate|likelihood|solve MODEL

It prints its figures as JSON. Loading and compiling the model are not timed.
"""

import json
import sys
import time
import timeit
import warnings
from collections.abc import Callable

import dsgevar

REPEATS = 8


def estimate(model: dsgevar.Model) -> dict[str, float]:
    posterior = model.posterior()
    posterior.log_density()
    wall, cpu = time.perf_counter(), time.process_time()
    fit = posterior.estimate(seed=1, workers=2, progress=False)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return {"seconds on two cores": wall, "CPU ms for an effective draw": 1000 * cpu / fit.summary()["ess"].min()}


def likelihood(model: dsgevar.Model) -> dict[str, float]:
    posterior = model.posterior()
    return {"CPU ms": _least_milliseconds(posterior.log_likelihood)}


def solve(model: dsgevar.Model) -> dict[str, float]:
    return {"CPU ms": _least_milliseconds(model.solve)}


def _least_milliseconds(work: Callable[[], object]) -> float:
    return 1000 * min(timeit.repeat(work, "gc.enable()", time.process_time, REPEATS, number=1))


if __name__ == "__main__":
    warnings.simplefilter("ignore", dsgevar.Notice)
    work = {"estimate": estimate, "likelihood": likelihood, "solve": solve}[sys.argv[1]]
    print(json.dumps(work(dsgevar.load(sys.argv[2]))))
