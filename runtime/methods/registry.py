"""The methods by name."""

from typing import TypeVar

from ..base.options import Option, options_of_all
from ..samplers.registry import SAMPLERS
from .dsge_var.method import DsgeVar, PolicyVar
from .kalman.method import Kalman
from .method import Method
from .narrative.method import NarrativeVar
from .vecm.method import DsgeVecm

M = TypeVar("M", bound=type[Method])

METHODS: dict[str, type[Method]] = {
    method.name: method for method in (Kalman, DsgeVar, PolicyVar, DsgeVecm, NarrativeVar)
}


def register_method(method: M) -> M:
    """A class decorator. It makes the method and its options available in Python, model files and the command line."""
    METHODS[method.name] = method
    return method


def method_options() -> dict[str, Option]:
    return options_of_all(METHODS.values())


def sampler_options() -> dict[str, Option]:
    """With those of the samplers that belong to one method."""
    own = [method.own_sampler for method in METHODS.values() if method.own_sampler]
    return options_of_all([*SAMPLERS.values(), *own])
