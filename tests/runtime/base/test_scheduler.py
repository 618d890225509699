"""A real Dask scheduler and worker processes on loopback give the draws of local threads."""

import os
import subprocess
import sys
import threading
import time

import pytest
import xarray as xr
from distributed import Client

import dsgevar
from dsgevar.runtime.runs.checkpoint import Checkpoint
from support.caches import copy_cache
from support.narrative import TOY, toy_posterior
from support.texts import AR1

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::dsgevar.Notice")]

QUIET = {"draws": 400, "seed": 4, "progress": False}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.file = folder / "scheduler.json"
        self._start("scheduler", "--port", "0")
        self.client = Client(scheduler_file=str(self.file), set_as_default=False)
        self.address = self.client.scheduler.address

    def add_worker(self):
        """It has a folder and a cache of its own. That holds no model, and the kernels only to save time."""
        count, home = len(self.client.nthreads()), self.folder / str(len(self.processes))
        copy_cache("kernels", home)
        self._start("worker", "--nthreads", "1", "--no-nanny", home=home)
        self.client.wait_for_workers(count + 1, 60)
        return self.processes[-1]

    def _start(self, kind, *flags, home=None):
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", "--scheduler-file", self.file, *LOOPBACK]
        environment = os.environ | {"DSGEVAR_CACHE": str(home or self.folder)}
        self.processes.append(
            subprocess.Popen([*command, *flags], cwd=home or self.folder, env=environment, stderr=subprocess.DEVNULL)
        )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, small_fit):
    own = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        own.add_worker()
        yield own
    finally:
        own.client.close()
        for process in own.processes:
            process.kill()
            process.wait()


def small_posterior(load_text):
    model = load_text(AR1 + "estimated_params; rho, beta_pdf, 0.5, 0.2; end;")
    return model.posterior(model.solve().simulate(40, seed=1), method="var", weight=1, lags=1)


def assert_same_draws(one, other):
    for group in one.draws.children:
        assert one.draws[group].to_dataset().equals(other.draws[group].to_dataset()), group
    assert repr(one.log_evidence) == repr(other.log_evidence)


@pytest.mark.parametrize(
    "options",
    [
        {"weights": [1, 3]},
        {"sampler": "rwm", "chains": 2, "weights": [1, 3]},
        {"sampler": "random-blocks", "chains": 2, "thin": 2},
        {"identification_weights": [1, 3], "chains": 2, "thin": 2},
    ],
    ids=str,
)
def test_a_cluster_gives_the_local_draws(cluster, load_text, tmp_path, options):
    posterior = toy_posterior(load_text(TOY)) if "identification_weights" in options else small_posterior(load_text)
    (tmp_path / "model.mod").unlink()
    local = posterior.estimate(**QUIET, **options)
    assert_same_draws(local, posterior.estimate(scheduler=cluster.client, **QUIET, **options))
    assert any((cluster.folder / "1" / "models").iterdir())


def test_the_draws_survive_the_loss_of_a_worker(cluster, nk3):
    posterior, doomed, finished = nk3.posterior(method="dsge"), cluster.add_worker(), threading.Event()
    address = next(at for at, pid in cluster.client.run(os.getpid).items() if pid == doomed.pid)

    def kill_it_at_work():
        while not finished.is_set() and not any("run" in key for key in cluster.client.processing()[address]):
            time.sleep(0.01)
        if not finished.is_set():
            doomed.kill()

    killer = threading.Thread(target=kill_it_at_work)
    killer.start()
    try:
        spread = posterior.estimate(scheduler=cluster.address, **QUIET)
    finally:
        finished.set()
        killer.join()
    assert doomed.poll() is not None
    assert_same_draws(posterior.estimate(**QUIET), spread)


def test_a_grid_runs_side_by_side_and_an_interrupted_one_resumes_at_home(cluster, load_text, tmp_path, monkeypatch):
    posterior, put, meeting = small_posterior(load_text), Checkpoint.put, threading.Barrier(2, timeout=120)
    options = QUIET | {"sampler": "rwm", "chains": 2, "weights": [1, 3]}

    def interrupting(self, name, value):
        put(self, name, value)
        if name.endswith("peak"):
            meeting.wait()
        if name == "0.sampling":
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Checkpoint, "put", interrupting)
        posterior.estimate(out=tmp_path / "run", scheduler=cluster.client, **options)
    assert {path.name[0] for path in tmp_path.glob("run/checkpoint/*.npz")} == {"0", "1"}
    resumed, whole = posterior.estimate(out=tmp_path / "run", resume=True, **options), posterior.estimate(**options)
    for weight in (1, 3):
        assert_same_draws(resumed.at_weight(weight), whole.at_weight(weight))


def test_policy_grids_and_recursive_samples_are_spread_too(cluster, small_fit, load_text):
    options = {"draws": 40, "search": False, "progress": False}
    local, spread = (small_fit.policy(scheduler=where, **options) for where in (None, cluster.client))
    xr.testing.assert_identical(local, spread)
    posterior, options = small_posterior(load_text), {"draws": 200, "progress": False}
    local, spread = (posterior.score_forecasts(scheduler=where, **options) for where in (None, cluster.file))
    xr.testing.assert_identical(local, spread)


def test_the_command_line_takes_a_scheduler(cluster, cli):
    common = ["estimate", "nk3", "--method", "dsge", "--draws", 200, "--seed", 1, "--no-report"]
    assert cli(*common, "--out", "here")[0] == cli(*common, "--out", "there", "--scheduler", cluster.address)[0] == 0
    assert_same_draws(dsgevar.open_run("here"), dsgevar.open_run("there"))
    status, _, errors = cli(*common, "--out", "both", "--scheduler", cluster.address, "--workers", 2)
    assert status != 0 and "Give one of the two" in errors


def test_what_is_no_scheduler_is_refused(nk3):
    with pytest.raises(dsgevar.Error, match="cannot reach the scheduler"):
        nk3.posterior().estimate(scheduler="nonsense://127.0.0.1:1", **QUIET)
