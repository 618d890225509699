"""The other ways of looking at a density's model and data, which analyses set beside its own."""

from dataclasses import fields, replace
from typing import Any

from ..base.names import WEIGHT
from ..methods.density import Density, quiet_density
from ..methods.draws import PosteriorDraws
from ..methods.dsge_var.method import DsgeVar, VarMethod
from ..methods.dynamics import Dynamics
from ..methods.kalman.dynamics import ModelDynamics
from ..methods.kalman.method import Kalman


def model_dynamics(density: Density, draws: PosteriorDraws) -> ModelDynamics:
    """The DSGE model's own, whatever the method."""
    found = density.method.dynamics(density.problem, draws)["dsge"]
    assert isinstance(found, ModelDynamics)
    return found


def fitted_dynamics(density: Density, draws: PosteriorDraws) -> Dynamics:
    """Those that the method fits to the data."""
    return list(density.method.dynamics(density.problem, draws).values())[-1]


def as_dsge(density: Density, rows: int | None = None) -> Density:
    """Under the Kalman filter. If it is to be estimated on the first `rows`, it has no use for a weight."""
    problem, method = density.problem, density.method
    if not isinstance(method, Kalman):
        problem = replace(problem, regimes=())
        method = Kalman()
    if rows is not None:
        problem = problem.without(WEIGHT)
    return quiet_density(problem.for_lags(0, rows), method)


def var_options(density: Density) -> VarMethod:
    """The density's own method if that is a VAR, or else a DSGE-VAR with the default options and no weight."""
    return density.method if isinstance(density.method, VarMethod) else DsgeVar()


def as_var(density: Density, form: type[DsgeVar], rows: int | None = None, **options: Any) -> Density:
    """Under a DSGE-VAR with a fixed weight. Options that are not given are the density's own, or else the defaults."""
    own = var_options(density)
    shared = {field.name: getattr(own, field.name) for field in fields(form) if hasattr(own, field.name)}
    method = form(**(shared | options))
    return quiet_density(density.problem.without(WEIGHT).for_lags(method.lags, rows), method)
