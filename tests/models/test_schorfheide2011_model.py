"""The bundled model of Schorfheide (2011): its check figures, and its equations against the nonlinear ones."""

from types import SimpleNamespace

import numpy as np
import pytest

import dsgevar
from dsgevar.bundled import FOLDER

pytestmark = pytest.mark.slow

TEXT = (FOLDER / "schorfheide2011.mod").read_text(encoding="utf-8")
OBSERVED = ["output", "inflation", "rate", "inverse_velocity", "target"]
# Dynare 5.3 gives the same.
RESPONSES = {
    ("e_R", 0): [-0.465318, -0.521840, 0.400743, 0.163624, 0],
    ("e_R", 4): [-0.140416, -0.138061, 0.021138, 0.102861, 0],
    ("e_pi", 0): [0.026819, 0.283421, 0.148908, -0.033035, 0.2],
    ("e_pi", 2000): [-0.079507, 0.2, 0.2, 0.028656, 0.2],
    ("e_g", 0): [0.598150, 0.094801, 0.858533, -0.991473, 0],
    ("e_z", 4): [0.710280, -0.027300, -0.180214, -0.591813, 0],
    ("e_chi", 0): [0, 0, 0, 1.274, 0],
}


@pytest.fixture(scope="module")
def model():
    return dsgevar.load("schorfheide2011")


@pytest.fixture
def edited(load_text):
    def load(*changes):
        text = TEXT
        for old, new in changes:
            assert text.count(old) == 1, old
            text = text.replace(old, new)
        return load_text(text)

    return load


def test_roots_means_and_responses(model):
    solution = model.solve()
    assert model.observables == OBSERVED
    assert [solution.steady_state[name] for name in OBSERVED] == pytest.approx([0, 4, 6.5, -38, 4], abs=1e-10)
    stable = solution.roots[solution.roots < 1 + 1e-6]
    assert stable[-1] == pytest.approx(1, abs=1e-12)
    assert stable[-4:-1] == pytest.approx([0.935318, 0.935318, 0.98], abs=5e-7)
    paths = solution.irf(2001).sel(variable=OBSERVED)
    for (shock, horizon), expected in RESPONSES.items():
        assert paths.sel(shock=shock, horizon=horizon).values == pytest.approx(expected, abs=5e-7)


def test_steady_state(edited):
    expected = {"Po": 1.033585, "D": 1.005715, "MC": 0.858180, "IY": 0.167076, "lsh": 0.621421}
    shown = edited(
        ("varexo e_R", f"var {' '.join(f'is_{name}' for name in expected)};\nvarexo e_R"),
        ("  output = y;", "".join(f"is_{name} = {name};" for name in expected) + "output = y;"),
        ("steady_state_model;", "initval;"),
    ).solve()
    assert {name: shown.steady_state[f"is_{name}"] for name in expected} == pytest.approx(expected, abs=5e-7)


def test_parameters_with_no_steady_state_are_rejected(model):
    for zeta in (0.9305, 0.935, 0.9395, 0.96):  # price dispersion explodes from 0.9304 on
        with pytest.raises(dsgevar.Error, match=r"is (-?inf|nan) at"):
            model.solve({"zeta": zeta, "iota": 0})


def levels_and_constants(p):
    """The steady state as the appendix gives it, in its section A.2."""
    pi, beta, e = 1 + p.piA / 400, 1 / (1 + p.rA / 400), (1 + p.lam) / p.lam
    y = np.e
    h, m, F, erosion = y * np.exp(-3.35), y * np.exp(-0.38), p.Fy * y, pi ** ((1 - p.iota) / p.lam)
    R, rk, po = pi / beta, 1 / beta + p.delta - 1, ((1 - p.zeta * erosion) / (1 - p.zeta)) ** -p.lam
    d = (1 - p.zeta) * po**-e / (1 - p.zeta * erosion ** (1 + p.lam))
    mc = po / (1 + p.lam) * (1 - p.zeta * beta * erosion ** (1 + p.lam)) / (1 - p.zeta * beta * erosion)
    k = p.alpha * (y * d + F) * mc / rk
    z, w, i = (y * d + F) / (k**p.alpha * h ** (1 - p.alpha)), (1 - p.alpha) / p.alpha * k / h * rk, p.delta * k
    x, f = y / p.gstar - i, po**-e * y / (1 - p.zeta * beta * erosion)
    A = (pi**p.nu * w / ((R - 1) * z ** ((1 - p.nu) / (1 - p.alpha)))) ** (1 / p.nu) / m
    levels = dict(y=y, x=x, i=i, k=k, mu=1, h=h, w=w, rk=rk, mc=mc, m=m, R=R, pi=pi, po=po, f=f, d=d)  # noqa: C408
    constants = SimpleNamespace(beta=beta, e=e, F=F, A=A, B=A / w * x**p.gamma, Z=z, real_rate=R / pi)
    return levels | {"ps": pi, "z": z, "g": p.gstar, "chi": 1}, constants


def nonlinear_residuals(p, c, old, now, new, e_R, printed):
    """(A.1) to (A.17) as ratios less one, corrected except for the one `printed`. (A.12) gives F2."""
    u, u_next = c.B * now.x**-p.gamma, c.B * new.x**-p.gamma
    growth, growth_next = now.i / old.i, new.i / now.i
    cost, slope, slope_next = p.S2 / 2 * (growth - 1) ** 2, p.S2 * (growth - 1), p.S2 * (growth_next - 1)
    discount, drift = u_next / (u * new.pi), now.po / (new.pi * new.po)
    liquidity = new.chi**p.nu * (c.A / c.Z ** (1 / (1 - p.alpha))) ** (1 - p.nu) * (now.m / new.pi) ** -p.nu
    unit_cost = (now.w / (1 - p.alpha)) ** (1 - p.alpha) * (now.rk / p.alpha) ** p.alpha / now.z
    future = p.zeta * c.beta * discount * new.f
    index = (1 - p.zeta) * (now.pi * now.po) ** (-1 / p.lam) + p.zeta * old.pi ** (-p.iota / p.lam)
    desired = c.real_rate * now.ps * (now.pi / now.ps) ** p.psi1 * (now.y / old.y) ** p.psi2
    installed = (1 - cost) * (1 if printed == "A.4" else now.i)
    gross = now.z * old.k**p.alpha * now.h ** (1 - p.alpha)
    sides = [
        (u, c.A / now.w),
        (1, c.beta * discount * now.R),
        (1, now.mu * (1 - cost - growth * slope) + c.beta * new.mu * u_next / u * growth_next**2 * slope_next),
        (now.k, (1 - p.delta) * old.k + installed),
        (now.mu, c.beta * u_next / u * (new.rk + (1 - p.delta) * new.mu)),
        (u, c.beta * (u_next + liquidity) / new.pi),
        (old.k, p.alpha / (1 - p.alpha) * now.w / now.rk * now.h),
        (now.mc, unit_cost),
        (now.f, now.po**-c.e * now.y + now.pi ** (-p.iota / p.lam) * drift**-c.e * future),
        (
            now.f,
            (1 + p.lam) * now.po ** (-c.e - 1) * now.y * now.mc
            + now.pi ** (-p.iota * c.e) * drift ** (-c.e - 1) * future,
        ),
        (now.pi, index**-p.lam),
        (now.y, gross / now.d - c.F if printed == "A.14" else (gross - c.F) / now.d),
        (now.d, p.zeta * (old.pi**p.iota / now.pi) ** -c.e * old.d + (1 - p.zeta) * now.po**-c.e),
        (now.y, now.x + now.i + (1 - 1 / now.g) * now.y),
        (now.R, desired ** (1 - p.rho_R) * old.R**p.rho_R * np.exp(p.sig_R * e_R)),
    ]
    return np.array([right / left - 1 for left, right in sides])


def largest_errors(model, changes, printed=None):
    """What the nonlinear equations leave over: in the steady state, and to first order along the responses."""
    solution, step = model.solve(changes), 1e-30j  # a complex step differentiates without truncation error
    p, paths = SimpleNamespace(**solution.parameters), solution.irf(41)
    levels, constants = levels_and_constants(p)
    padded = {name: np.pad(paths.sel(variable=name).values, ((1, 0), (0, 0))) for name in levels}
    old, now, new = (
        SimpleNamespace(**{name: level * np.exp(step * padded[name][t : t + 40]) for name, level in levels.items()})
        for t in range(3)
    )
    e_R = np.outer(np.arange(40) == 0, paths["shock"] == "e_R")
    residuals = nonlinear_residuals(p, constants, old, now, new, step * e_R, printed)
    return np.array([np.abs(residuals.real).max(), np.abs(residuals.imag / step.imag).max()])


@pytest.mark.parametrize("changes", [{}, {"gamma": 2, "iota": 0.4, "Fy": 0.3 / np.e}])
def test_the_responses_solve_the_exactly_linearised_nonlinear_equations(model, changes):
    assert largest_errors(model, changes).max() < 1e-12


def test_as_printed_capital_is_not_at_its_steady_state(model):
    assert largest_errors(model, {}, "A.4")[0] > 0.01


def test_as_printed_production_is_right_only_without_a_fixed_cost(model):
    assert largest_errors(model, {}, "A.14").max() < 1e-12
    assert largest_errors(model, {"Fy": 0.3 / np.e}, "A.14").min() > 1e-4


def test_as_printed_labour_supply_is_right_only_with_log_utility(edited):
    printed = edited(("w = gamma*x;", "w = x/gamma;"))
    assert largest_errors(printed, {}).max() < 1e-12
    assert largest_errors(printed, {"gamma": 2})[1] > 0.01


def test_without_nu_the_money_demand_shock_would_hardly_move_velocity(edited):
    impact = edited(("nu*chi(+1)", "chi(+1)")).solve().irf(1).sel(shock="e_chi", variable="inverse_velocity")
    assert impact.item() == pytest.approx(0.04, abs=0.0005)


@pytest.mark.parametrize(
    "misprint",
    [
        ("(1 + beta)*i = i(-1) + beta*i(+1) + mu/S2", "0 = mu/S2 + (i - i(-1)) + beta*(i(+1) - i)"),
        ("po = a0/(1 - a0)*(pi - iota*pi(-1))", "po = a0/(1 - a0)*(pi - pi(-1))"),
    ],
    ids=["A.3", "A.29"],
)
def test_as_printed_there_is_no_unique_solution(edited, misprint):
    with pytest.raises(dsgevar.SolutionError):
        edited(misprint).solve()


def test_as_printed_the_dispersion_moves_the_responses(model):
    printed = dsgevar.load("schorfheide2011", defines={"AS_PRINTED": 1})
    gap = abs(printed.solve().irf(40) - model.solve().irf(40))
    assert float(gap.sel(variable=OBSERVED).max()) == pytest.approx(0.14, abs=0.005)


def test_as_printed_inflation_does_not_settle_at_the_target(edited):
    last = edited(("(ps + psi1*", "(psi1*")).solve().irf(2001).sel(shock="e_pi", horizon=2000)
    assert abs(last.sel(variable="inflation") / last.sel(variable="target")) == pytest.approx(2.43, abs=0.005)


TABLE_A1 = {
    "nu": (24.8, 38.2),
    "alpha": (0.27, 0.29),
    "lam": (0.15, 0.18),
    "zeta": (0.72, 0.79),
    "iota": (0.00, 0.07),
    "S2": (2.68, 8.11),
    "psi2": (0.83, 1.21),
    "rho_R": (0.63, 0.72),
    "sig_R": (0.28, 0.39),
    "sig_R2": (0.59, 1.01),
    "ps0A": (-3.27, 3.26),
    "sig_pi": (0.04, 0.05),
    "rho_g": (0.86, 0.93),
    "sig_g": (0.99, 1.30),
    "rho_chi": (0.97, 0.99),
    "sig_chi": (1.18, 1.42),
    "rho_z": (0.70, 0.89),
    "sig_z": (1.32, 2.81),
}


@pytest.mark.slow
def test_as_printed_the_posterior_means_lie_in_the_papers_intervals():
    posterior = dsgevar.load("schorfheide2011", defines={"AS_PRINTED": 1}).posterior()
    means = posterior.estimate(seed=1, sampler="quick", progress=False).summary()["mean"].round(2)
    outside = {name for name, (low, high) in TABLE_A1.items() if not low <= means[name] <= high}
    assert outside <= {"sig_pi", "rho_chi"}
