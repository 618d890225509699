"""The methods `var` and `policy-var`."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ...base import causes
from ...base.advice import in_users_terms
from ...base.errors import Error, ModelError, OptionError, notify
from ...base.names import WEIGHT
from ...base.options import option
from ..method import Method
from .hyperparameters import (
    LAGS,
    PRESAMPLE,
    RESIDUALS,
    Minnesota,
    read_minnesota,
    read_scale,
    read_tightness,
    read_volatility,
)

if TYPE_CHECKING:
    import xarray as xr

    from ...base.arrays import Floats, Matrix, Vector
    from ...data.dataset import Dataset
    from ...samplers.sampler import Context
    from ...samplers.target import Likelihood
    from ...solving.native_model import NativeModel
    from ...solving.observables import Parameters
    from ...solving.program import Program
    from ..draws import PosteriorDraws
    from ..dynamics import Dynamics
    from ..kalman.dynamics import ModelDynamics
    from ..problem import Hyperparameter, Problem
    from .completion import VarSource
    from .var_setup import VarSetup

DEFAULT_TAU = 40
_AS_GOOD_AS_INFINITE = 1e100  # a weight beyond which the prior's cross products could overflow


@dataclass(frozen=True)
class VarMethod(Method):
    """What every VAR that has the model as its prior shares."""

    title: ClassVar[str] = "DSGE-VAR"

    weight: float | None = option(  # None if it is estimated
        dynare="dsge_var",
        parameter=WEIGHT,
        in_file=False,
        is_axis=True,
        help="Give the DSGE prior this weight (lambda) in a VAR, or inf. A list, as in 0.5,1,2, tries each. "
        "The default is the file's dsge_var.",
    )
    lags: int = option(
        4, kind=int, least=1, most=100, dynare="dsge_varlag", help="Give the VAR this many lags. The default is 4."
    )
    minnesota: Minnesota | None = option(  # noqa: RUF009 (it makes a field)
        kind=list, convert=read_minnesota, help="Add the Minnesota prior to a VAR's. By default it is 0.1,3.1,5,1,1."
    )
    tau: int | None = option(
        kind=int,
        most=10_000,
        help="If the model has a unit root, start a VAR's moments this many periods back. The default is 40.",
    )

    @property
    def conditioning_rows(self) -> int:
        return self.lags

    def settle(self, problem: Problem) -> Self:
        from ..kalman.setup import unit_root_directions

        if self.tau is not None:
            return self
        if not unit_root_directions(problem).size:
            return replace(self, tau=0)
        notify(f"the model has a unit root, so its moments are started {DEFAULT_TAU} periods back; see --tau")
        return replace(self, tau=DEFAULT_TAU)

    def check(self, problem: Problem) -> None:
        if self.weight is None and WEIGHT not in problem.names:
            cure = "Give one, such as --weight 1, or dsge_var=1 in the file."
            raise OptionError(f"the method {self.name} needs a weight", cure)
        if problem.program.trending:
            raise ModelError("a DSGE-VAR cannot have observation_trends", "Detrend the data, or use --method dsge.")
        if problem.has_endogenous_prior:
            notify("as in Dynare, a DSGE-VAR does not use endogenous_prior")
        if problem.program.regimes:
            notify("a DSGE-VAR does not use heteroskedastic_shocks; --volatility scales all its errors by date")

    def native(self, problem: Problem) -> NativeModel:
        return problem.native(has_unit_roots=bool(self.tau), tau=self.tau or 0)

    def model_dynamics(self, problem: Problem, draws: PosteriorDraws) -> ModelDynamics:
        from ..kalman.dynamics import ModelDynamics

        without_regimes = replace(problem, regimes=()) if problem.regimes else problem
        return ModelDynamics(without_regimes, draws, self.native(problem))

    @property
    def label(self) -> str:
        if self.weight is None:
            return f"{self.title}(estimated weight)"
        return f"{self.title}({self.weight:g})" if self.uses_model else "Minnesota VAR"

    def describe(self) -> str:
        parts = [self.describe_weights(), f"{self.lags} lags", *self.describe_extras()]
        if self.tau:
            parts.append(f"tau {self.tau}")
        return f"{self.name} ({', '.join(parts)})"

    @abstractmethod
    def describe_weights(self) -> str: ...

    def describe_extras(self) -> list[str]:
        return []

    def record(self) -> dict[str, Any]:
        return super().record() | {"minnesota": astuple(self.minnesota) if self.minnesota else None}


@dataclass(frozen=True)
class DsgeVar(VarMethod):
    """The DSGE-VAR of Del Negro and Schorfheide (2004)."""

    name = "var"
    cure_for_small_weight: ClassVar[str] = (
        "Raise the weight, use fewer lags, or add the Minnesota prior with --minnesota."
    )

    minnesota_scale: str | None = option(
        kind=str,
        convert=read_scale,
        help="Scale the Minnesota prior by lags, presample, a number of rows, or residuals. The default is lags.",
    )
    estimate_tightness: str | None = option(
        kind=str,
        convert=read_tightness,
        help="Estimate the Minnesota prior's lambda1, lambda4 or lambda5, between commas, or all. By default none is.",
    )
    volatility: str | None = option(
        kind=str,
        convert=read_volatility,
        help="Scale a VAR's errors by date, as in 2020Q1,2020Q2=9,decay. What has no =VALUE is estimated. "
        "By default the scale is constant.",
    )
    minnesota_rows: Sequence[Sequence[float]] | None = None  # those that scale the prior, unless the lags do

    def own_parameters(self, program: Program) -> list[str]:
        return [WEIGHT] if self.weight is None else []

    def given_presample(self, rows: Dataset) -> Self:
        """The prior's own options imply it."""
        from .minnesota import presample_rows

        method = self
        if self.minnesota is None and (self.minnesota_scale or self.estimate_tightness):
            method = replace(self, minnesota=Minnesota())
        if self.minnesota_scale in (None, LAGS, RESIDUALS):
            return method
        count = None if self.minnesota_scale == PRESAMPLE else int(self.minnesota_scale)
        return replace(method, minnesota_rows=presample_rows(rows, count).tolist())

    def setup_on(self, data: Dataset, presample: Matrix | None) -> VarSetup:
        """`presample` is `minnesota_rows` in the units of the data."""
        from .var_setup import VarSetup
        from .volatility import Volatility

        return VarSetup(
            data=data,
            lags=self.lags,
            volatility=Volatility.of(self.volatility, data),
            minnesota=self.minnesota,
            scale=self.minnesota_scale,
            presample=data.values[: self.lags] if presample is None else presample,
            estimated=tuple(self.estimate_tightness.split(",")) if self.estimate_tightness else (),
        )

    def setup(self, problem: Problem) -> VarSetup:
        presample = None if self.minnesota_rows is None else problem.as_seen(self.minnesota_rows)
        return self.setup_on(replace(problem.window.data, values=problem.data), presample)

    def hyperparameters(self, problem: Problem) -> list[Hyperparameter]:
        return self.setup(problem).hyperparameters()

    def check(self, problem: Problem) -> None:
        super().check(problem)
        if self.weight is not None and self.weight < self.smallest_weight(problem) - 1e-12:
            raise self._too_small(problem, self.weight)
        setup = self.setup(problem)
        setup.flag_idle_volatility()
        for doubt in setup.doubts():
            notify(doubt)

    def smallest_weight(self, problem: Problem) -> float:
        """The weight below which the prior is improper."""
        if self.minnesota:
            return 0.0
        return (len(problem.program.observables) * (self.lags + 1) + 1) / problem.observations

    def instrument(self, problem: Problem) -> int | None:
        """The position among the observables of the one whose equation is the policy rule, if there is one."""
        return None

    def parameters(self, problem: Problem) -> Parameters:
        """The problem's, with the weight as the last value whether or not it is estimated."""
        if self.weight is None:
            return problem.parameters
        values = problem.parameters.values.copy()
        values[-1] = self.weight if self.weight < _AS_GOOD_AS_INFINITE else math.inf
        return problem.parameters._replace(values=values)

    def likelihood(self, problem: Problem) -> Likelihood:
        from .likelihood import NO_INSTRUMENT, VarProblem, dsge_var_likelihood

        setup, model, instrument = self.setup(problem), self.native(problem), self.instrument(problem)
        arrays = VarProblem(
            model=model.arrays,
            parameters=self.parameters(problem),
            data=setup.data_moments(problem.slots),
            instrument=NO_INSTRUMENT if instrument is None else instrument,
            dummies=setup.dummy_moments(problem.slots),
        )
        return dsge_var_likelihood(model, arrays)

    def rejection(self, problem: Problem, theta: Vector, cause: int) -> Error:
        from ..problem import filled

        if cause == causes.WEIGHT_TOO_SMALL:
            return self._too_small(problem, filled(self.parameters(problem), theta)[-1])
        return super().rejection(problem, theta, cause)

    @property
    def uses_model(self) -> bool:
        return self.weight != 0

    @property
    def place_on_path(self) -> float | None:
        """The data's share of all observations, in which an infinite weight is no special case.

        At weight 0 the model need not solve, so draws cannot be carried on from there.
        """
        return 1 / (1 + self.weight) if self.weight else None

    def at_place(self, place: float) -> Self:
        return replace(self, weight=1 / place - 1)

    def complete(self, problem: Problem, theta: Floats, latent: Any, context: Context) -> dict[str, xr.Dataset]:
        from ..problem import filled
        from .completion import VAR_GROUP, draw_vars

        weights = filled(self.parameters(problem), theta)[..., -1]
        observations = (1 + weights) * problem.observations + self.setup(problem).dummy_moments(problem.slots).periods
        return {VAR_GROUP: draw_vars(self.var_source(problem), theta, observations, context)}

    def var_source(self, problem: Problem) -> VarSource:
        from .completion import VarSource
        from .var_draws import posterior_vars

        return VarSource(posterior_vars, self.likelihood(problem).problem, problem.program.observables, self.lags)

    def doubts(self, problem: Problem, draws: PosteriorDraws) -> list[str]:
        found = [in_users_terms(doubt) for doubt in self.setup(problem).doubts()]
        if not self.uses_model:
            found.append(
                "At weight 0 the VAR owes nothing to the model, whose parameters are therefore drawn from their prior."
            )
        return found

    def dynamics(self, problem: Problem, draws: PosteriorDraws) -> dict[str, Dynamics]:
        from .dynamics import VarDynamics

        model, volatility = self.model_dynamics(problem, draws), self.volatility_of(problem, draws)
        return {"dsge": model, "var": VarDynamics(model, self.lags, self.instrument(problem), volatility=volatility)}

    def volatility_of(self, problem: Problem, draws: PosteriorDraws) -> Callable[[range], Matrix] | None:
        """What gives the scales of the errors in some rows, shaped (draw, row)."""
        from .observations import scales_at

        def scales(rows: range) -> Matrix:
            return scales_at(self.setup(problem).volatility.scales(rows, problem.slots), problem.values_at(draws.theta))

        return scales if self.volatility else None

    def describe_extras(self) -> list[str]:
        parts = []
        if self.minnesota:
            scale = f" scaled on {self.minnesota_scale}" if self.minnesota_scale else ""
            if self.minnesota_rows:
                scale = f" scaled on {len(self.minnesota_rows)} rows"
            parts.append(f"Minnesota prior{scale}{' with estimated tightness' if self.estimate_tightness else ''}")
        if self.volatility:
            parts.append(f"volatility {self.volatility}")
        return parts

    def describe_weights(self) -> str:
        return "weight estimated" if self.weight is None else f"weight {self.weight:g}"

    def _too_small(self, problem: Problem, weight: float) -> OptionError:
        return OptionError(
            f"a weight of {weight:g} is too small: with {len(problem.program.observables)} observables, {self.lags} "
            f"lags and {problem.observations} observations the minimum is {self.smallest_weight(problem):.4g}",
            self.cure_for_small_weight,
        )


@dataclass(frozen=True)
class PolicyVar(DsgeVar):
    """The DSGE-VAR of Del Negro and Schorfheide (2008), in which the policy rule holds exactly."""

    name = "policy-var"

    def check(self, problem: Problem) -> None:
        from .rule import check_rule

        super().check(problem)
        check_rule(problem, self.lags)

    def smallest_weight(self, problem: Problem) -> float:
        """The rule is the model's, so even beside the Minnesota prior the model needs some weight."""
        return max(super().smallest_weight(problem), 1e-6)

    def instrument(self, problem: Problem) -> int:
        return problem.compiled.observables.index(problem.compiled.instrument)
