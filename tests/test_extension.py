"""A method and a sampler that are defined here, outside the package, get all that the package's own have."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import dsgevar
from dsgevar.runtime.base.options import option
from dsgevar.runtime.base.parallel import Stream, generator
from dsgevar.runtime.methods.kalman.dynamics import ModelDynamics
from dsgevar.runtime.methods.kalman.stationary import kalman_likelihood
from dsgevar.runtime.methods.method import Method
from dsgevar.runtime.methods.registry import METHODS, register_method
from dsgevar.runtime.samplers.registry import SAMPLERS, register_sampler
from dsgevar.runtime.samplers.sample import Sample, as_chains
from dsgevar.runtime.samplers.sampler import Sampler
from dsgevar.runtime.samplers.target import join
from support.texts import linear

MODEL = linear(
    "y = rho*y(-1) + e;", parameters="rho=0.5", tail="varobs y; estimated_params; rho, uniform_pdf,,,0,0.95; end;"
)
Y = np.convolve(np.random.default_rng(0).standard_normal(80), 0.6 ** np.arange(30))[:80]
BATCHES_RUN = []
STOP_AT = []


@dataclass(frozen=True)
class Clipped(Method):
    """The Kalman filter on data whose outliers are pulled in."""

    name = "clipped"

    limit: float = option(3.0, is_axis=True, help="The largest size of an observation.")

    def likelihood(self, problem):
        data = np.clip(problem.data, -self.limit, self.limit)
        return kalman_likelihood(self.native(problem), problem.parameters, data, problem.window.unscored)

    def dynamics(self, problem, draws):
        return {"dsge": ModelDynamics(problem, draws, self.native(problem))}


@dataclass(frozen=True)
class Resampling(Sampler):
    """Draws from the prior, resampled by their likelihoods."""

    name = "resampling"
    evidence_route = "the mean likelihood"

    batches: int = option(4, kind=int, least=1, help="How many thousand draws to take from the prior.")

    def sample(self, target, start, context):
        def batch(number):
            if number in STOP_AT:
                raise KeyboardInterrupt
            BATCHES_RUN.append(number)
            theta = target.prior.draw(generator(context.seed, Stream.PRIOR, number), 1000)
            return target.evaluate(target.prior.to_unbounded(theta), context.workers)

        parts = [context.journal.once(f"batch-{n}", lambda n=n: batch(n)) for n in range(self.batches)]
        points = join([points for points, _ in parts])
        top = points.log_likelihood.max()
        weights = np.exp(points.log_likelihood - top)
        rng = generator(context.seed, Stream.RESAMPLING)
        kept = points.take(rng.choice(len(weights), context.draws, p=weights / weights.sum()))
        se = weights.std() / weights.mean() / math.sqrt(len(weights))
        tally = sum(tally for _, tally in parts)
        return Sample(*as_chains(target, kept, 2), top + math.log(weights.mean()), se, tally)


@pytest.fixture(autouse=True)
def registered(cli):
    register_method(Clipped)
    register_sampler(Resampling)
    BATCHES_RUN.clear()
    STOP_AT.clear()
    Path("ar.mod").write_text(MODEL)
    pd.DataFrame({"y": Y}).to_csv("y.csv", index=False)
    yield
    METHODS.pop("clipped", None)
    SAMPLERS.pop("resampling", None)


def exact_log_evidence(limit):
    y = np.clip(Y, -limit, limit)

    def log_likelihood(rho):
        return stats.norm.logpdf(y[0], scale=(1 - rho**2) ** -0.5) + stats.norm.logpdf(y[1:] - rho * y[:-1]).sum()

    top = log_likelihood(0.6)
    return top + math.log(integrate.quad(lambda rho: math.exp(log_likelihood(rho) - top), 0, 0.95)[0] / 0.95)


def test_their_options_are_flags_with_help(cli):
    status, text, _ = cli("estimate", "--help")
    assert status == 0
    assert all(word in text for word in ("--limit", "largest", "--batches", "clipped", "resampling"))


def test_they_give_a_stored_run_with_a_forecast_and_a_report(cli):
    flags = "--data y.csv --method clipped --limit 1.5 --sampler resampling --batches 3 --draws 400 --seed 1".split()
    status, text, errors = cli("estimate", "ar.mod", *flags, "--out", "run")
    assert status == 0, errors
    assert "the mean likelihood" in text
    assert BATCHES_RUN == [0, 1, 2]
    record = json.loads(Path("run/run.json").read_text())
    assert (record["posterior"]["limit"], record["options"]["batches"]) == (1.5, 3)
    assert "clipped (limit 1.5)" in Path("run/report.html").read_text(encoding="utf-8")

    fit = dsgevar.open_run("run")
    assert fit.log_evidence == pytest.approx(exact_log_evidence(1.5), abs=4 * fit.log_evidence_se)
    status, text, errors = cli("forecast", "run", "--horizon", "1", "--json")
    assert status == 0, errors
    assert json.loads(text)["forecast"][0]["mean"] == pytest.approx(fit.summary()["mean"]["rho"] * Y[-1])


def test_the_model_file_can_choose_the_method_and_its_option():
    Path("own.mod").write_text(MODEL + "estimation_options(method=clipped, limit=1); estimation(datafile='y.csv');")
    assert "clipped (limit 1.0)" in repr(dsgevar.load("own.mod").posterior())


def test_an_axis_makes_a_grid():
    posterior = dsgevar.load("ar.mod").posterior("y.csv", method="clipped")
    posterior.estimate(400, 1, "grid", sampler="resampling", limits=[1, 2])
    fit = dsgevar.open_run("grid")
    np.testing.assert_allclose(fit.evidence_curve["log_evidence"], list(map(exact_log_evidence, (1, 2))), atol=0.1)
    assert fit.at_weight(2).log_evidence == fit.evidence_curve["log_evidence"][2]


def test_an_interrupted_run_goes_on_where_it_stopped():
    model = dsgevar.load("ar.mod")
    posterior = model.posterior("y.csv", method="clipped", limit=2)
    unbroken = posterior.estimate(400, 1, sampler="resampling")
    STOP_AT.append(2)
    with pytest.raises(KeyboardInterrupt):
        posterior.estimate(400, 1, "run", sampler="resampling")
    STOP_AT.clear()
    BATCHES_RUN.clear()
    with pytest.raises(dsgevar.RunError, match="changed since: batches"):
        posterior.estimate(400, 1, "run", sampler="resampling", batches=5, resume=True)
    with pytest.raises(dsgevar.RunError, match="changed since: limit"):
        model.posterior("y.csv", method="clipped", limit=1).estimate(400, 1, "run", sampler="resampling", resume=True)
    resumed = posterior.estimate(400, out="run", sampler="resampling", resume=True)
    assert BATCHES_RUN == [2, 3]
    assert resumed.draws["posterior"].equals(unbroken.draws["posterior"])


def test_they_combine_with_the_packages_own():
    model = dsgevar.load("ar.mod")
    by_smc = model.posterior("y.csv", method="clipped", limit=1).estimate(1000, 1)
    assert by_smc.log_evidence == pytest.approx(exact_log_evidence(1), abs=0.05)
    var = model.posterior("y.csv", method="var", weight=1, lags=1)
    assert var.estimate(400, 1, sampler="resampling").forecast(2)["var"].notnull().all()


def test_a_run_of_a_method_that_is_not_registered_says_so():
    dsgevar.load("ar.mod").posterior("y.csv", method="clipped").estimate(400, 1, "run", sampler="resampling")
    del METHODS["clipped"]
    with pytest.raises(dsgevar.RunError, match="'clipped', which is not registered"):
        dsgevar.open_run("run")


def test_options_are_checked_as_they_are_declared():
    posterior = dsgevar.load("ar.mod").posterior("y.csv", method="clipped")
    with pytest.raises(dsgevar.OptionError, match="batches cannot be 0"):
        posterior.estimate(sampler="resampling", batches=0)
    with pytest.raises(dsgevar.OptionError, match='no option batches\nLeave it out, or use sampler="resampling"'):
        posterior.estimate(batches=2)
    with pytest.raises(dsgevar.OptionError, match="Did you mean 'limit'"):
        posterior.model.posterior("y.csv", limt=1)
