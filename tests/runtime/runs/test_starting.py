"""An estimate can start from the draws of an earlier one."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dsgevar
from support.texts import linear

NOISE = np.random.default_rng(2).standard_normal((120, 3))


def means_model(prior_sd=1):
    """Three means with normal priors, whose posterior and evidence have closed forms."""
    priors = "".join(f"{name}, normal_pdf, 0, {prior_sd};" for name in "abc")
    tail = f"varobs x y z; estimated_params; {priors} end;"
    return linear("x = a + e; y = b + u; z = c + v;", "x y z", "e u v", "a=0 b=0 c=0", tail)


def assert_is_posterior(fit, data, prior_sd=1):
    precision, summary = len(data) + prior_sd**-2, fit.summary()
    np.testing.assert_allclose(summary["mean"], data.sum(axis=0) / precision, atol=0.1 * precision**-0.5)
    np.testing.assert_allclose(summary["sd"], precision**-0.5, rtol=0.06)
    exact = stats.multivariate_normal(cov=np.eye(len(data)) + prior_sd**2).logpdf(data.T).sum()
    assert fit.log_evidence == pytest.approx(exact, abs=0.03)
    assert fit.doubts == []


@pytest.fixture
def earlier(load_text):
    return load_text(means_model()).posterior(NOISE[:100]).estimate(seed=1)


@pytest.mark.parametrize("shift", [0, 0.1, 0.6], ids=["more periods", "revised", "far from before"])
def test_it_reaches_the_new_posterior(earlier, shift):
    fit = earlier.posterior.model.posterior(NOISE + shift).estimate(seed=2, start_from=earlier)
    assert_is_posterior(fit, NOISE + shift)
    assert "tempered_from_prior" not in fit.details
    if not shift:
        assert sum(fit.evaluations.values()) < sum(earlier.evaluations.values()) / 2


def test_it_reaches_where_a_tighter_prior_did_not(load_text):
    tight = load_text(means_model(0.02)).posterior(NOISE).estimate(seed=1)
    assert_is_posterior(load_text(means_model()).posterior(NOISE).estimate(seed=2, start_from=tight), NOISE)


@pytest.mark.slow
def test_a_stored_run_serves_on_the_command_line(earlier, cli):
    earlier.save("old")
    Path("means.mod").write_text(means_model())
    pd.DataFrame(NOISE, columns=list("xyz")).to_csv("new.csv", index=False)
    for command in ("estimate", "run"):
        flags = ["--data", "new.csv", "--start-from", "old", "--out", command, "--seed", 1]
        status, _, errors = cli(command, "means.mod", *flags)
        assert status == 0, errors
        assert_is_posterior(dsgevar.open_run(command), NOISE)
        assert json.loads(Path(command, "run.json").read_text())["options"]["start_from"]


def test_what_cannot_be_started_from_is_refused(earlier, small_fit):
    with pytest.raises(dsgevar.OptionError, match="not estimate the same parameters"):
        earlier.posterior.estimate(start_from=small_fit)
    with pytest.raises(dsgevar.OptionError, match="rwm cannot start from another run"):
        earlier.posterior.estimate(sampler="rwm", start_from=earlier)
    with pytest.raises(dsgevar.RunError, match="not a stored run"):
        earlier.posterior.estimate(start_from="nowhere")
