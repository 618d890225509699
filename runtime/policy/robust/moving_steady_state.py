"""A nonlinear model whose steady state depends on the rule, as it does if the output gap is not zero there."""

from dataclasses import dataclass

from ...base.arrays import Indices, Vector
from ...base.errors import SolutionError, collected_notices
from ...solving.compiled import Block, CompiledModel
from ...solving.diagnosis import check_coefficients
from ...solving.steady import settle, settle_nearby

_UNMOVED = 1e-10  # a change in a residual that is rounding error


@dataclass(frozen=True)
class RuleInputs:
    """A compiled model that has the rule's coefficients among its inputs."""

    model: CompiledModel
    inputs: Vector  # at the steady state under some rule
    terms: Indices  # those that the model has
    slots: Indices  # and their places among the inputs

    def under(self, rule: Vector) -> Vector:
        """The inputs, with the steady state as it was."""
        inputs = self.inputs.copy()
        inputs[self.slots] = rule[self.terms]
        return inputs

    def is_moved_by(self, rule: Vector) -> bool:
        model = self.model
        before, after = (model.matrix(Block.RESIDUAL, model.at_guess(x)) for x in (self.inputs, self.under(rule)))
        return bool(abs(after - before).max() > _UNMOVED)

    def settled_coefficients(self, rule: Vector) -> Vector | None:
        """At the rule's own steady state. None if none is found."""
        model, inputs = self.model, self.under(rule)
        with collected_notices():
            if self.is_moved_by(rule):
                nearby = settle_nearby(model, inputs) if model.unknowns else None
                inputs = settle(model, inputs, [self.inputs]) if nearby is None else nearby
            coefficients = model.at_guess(inputs)
            try:
                check_coefficients(model, inputs, coefficients)
            except SolutionError:
                return None
        return coefficients
