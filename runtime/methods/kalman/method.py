"""The method `dsge`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from ...base.arguments import whole_number
from ...base.errors import UnsupportedError
from ...base.options import option
from ..method import Method

if TYPE_CHECKING:
    from ...base.arrays import Matrix
    from ...samplers.target import Likelihood
    from ...solving.compiled import Block
    from ...solving.native_model import NativeModel
    from ...solving.program import Program
    from ..draws import PosteriorDraws
    from ..dynamics import Dynamics
    from ..problem import Problem

_STARTS = ("stationary", "wide", "diffuse", "anchored")  # the first three in the order of Dynare's lik_init


def _read_start(given: Any) -> str:
    return given if given in _STARTS else _STARTS[whole_number("lik_init", given, 1, 3) - 1]


@dataclass(frozen=True)
class Kalman(Method):
    name = "dsge"
    label = "DSGE"

    start: str = option(
        "",
        kind=int,
        convert=_read_start,
        argument="lik_init",
        dynare="lik_init",
        help="Start the Kalman filter from this state: 1 is stationary, 2 is wide and 3 is diffuse. "
        "The default is the file's, or else 1.",
    )

    instruments: str = option(
        "",
        kind=str,
        choices=("use", "ignore"),
        help="Choose whether the method dsge observes the file's instruments too: use or ignore. The default is use.",
    )

    def further_columns(self, program: Program) -> list[str]:
        return [instrument.column for instrument in program.instruments if self.instruments == "use"]

    def own_parameters(self, program: Program) -> list[str]:
        return program.instrument_parameters if self.further_columns(program) else []

    def settle(self, problem: Problem) -> Self:
        from .setup import usual_start

        return replace(self, start=self.start or usual_start(problem))

    def check(self, problem: Problem) -> None:
        from ..instruments import check_shocks, check_variation
        from .setup import check_regimes

        check_regimes(problem)
        if self.further_columns(problem.program):
            check_variation(problem.table, problem.window)
            check_shocks(problem)
        if problem.has_endogenous_prior and (self.start != "stationary" or problem.program.trending or problem.regimes):
            cause = "endogenous_prior needs constant variances: no unit root, trend, regime or other lik_init than 1"
            raise UnsupportedError(cause, "Remove the option, or write the model and the data in stationary form.")

    def prior_factor(self, problem: Problem) -> Likelihood | None:
        if not problem.has_endogenous_prior:
            return super().prior_factor(problem)
        from .endogenous_prior import endogenous_prior

        has_factors = problem.program.has_prior_factors
        return endogenous_prior(self.native(problem), problem.parameters, problem.data, has_factors)

    def native(self, problem: Problem) -> NativeModel:
        return problem.native(has_unit_roots=self.start != "stationary")

    def likelihood(self, problem: Problem) -> Likelihood:
        from .setup import filter_likelihood

        measured, data = self._measured(problem)
        return filter_likelihood(measured, self.native(measured), self.start, data)

    def scored(self, problem: Problem) -> tuple[list[str], Matrix]:
        names = [*problem.program.observables, *self.further_columns(problem.program)]
        return names, self._measured(problem)[1][-problem.observations :]

    def _measured(self, problem: Problem) -> tuple[Problem, Matrix]:
        if not self.further_columns(problem.program):
            return problem, problem.data
        from ..instruments import with_instruments

        return with_instruments(problem)

    def further_blocks(self, problem: Problem) -> list[Block]:
        from ...solving.compiled import Block

        blocks = [Block.TREND, Block.INITIAL]
        return [*blocks, Block.SIZE] if problem.regimes else blocks

    def dynamics(self, problem: Problem, draws: PosteriorDraws) -> dict[str, Dynamics]:
        from .dynamics import ModelDynamics

        return {"dsge": ModelDynamics(problem, draws, self.native(problem), self.start)}

    def describe(self) -> str:
        return f"{self.name} with instruments" if self.instruments == "use" else self.name

    def record(self) -> dict[str, Any]:
        """A run that does not mention instruments has not used them."""
        return {name: value for name, value in super().record().items() if value or name != "instruments"}
