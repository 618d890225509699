"""What is known of the MODEL_steadystate.m beside a model file."""

from dataclasses import dataclass


@dataclass
class SteadyFunction:
    file: str = ""  # empty if there is none
