"""Prior distributions of one parameter, specified as Dynare does: by mean and standard deviation.

A parameter is shift + scale x. For a mean m above the shift, a standard deviation sd, and c = sd / m:

    shape        the density of x is proportional to    a solves
    beta         x^(a-1) (1 - x)^(b-1)                  a / (a + b) = m,  a + b = m (1 - m) / sd^2 - 1,  on (0, 1)
    gamma        x^(a-1) exp(-x)                        a = 1 / c^2
    inv_gamma    x^(-2a-1) exp(-1 / x^2)                Gamma(a) Gamma(a - 1) / Gamma(a - 1/2)^2 = 1 + c^2
    inv_gamma2   x^(-a-1) exp(-1 / x)                   a = 2 + 1 / c^2
    weibull      x^(a-1) exp(-x^a)                      Gamma(1 + 2/a) / Gamma(1 + 1/a)^2 = 1 + c^2

The scale then gives the mean. An inverse gamma written with (s, v) has a = v / 2 and the scale s sqrt(v / 2).
Methods also use a Pareto prior, in which x has the density a (1 + x)^(-a-1). No model file can ask for it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..base.arrays import Floats
from ..base.errors import ModelError

SHAPES = ("flat", "normal", "beta", "gamma", "inv_gamma", "inv_gamma2", "uniform", "weibull", "pareto")


@dataclass(frozen=True)
class Marginal:
    """The law of `shift + scale * x`, cut to [lower, upper] without renormalising, where x is

    normal: standard;  uniform: on (0, 1);  beta: Beta(a, b);  gamma: Gamma(a);  weibull: of shape a;
    inv_gamma: Gamma(a)^(-1/2);  inv_gamma2: 1 / Gamma(a);  pareto: Pareto(a) less 1;  flat: improper, with density 1.
    """

    shape: str
    a: float = 0.0
    b: float = 0.0
    shift: float = 0.0
    scale: float = 1.0
    lower: float = -math.inf
    upper: float = math.inf

    @property
    def support(self) -> tuple[float, float]:
        low = -math.inf if self.shape in ("flat", "normal") else self.shift
        high = self.shift + self.scale if self.shape in ("beta", "uniform") else math.inf
        return max(low, self.lower), min(high, self.upper)

    @property
    def log_constant(self) -> float:
        """The log of the factor that makes the density, before any cut, integrate to 1."""
        match self.shape:
            case "normal":
                constant = -0.5 * math.log(2 * math.pi)
            case "beta":
                constant = -special.betaln(self.a, self.b)
            case "gamma" | "inv_gamma2":
                constant = -math.lgamma(self.a)
            case "inv_gamma":
                constant = math.log(2) - math.lgamma(self.a)
            case "weibull" | "pareto":
                constant = math.log(self.a)
            case _:
                constant = 0.0
        return float(constant - math.log(self.scale))

    def cdf(self, value: float) -> float:
        """The probability below a value, before any cut."""
        x = (value - self.shift) / self.scale
        if self.shape == "normal":
            return float(special.ndtr(x))
        if x <= 0 or math.isinf(x):
            return float(x > 0)
        match self.shape:
            case "beta":
                return float(special.betainc(self.a, self.b, min(x, 1)))
            case "gamma":
                return float(special.gammainc(self.a, x))
            case "inv_gamma":
                return float(special.gammaincc(self.a, 1 / x / x))
            case "inv_gamma2":
                return float(special.gammaincc(self.a, 1 / x))
            case "weibull":
                return -math.expm1(-math.exp(min(self.a * math.log(x), 700)))
            case "pareto":
                return 1 - (1 + x) ** -self.a
        return min(x, 1.0)

    @property
    def mass(self) -> float:
        """The probability that the bounds leave."""
        return self.cdf(self.upper) - self.cdf(self.lower)

    def quantile(self, probability: Floats | float) -> Floats:
        """The quantile of the distribution within the bounds."""
        p = self.cdf(self.lower) + np.asarray(probability) * self.mass
        with np.errstate(divide="ignore", over="ignore"):
            match self.shape:
                case "normal":
                    x = special.ndtri(p)
                case "beta":
                    x = special.betaincinv(self.a, self.b, p)
                case "gamma":
                    x = special.gammaincinv(self.a, p)
                case "inv_gamma":
                    x = special.gammainccinv(self.a, p) ** -0.5
                case "inv_gamma2":
                    x = 1 / special.gammainccinv(self.a, p)
                case "weibull":
                    x = (-np.log1p(-p)) ** (1 / self.a)
                case "pareto":
                    x = (1 - p) ** (-1 / self.a) - 1
                case _:
                    x = p
        return self.shift + self.scale * x


def marginal(shape: str, mean: float, sd: float, third: float = math.nan, fourth: float = math.nan) -> Marginal:
    """A prior from the fields of an `estimated_params` row. NaN stands for an empty field."""
    if shape == "uniform" and not math.isnan(third + fourth):
        if not (math.isnan(mean) and math.isnan(sd)):
            raise ModelError("this uniform prior has both moments and bounds", "Leave the mean and sd empty.")
        if not -math.inf < third < fourth < math.inf:
            raise ModelError(f"a uniform prior cannot run from {third:g} to {fourth:g}", "Give finite, rising bounds.")
        return Marginal(shape, shift=third, scale=fourth - third)
    if not (math.isfinite(mean) and sd > 0 and (math.isfinite(sd) or shape in ("inv_gamma", "inv_gamma2"))):
        raise ModelError(
            f"the {shape} prior needs a finite mean and a positive, finite sd, not {mean:g} and {sd:g}",
            "To fix a parameter, take it out of estimated_params. Only an inverse gamma can have sd = inf.",
        )
    if shape == "uniform":
        return Marginal(shape, shift=mean - sd * math.sqrt(3), scale=sd * math.sqrt(12))
    if shape == "normal":
        lower = -math.inf if math.isnan(third) else third
        upper = math.inf if math.isnan(fourth) else fourth
        return Marginal(shape, shift=mean, scale=sd, lower=lower, upper=upper)
    shift = 0.0 if math.isnan(third) else third
    if shape == "beta":
        return _beta(mean, sd, shift, 1.0 if math.isnan(fourth) else fourth)
    if shape == "inv_gamma_sv":
        if mean <= 0:
            raise ModelError(f"an inverse gamma prior needs s > 0, not {mean:g}", "Give s, then v.")
        return Marginal("inv_gamma", sd / 2, shift=shift, scale=mean * math.sqrt(sd / 2))
    if not -math.inf < shift < mean:
        raise ModelError(f"the mean of the {shape} prior must exceed {shift:g}, but is {mean:g}", "Raise the mean.")
    a, scale = _positive_shape(shape, mean - shift, sd / (mean - shift))
    return Marginal(shape, a, shift=shift, scale=scale)


def _beta(mean: float, sd: float, low: float, high: float) -> Marginal:
    if not -math.inf < low < mean < high < math.inf:
        raise ModelError(
            f"the mean of this beta prior must lie between {low:g} and {high:g}, but is {mean:g}",
            "Change the mean, or give other limits as the third and fourth prior parameters.",
        )
    largest = math.sqrt((mean - low) * (high - mean))
    if sd >= largest:
        raise ModelError(
            f"a beta prior with mean {mean:g} cannot have sd {sd:g}", f"The sd must be below {largest:.6g}."
        )
    total = (largest / sd) ** 2 - 1
    share = (mean - low) / (high - low)
    return Marginal("beta", share * total, (1 - share) * total, shift=low, scale=high - low)


def _positive_shape(shape: str, mean: float, variation: float) -> tuple[float, float]:
    """The shape and scale, from the mean and the ratio of sd to mean."""
    if shape == "gamma":
        return variation**-2, mean * variation**2
    if shape == "inv_gamma2":
        a = 2 + variation**-2
        return a, mean * (a - 1)
    log_ratio = math.log1p(variation**2)  # the log of E[x^2] / E[x]^2
    if shape == "weibull":
        a = _root(lambda a: math.lgamma(1 + 2 / a) - 2 * math.lgamma(1 + 1 / a) - log_ratio)
        return a, mean / math.gamma(1 + 1 / a)
    excess = 0.0
    if math.isfinite(variation):
        excess = _root(lambda c: 2 * math.log(special.poch(c + 0.5, 0.5)) - math.log(c) - log_ratio)
    return 1 + excess, mean * special.poch(excess + 0.5, 0.5)


def _root(decreasing: Callable[[float], float]) -> float:
    """The root, by bisection on a log scale, which spares the import of scipy.optimize."""
    low, high = 1e-30, 1e30
    for _ in range(80):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if decreasing(middle) > 0 else (low, middle)
    return low
