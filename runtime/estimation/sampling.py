"""How a density is to be sampled: the caller's arguments, checked and completed."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ..base.arguments import chosen_seed, one_of, whole_number
from ..base.cache import digest
from ..base.errors import ModelError, OptionError, listing, suggest
from ..base.memory import check_fits
from ..base.options import checked_fields, options_of
from ..methods.density import Density
from ..methods.method import Method
from ..methods.registry import METHODS, sampler_options
from ..samplers.registry import SAMPLERS, ModeSearch, QuickSmc, usual_sampler
from ..samplers.sampler import EarlierDraws, Sampler

DEFAULT_DRAWS = 4000


@dataclass(frozen=True)
class Sampling:
    sampler: Sampler
    draws: int
    seed: int
    earlier: EarlierDraws | None = None  # to start from

    def record(self) -> dict[str, Any]:
        record = {"sampler": self.sampler.name, "draws": self.draws, "seed": self.seed, **asdict(self.sampler)}
        if self.earlier:
            record["start_from"] = digest(self.earlier.theta.tobytes().hex())
        return record


def choose_sampling(
    density: Density,
    name: str | None,
    draws: int,
    seed: int | None,
    options: Mapping[str, Any],
    estimates: int = 1,
    earlier: EarlierDraws | None = None,
) -> Sampling:
    """`options` are the sampler's own. None stands for one that is not given. A grid keeps several `estimates`."""
    problem = density.problem
    if not problem.names:
        raise ModelError(f"{problem.program.name} estimates nothing", "Give priors in an estimated_params block.")
    flat = [x for x, marginal in zip(problem.names, problem.prior.marginals, strict=True) if marginal.shape == "flat"]
    usual: type[Sampler] = QuickSmc if earlier else usual_sampler(len(problem.names))
    kind = _sampler_class(density.method, name, ModeSearch if len(flat) == len(problem.names) else usual)
    if earlier and not kind.uses_earlier_draws:
        cure = (
            f"Only {QuickSmc.name} can, and it needs a prior and a likelihood in closed form. Leave --start-from out."
        )
        raise OptionError(f"the sampler {kind.name} cannot start from another run", cure)
    if flat and kind.needs_proper_prior:
        cure = "Give each a prior, or find the maximum with --sampler mode."
        raise ModelError(f"sampling needs a prior for every parameter, and there is none for {listing(flat)}", cure)
    for argument, value in options.items():
        if value is not None and not _takes(kind, argument):
            raise OptionError(f"the sampler {kind.name} has no option {argument}", _who_takes(argument))
    _check_sample_fits(density, whole_number("draws", draws, 16), estimates)
    # SMC keeps several generations of its particles, and a chain has its own proposal and its tuning draws.
    dimension = len(problem.names)
    for argument, numbers in (("particles", 12 * dimension + 30), ("chains", dimension * (dimension + 100))):
        if isinstance(count := options.get(argument), int):
            check_fits(f"{count:,} {argument}", count, numbers)
    draws = whole_number("draws", draws, 16, 100_000_000)
    sampler = kind(**checked_fields(kind, options)).settle(len(problem.names), draws)
    return Sampling(sampler, draws, chosen_seed(seed), earlier)


def _check_sample_fits(density: Density, draws: int, estimates: int = 1) -> None:
    """Each draw has its parameters and, under a VAR, its coefficients and covariance."""
    n, lags = len(density.problem.program.observables), density.method.conditioning_rows
    kept = len(density.problem.names) + 4 + (n * (n * lags + 1 + n) if lags else 0)
    working = 5 * len(density.problem.names) + 20 + kept
    request = f"{draws:,} draws" if estimates == 1 else f"{draws:,} draws at each of {estimates:,} weights"
    check_fits(request, draws, estimates * kept + working)


def recorded_sampler(method: Method, record: Mapping[str, Any]) -> Sampler | None:
    """None if it is not registered in this process."""
    kind = method.own_sampler or SAMPLERS.get(record["sampler"])
    if kind is None:
        return None
    return kind(**{declared.field: record[declared.field] for declared in options_of(kind) if declared.field in record})


def _sampler_class(method: Method, name: str | None, usual: type[Sampler]) -> type[Sampler]:
    own = method.own_sampler
    if not name:
        return own or usual
    if own and name == own.name:
        return own
    chosen = SAMPLERS[one_of("sampler", name, SAMPLERS)]
    if own and chosen.name != own.name:
        raise OptionError(f"{method.name} has no likelihood that {chosen.name} could use", f"Use --sampler {own.name}.")
    return own or chosen


def _takes(sampler: type[Sampler], argument: str) -> bool:
    return any(declared.argument == argument for declared in options_of(sampler))


def _who_takes(argument: str) -> str:
    for sampler in SAMPLERS.values():
        if _takes(sampler, argument):
            return f"Leave it out, or use --sampler {sampler.name}."
    for method in METHODS.values():
        if method.own_sampler and _takes(method.own_sampler, argument):
            return f"Leave it out: only {method.name} has it."
    return suggest(argument, sampler_options(), "Leave it out.")
