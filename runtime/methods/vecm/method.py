"""The DSGE-VECM of Del Negro, Schorfheide, Smets and Wouters (2007)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

from ...base import causes
from ...base.errors import Error, OptionError, SolutionError, UnsupportedError, notify
from ...base.options import option
from ..dsge_var.method import DsgeVar
from .relations import Relation, read_cointegration, read_relations

if TYPE_CHECKING:
    from ...base.arrays import Vector
    from ...samplers.target import Likelihood
    from ...solving.program import Program
    from ..draws import PosteriorDraws
    from ..dsge_var.completion import VarSource
    from ..dynamics import Dynamics
    from ..problem import Hyperparameter, Problem
    from .cointegration import Cointegration


@dataclass(frozen=True)
class DsgeVecm(DsgeVar):
    """The regressors include last period's c, where c(t) = c(t-1) + B y(t) and the model makes c stationary."""

    name = "vecm"
    title = "DSGE-VECM"
    cure_for_small_weight = "Raise the weight, or use fewer lags."

    cointegration: str | None = option(
        kind=str,
        convert=read_cointegration,
        help="Give vecm these changes in the cointegrating relations, as in 'dc - dy, dinve - dy'. "
        "By default it has all that the model implies.",
    )

    @property
    def relations(self) -> list[Relation]:
        return read_relations(self.cointegration) if self.cointegration else []

    def further_columns(self, program: Program) -> list[str]:
        return [relation.variable for relation in self.relations if relation.variable]

    def settle(self, problem: Problem) -> Self:
        from .cointegration import implied_relations

        method = super().settle(problem)
        if method.tau:
            cure = "Write the model in stationary variables, and observe the growth rates of those that drift."
            raise UnsupportedError("a DSGE-VECM needs a stationary model, with no unit root and no tau", cure)
        if self.minnesota:
            raise OptionError("vecm cannot have the Minnesota prior", "Leave it out, or use --method var.")
        if self.cointegration:
            return method
        text = ", ".join(map(str, implied_relations(problem)))
        notify(f"the cointegrating relations are those that the model implies: the sums over time of {text}")
        return replace(method, cointegration=text)

    def hyperparameters(self, problem: Problem) -> list[Hyperparameter]:
        return [*super().hyperparameters(problem), *self.on(problem).hyperparameters()]

    def check(self, problem: Problem) -> None:
        self.on(problem).check()
        super().check(problem)

    def smallest_weight(self, problem: Problem) -> float:
        return super().smallest_weight(problem) + len(self.relations) / problem.observations

    def on(self, problem: Problem) -> Cointegration:
        from .cointegration import Cointegration

        return Cointegration(problem, self.relations, self.lags)

    def likelihood(self, problem: Problem) -> Likelihood:
        from .likelihood import VecmProblem, vecm_likelihood

        model, relations = self.native(problem), self.on(problem)
        data = self.setup(problem).data_moments(problem.slots, relations.levels[self.lags - 1 : -1])
        arrays = VecmProblem(model.arrays, self.parameters(problem), data, relations.B, *relations.mean_sources())
        return vecm_likelihood(model, arrays)

    def rejection(self, problem: Problem, theta: Vector, cause: int) -> Error:
        from ..rejections import singularity

        if cause == causes.SINGULAR and not singularity(problem.compiled, problem.values_at(theta)):
            cause_text = "in the model, the lags of the observables determine a cointegrating relation exactly"
            return SolutionError(cause_text, "Leave that relation out with --cointegration, or use fewer lags.")
        return super().rejection(problem, theta, cause)

    def var_source(self, problem: Problem) -> VarSource:
        from .likelihood import posterior_vecms

        further = [f"{relation.name}(-1)" for relation in self.relations]
        return super().var_source(problem)._replace(fill=posterior_vecms, further=further)

    def dynamics(self, problem: Problem, draws: PosteriorDraws) -> dict[str, Dynamics]:
        from .dynamics import VecmDynamics

        model, volatility = self.model_dynamics(problem, draws), self.volatility_of(problem, draws)
        return {"dsge": model, "var": VecmDynamics(model, self.lags, None, self.on(problem), volatility=volatility)}

    def describe_extras(self) -> list[str]:
        count = len(self.relations)
        return ["1 relation" if count == 1 else f"{count} relations", *super().describe_extras()]
