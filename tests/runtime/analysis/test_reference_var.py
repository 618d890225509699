"""The Minnesota prior's closed form, and the reference VAR."""

import numpy as np
import pytest
from scipy import stats

import dsgevar
from dsgevar.runtime.analysis.reference_var import sample_reference_var, target_responses
from dsgevar.runtime.methods.dsge_var.hyperparameters import Minnesota
from dsgevar.runtime.methods.dsge_var.minnesota import conjugate, minnesota_dummies, var_rows
from support.plain_var import bayesian_var

DATA = np.array([0, 4, 6.5, -38, 4]) + np.sin(np.outer(np.arange(1, 45) ** 2, np.arange(1, 6)))
MEAN_PSI = [0.161, -0.093, 0.012, 0.063]


def test_the_layout_of_the_dummies():
    Y, X = minnesota_dummies(np.array([[1.0], [3], [5]]), Minnesota(0.5, 2, 2, 7, 10), lags=2)  # mean 3, sd 2
    expected = [[1, 1, 0, 0], [0, 0, 4, 0], [2, 0, 0, 0], [2, 0, 0, 0], [21, 21, 21, 0], [30, 30, 30, 10]]
    np.testing.assert_allclose(np.hstack([Y, X]), expected)


@pytest.mark.parametrize(("settings", "rows"), [(Minnesota(), 51), (Minnesota(3, 0, 1, 0, 5), 26)])
def test_the_dummies_alone_give_a_random_walk(settings, rows):
    Y, X = minnesota_dummies(DATA[:4], settings)
    prior = conjugate(Y, X)
    assert X.shape == (rows, 21)
    np.testing.assert_allclose(prior.mean, np.eye(21, 5), atol=1e-10)
    np.testing.assert_allclose(prior.S, settings.lambda3 * np.diag(DATA[:4].var(axis=0, ddof=1)), atol=1e-10)


def test_the_evidence_is_the_product_of_one_step_student_densities():
    (Y, X), total = minnesota_dummies(DATA[:4], Minnesota()), 0
    for t in range(4, 44):
        x, B, dof = np.append(DATA[t - 4 : t][::-1], 1), np.linalg.lstsq(X, Y)[0], len(X) - 21 - 5 + 1
        scale = (Y - X @ B).T @ (Y - X @ B) * (1 + x @ np.linalg.solve(X.T @ X, x)) / dof
        total += stats.multivariate_t(x @ B, scale, dof).logpdf(DATA[t])
        Y, X = np.vstack([Y, DATA[t]]), np.vstack([X, x])
    found = bayesian_var(DATA, 4, Minnesota())
    assert found.log_evidence == pytest.approx(-319.391541, abs=5e-7)
    assert found.log_evidence == pytest.approx(total, abs=1e-9)
    np.testing.assert_allclose(found.posterior.mean, np.linalg.lstsq(X, Y)[0], atol=1e-9)


@pytest.mark.parametrize(
    "bad",
    [{"lambda1": 0}, {"lambda1": "1"}, {"lambda2": -1}, {"lambda3": 2.5}, {"lambda4": np.nan}, {"lambda5": np.inf}],
)
def test_bad_hyperparameters(bad):
    with pytest.raises(dsgevar.OptionError, match=next(iter(bad))):
        Minnesota(**bad)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[1, 0.1]] * 1, "at least two"),
        ([[1, 0.1], [2, 0.1], [3, 0.1]], "b does not vary"),
        ([[1, 2], [2, np.nan]], "b has a"),
    ],
)
def test_a_presample_without_a_scale(rows, message):
    with pytest.raises(dsgevar.DataError, match=message):
        minnesota_dummies(np.array(rows), Minnesota(), names=["a", "b"])


@pytest.fixture(scope="module")
def draws():
    return sample_reference_var(DATA, 4, 4, Minnesota(), 20_000, np.random.default_rng(1))


def test_the_sampler_agrees_with_importance_sampling(draws):
    (YM, XM), (Y, X), change = minnesota_dummies(DATA[:4], Minnesota()), var_rows(DATA, 4), np.diff(DATA[3:, 4])
    rows = np.delete(np.arange(51), np.arange(24, 45, 5))
    X, dof = np.vstack([XM[rows], X]), 46 + 40 - 21
    proposal = stats.multivariate_t(np.zeros(4), 0.03 * np.eye(4), 5, seed=2)
    Psi = proposal.rvs(40_000)
    # The left-hand side is linear in Psi, and so are its coefficients and residuals.
    left = np.column_stack([np.vstack([YM[rows, :4], Y[:, :4]]), np.append(np.zeros(46), change)])
    B, mix = np.linalg.lstsq(X, left)[0], np.concatenate([np.tile(np.eye(4), (len(Psi), 1, 1)), -Psi[:, None]], 1)
    S = mix.mT @ ((left - X @ B).T @ (left - X @ B)) @ mix
    logs = -(Psi**2).sum(axis=1) / 2 - dof / 2 * np.linalg.slogdet(S)[1] - proposal.logpdf(Psi)
    weights = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()

    assert weights @ Psi == pytest.approx(MEAN_PSI, abs=0.005)
    assert draws.Psi.mean(axis=0) == pytest.approx(MEAN_PSI, abs=0.005)
    assert draws.Psi.std(axis=0) == pytest.approx(np.sqrt(weights @ Psi**2 - (weights @ Psi) ** 2), rel=0.03)
    Sigma = np.tensordot(weights, S, 1) / (dof - 4 - 1)
    np.testing.assert_allclose(draws.Sigma.mean(axis=0), Sigma, atol=0.005)
    F = B @ mix
    mean = np.tensordot(weights, F, 1)
    sd = np.sqrt(
        np.tensordot(weights, (F - mean) ** 2, 1) + np.outer(np.linalg.inv(X.T @ X).diagonal(), Sigma.diagonal())
    )
    assert np.abs((draws.F.mean(axis=0) - mean) / sd).max() < 0.04
    np.testing.assert_allclose(draws.F.std(axis=0), sd, rtol=0.03)
    assert (draws.sig**2).mean() == pytest.approx(change @ change / (40 - 2), rel=0.01)


def test_responses_follow_the_equations(draws):
    few = draws._replace(**{name: getattr(draws, name)[:3] for name in ("F", "Sigma", "Psi", "sig")})
    for F, Psi, sig, found in zip(few.F, few.Psi, few.sig, few.responses(9), strict=True):
        path = [np.zeros(5)] * 4
        for t in range(9):
            path.append(np.append(np.concatenate(path[:-5:-1]) @ F[:-1] + Psi * sig * (t == 0), sig))
        np.testing.assert_allclose(found, path[4:], atol=1e-12)


def test_a_known_response_is_recovered_with_the_target_in_the_middle():
    rng, A = np.random.default_rng(3), np.array([[0.6, 0.4, 0], [0, 1, 0], [0.2, -0.3, 0.5]])
    impact, data = np.array([[0.3, 0.7, 0], [0, 0.5, 0], [0.1, -0.2, 0.3]]), [np.ones(3)]
    for shock in rng.standard_normal((5000, 3)):
        data.append(A @ data[-1] + impact @ shock)
    found = target_responses(np.array(data), 1, 2, Minnesota(), 8, 250, rng)
    assert found.shape == (250, 8, 3)
    np.testing.assert_allclose(
        found.mean(0), [np.linalg.matrix_power(A, h) @ impact[:, 1] for h in range(8)], atol=0.03
    )


def test_data_with_gaps_are_refused():
    with pytest.raises(dsgevar.DataError, match="every value"):
        sample_reference_var(np.vstack([DATA, [np.nan] * 5]), 4, 4, Minnesota(), 10, np.random.default_rng(1))
