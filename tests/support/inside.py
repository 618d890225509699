"""What lies behind the public classes."""

import numpy as np

from dsgevar.fit import estimate_of
from dsgevar.model import file_of
from dsgevar.posterior import setup_of


def spec_of(model):
    return file_of(model).spec


def compiled_of(model):
    return file_of(model).program.compiled


def density_of(posterior):
    return setup_of(posterior).density


def problem_of(posterior):
    return density_of(posterior).problem


def native_of(posterior):
    return density_of(posterior).method.native(problem_of(posterior))


def joint_of(posterior):
    """Of theta and the VAR, under narrative-var."""
    return density_of(posterior).method.joint(problem_of(posterior))


def theta_of(fit):
    return estimate_of(fit).all_draws().chains


def vars_of(fit, numbers):
    """The VAR's coefficients, with the constant last, and its covariance."""
    draws = estimate_of(fit).all_draws().select(np.asarray(numbers))
    return draws.take("var_posterior", "coefficients"), draws.take("var_posterior", "covariance")


def slopes_of(fit, numbers):
    """The same without the constant."""
    coefficients, covariance = vars_of(fit, numbers)
    return coefficients[:, :-1], covariance
