"""The bundled fiscal model: its check figures, and the recovery of its shocks from simulated data."""

import math

import numpy as np
import pytest
import sympy as sp

import dsgevar
from dsgevar.runtime.methods.narrative.chain import VarChain
from dsgevar.runtime.methods.narrative.gibbs import Dummies
from dsgevar.runtime.methods.narrative.marginal import log_joint_density
from dsgevar.runtime.methods.narrative.proxy import identify
from dsgevar.runtime.methods.narrative.regression import Regression, regress
from dsgevar.runtime.solving.batch import solve_all
from support.fits import fit_at
from support.inside import compiled_of, joint_of, native_of, problem_of
from support.narrative import simulate_fiscal
from support.texts import linear

pytestmark = pytest.mark.slow

# Of G, tn, R, y, x, debt and pi.
RESPONSES = {
    ("e_G", 0): [0.997876, 0.002124, 0.030440, 0.212447, -0.094179, -0.179129, 0.017440],
    ("e_t", 4): [0.015370, 0.192300, 0.005497, -0.034576, -0.080587, -0.314131, 0.006239],
    ("e_R", 0): [0.001357, -0.001357, 0.174910, -0.135744, -0.241416, 0.181978, -0.026184],
    ("e_a", 4): [-0.027513, 0.010315, -0.089247, 0.255745, 1.192719, 0.108053, -0.072111],
    ("e_x", 0): [-0.003804, 0.003804, 0.075788, 0.380415, 1.635989, -0.514568, 0.087977],
    ("e_p", 0): [0.001307, -0.001307, 0.060394, -0.130652, -0.263389, -0.035294, 0.200245],
    ("e_s", 20): [-0.165642, 0.040072, 0.000593, -0.024497, 0.051427, 0.792320, 0.001020],
}


@pytest.fixture(scope="module")
def fiscal():
    return dsgevar.load("fiscal")


def spaces_at(posterior, thetas):
    return solve_all(
        native_of(posterior), problem_of(posterior).values_at(thetas), compiled_of(posterior.model).observed
    )[1]


def implied(posterior):
    """B0 and V0 at the starting values."""
    return regress(joint_of(posterior).moments.at(posterior.start[None])[1], joint_of(posterior).data.k)


def true_impact(model):
    return model.solve().irf(1).sel(horizon=0, variable=model.observables).values


def test_responses_roots_and_invertibility(fiscal):
    responses = fiscal.solve().irf(21).sel(variable=fiscal.observables)
    for (shock, horizon), expected in RESPONSES.items():
        np.testing.assert_allclose(responses.sel(shock=shock, horizon=horizon), expected, atol=5e-7)
    posterior = fiscal.posterior()
    assert {name: fiscal.parameters[name] for name in posterior.names} == dict(
        zip(posterior.names, posterior.start, strict=True)
    )
    spaces = spaces_at(posterior, posterior.start[None])
    assert abs(np.linalg.eigvals(spaces.T)).max() == pytest.approx(0.987585, abs=5e-7)
    assert spaces.invertibility_radius()[0] == pytest.approx(0.983528, abs=5e-7)

    # To observe G, y and x as growth rates is to add their lags to the states.
    T, R, Z, D, P = (x[0] for x in spaces)
    lagged = np.eye(7)[[0, 3, 4]]
    grown = (
        np.pad(np.vstack([T, lagged @ Z]), ((0, 0), (0, 3))),
        np.vstack([R, lagged @ D]),
        np.hstack([Z, -lagged.T]),
    )
    assert type(spaces)(*(x[None] for x in (*grown, D, P))).invertibility_radius()[0] == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("b", [0.5, 2])
def test_invertibility_of_a_moving_average(load_text, b):
    tail = "varobs y; estimated_params; b, normal_pdf, 1, 1; end;"
    posterior = load_text(linear("y = e + b*e(-1);", parameters="b", tail=tail)).posterior(np.sin(np.arange(9.0)))
    assert fit_at(posterior, [b]).invertibility().item() == pytest.approx(b)


def test_the_share_of_the_prior_that_solves_and_is_invertible(fiscal):
    posterior = fiscal.posterior()
    radii = spaces_at(
        posterior, problem_of(posterior).prior.draw(np.random.default_rng(0), 6000)
    ).invertibility_radius()
    assert len(radii) / 6000 * math.exp(problem_of(posterior).prior.log_mass) == pytest.approx(0.92, abs=0.02)
    assert (radii < 1 - 1e-6).mean() == pytest.approx(0.94, abs=0.02)


@pytest.mark.parametrize("lags", [1, 4, 12])
def test_the_instruments_find_the_models_own_policy_shocks(fiscal, lags):
    V0, A = implied(fiscal.posterior(lags=lags, sample=":"))[1], true_impact(fiscal)
    np.testing.assert_allclose(identify(V0, np.arange(3)).impact[0], A[:, :3], atol=1e-10)
    assert np.linalg.slogdet(A @ A.T)[1] == pytest.approx(-12.840762, abs=5e-7)
    if lags == 4:
        assert np.linalg.slogdet(V0[0, :7, :7])[1] == pytest.approx(-12.829514, abs=5e-7)


def test_the_priors_covariance_is_that_of_a_long_simulation(fiscal):
    values = simulate_fiscal(fiscal, 100_000, 0, 0.5, 0.5, missing=0)[0].values
    rows = Regression(values[:, :7], values[4:, 7:], 4).rows
    found, V0 = regress((rows.T @ rows / len(rows))[None], 29)[1][0], implied(fiscal.posterior())[1][0]
    assert abs((found - V0) / np.sqrt(np.outer(V0.diagonal(), V0.diagonal()))).max() < 4 * math.sqrt(2 / 100_000)


def test_the_density_that_moves_theta_is_the_dense_one(fiscal):
    posterior, rng = fiscal.posterior(), np.random.default_rng(0)
    problem, thetas = joint_of(posterior), posterior.start * rng.uniform(0.9, 1, (4, len(posterior.names)))
    chain, moments = VarChain(problem), problem.moments.at(thetas)[1]
    chain.gibbs.run(moments[0], rng, 5)
    _, P, _, filled = chain.current()
    completed = Regression(problem_of(posterior).data, filled[0], 4)
    dense = log_joint_density(completed, Dummies(*problem.dummies), moments, np.repeat(P, 4, axis=0))
    np.testing.assert_allclose(np.diff([chain.target.log_likelihood(x)[0] for x in thetas]), np.diff(dense), atol=1e-6)


def test_true_impacts_are_recovered_with_a_third_of_the_instruments_missing(fiscal):
    data, shocks = simulate_fiscal(fiscal, 1000, 1)
    # The start is wrong and the prior is light, so the data must do the work.
    start = {"sig_G": 2, "sig_t": 0.6, "sig_R": 0.5, "pdy": 0.2, "h": 0.5, "zp": 0.5}
    posterior = fiscal.posterior(data, weight=0.1, identification_weight=0.03, values=start)
    with pytest.warns(dsgevar.Notice, match="more draws"):
        fit = posterior.estimate(400, seed=1, chains=2, thin=3, evidence="bridge", progress=False)
    A = true_impact(fiscal)
    sizes = np.linalg.norm(A, axis=1)[:, None]  # of each variable's forecast error
    for svar in (fit.narrative, dsgevar.proxy_svar(data, model=fiscal, draws=400, thin=3, seed=1, progress=False)):
        impact = svar.irf(1)["var"].isel(horizon=0)
        assert (abs(impact.mean("draw") - A[:, :3]) < 3.5 * impact.std("draw")).all()
        assert abs((impact.mean("draw") - A[:, :3]) / sizes).max() < 0.15
    for found in fit.narrative.shocks(50).mean("draw").values():
        assert np.corrcoef(found.values.T, shocks[4:].T)[:3, 3:].diagonal().min() > 0.95
    assert not any("instrument" in doubt for doubt in fit.doubts)


def test_the_equations_linearise_a_nonlinear_economy(fiscal):
    """All but the two Calvo equations, the rules and the shock processes."""
    p = type("Parameters", (), fiscal.parameters)
    bb = p.beta * p.gam**-p.sig
    Rs, Rk = p.Pi / bb, (1 / bb - 1 + p.delta - p.delta * p.tkb) / (1 - p.tkb)
    ky, ik, phi, hg = p.alpha / Rk, 1 - (1 - p.delta) / p.gam, 1 + p.lp, p.h / p.gam
    xy, wy = ik * p.gam * ky, (1 - p.alpha) / Rs
    cy = 1 - xy - p.gy - p.xgy
    assert (Rk, cy) == pytest.approx((0.028324, 0.608757), abs=5e-7)
    om = (1 - p.tnb) * wy / ((1 + p.lw) * (1 + p.tcb) * cy)

    symbols = {(name, t): sp.Symbol(f"{name}{t}") for name in fiscal.variables for t in (-1, 0, 1)}

    def ratio(name, t=0):
        """To the steady state."""
        return sp.exp(symbols[name, t])

    def cost(t):
        """Of utilisation, for each unit of capital."""
        return Rk * (ratio("u", t) - 1) + Rk / 2 * p.psu / (1 - p.psu) * (ratio("u", t) - 1) ** 2

    growth, next_growth = ratio("x") / ratio("x", -1), ratio("x", 1) / ratio("x")
    curvature, discount = p.S2 * p.gam**2, bb * ratio("xi", 1) / ratio("xi")
    kept = 1 - curvature / 2 * (growth - 1) ** 2
    gross, bill = (ratio("y") + p.lp) / phi, ratio("w") * ratio("R")
    public = (ratio("a") * (ratio("kg", -1) / gross) ** p.zeta) ** (1 / (1 - p.zeta))
    rent = (1 - p.tkb) * (Rk * ratio("rk", 1) * ratio("u", 1) - cost(1)) + p.delta * p.tkb
    taxes = (
        p.tcb * cy * ratio("c")
        + (p.tnb + symbols["tn", 0]) * wy * ratio("w") * ratio("n")
        + p.tkb * ky * ratio("kp", -1) * (Rk * ratio("rk") * ratio("u") - cost(0) - p.delta)
    )
    outlays = p.by / (bb * p.gam) * ratio("b", -1) * ratio("R", -1) / ratio("pi") + (p.gy + p.xgy) * ratio("G")
    residuals = [
        ratio("kp") - (1 - ik) * ratio("kp", -1) - ik * ratio("qx") * kept * ratio("x"),
        ratio("xi")
        - ((ratio("c") - hg * ratio("c", -1)) / (1 - hg)) ** -p.sig
        * sp.exp((p.sig - 1) * om / (1 - hg) * (ratio("n") ** (1 + p.nu) - 1) / (1 + p.nu)),
        1 - discount * Rs * ratio("R") / (p.Pi * ratio("pi", 1)),
        ratio("Q") - discount * (rent + (1 - p.delta) * ratio("Q", 1)),
        ratio("Q") * ratio("qx") * (kept - curvature * (growth - 1) * growth)
        + discount * p.gam * ratio("Q", 1) * ratio("qx", 1) * curvature * (next_growth - 1) * next_growth**2
        - 1,
        ratio("rk") - 1 - p.psu / (1 - p.psu) * (ratio("u") - 1),
        ratio("k") - ratio("u") * ratio("kp", -1),
        gross - public * ratio("k") ** p.alpha * ratio("n") ** (1 - p.alpha),
        ratio("k") * ratio("rk") - ratio("n") * bill,
        ratio("mc") * public - ratio("rk") ** p.alpha * bill ** (1 - p.alpha),
        ratio("y") - cy * ratio("c") - xy * ratio("x") - (p.gy + p.xgy) * ratio("G") - ky * ratio("kp", -1) * cost(0),
        ratio("kg") - (1 - ik) * ratio("kg", -1) - ik * ratio("G"),
        p.by * ratio("b") + taxes - outlays - symbols["s", 0],
    ]
    # The expected paths after each shock must satisfy every linearised equation, from the period after impact on.
    jacobian = (
        sp.Matrix(residuals).jacobian(list(symbols.values())).xreplace(dict.fromkeys(symbols.values(), sp.S.Zero))
    )
    paths = fiscal.solve().irf(10).pad(horizon=(1, 0), constant_values=0)
    stacked = np.array([paths.sel(variable=name).values[1 + t : 10 + t] for name, t in symbols])
    assert abs(np.tensordot(np.array(jacobian, dtype=float), stacked, 1)).max() < 1e-12


def test_the_bundled_data(fiscal):
    posterior = fiscal.posterior()
    assert (posterior.sample, (~joint_of(posterior).data.gaps).sum(axis=0).tolist()) == (
        "1955Q1:2007Q4",
        [212, 212, 111],
    )
    assert fiscal.posterior(method="dsge").names[-2:] == fiscal.posterior().names[-2:]
    assert not any("loading" in name for name in fiscal.posterior(method="dsge", instruments="ignore").names)
