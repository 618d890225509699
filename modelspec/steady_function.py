"""What is known of the MODEL_steadystate.m beside a model file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..runtime.base.tape import Tape


@dataclass(frozen=True)
class SteadyFunction:
    """If the function sets parameters, or the file asks for no check, what it gives is binding, as a steady_state_model
    is. Otherwise it is where the search for the steady state starts, and a right one ends that search at once.

    A steady_state_model block that calls MATLAB functions is treated as such a function, and is always binding.
    """

    file: str = ""  # empty if there is none
    # From parameters and initval's values to the steady state, and to the parameters that the function sets.
    tape: Tape | None = None
    is_binding: bool = False
    guesses: Mapping[str, float] = field(default_factory=dict)  # without a tape: its result at the file's values

    def bound(self, is_unchecked: bool) -> tuple[str, ...]:
        """The names whose values are the function's, whatever the equations say."""
        return self.tape.outputs if self.tape and (self.is_binding or is_unchecked) else ()
