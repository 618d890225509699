"""What the options of a file's commands ask of dsgevar."""

from typing import Any

from ..modelspec.options import Options
from ..modelspec.spec import Command
from ..runtime.base.errors import listing, notify
from .show_solution import Contents

DEFAULT_DRAWS = 4000


def stoch_simul_contents(command: Command, options: Options) -> Contents:
    band = (options.numbers("bandpass_filter") or [6, 32]) if "bandpass_filter" in options else None
    return Contents(
        variables=[name.name for name in command.statement.names],
        shocks=options.names("irf_shocks"),
        rules=not options.is_on("nofunctions"),
        moments=not options.is_on("nomoments"),
        correlations=not options.is_on("nocorr"),
        decomposition=not options.is_on("nodecomposition"),
        autocorrelations=options.count("ar", 5),
        horizon=options.count("irf", 40),
        relative=options.is_on("relative_irf"),
        hp_filter=options.number("hp_filter"),
        bandpass=(band[0], band[-1]) if band else None,
        forecast_horizons=[int(h) for h in options.numbers("conditional_variance_decomposition") if 1 <= h < 1e9],
    )


def sampling_from(options: Options, flags: dict[str, Any]) -> dict[str, Any] | None:
    """The arguments of `Posterior.estimate`, or None if only the starting values are to be evaluated."""
    sampling, steps = dict(flags), options.count("mh_replic", 20_000)
    unused = [*options.replaced, *(name for name in ("mh_replic", "mh_nblocks", "mh_drop") if name in options)]
    if steps == 0 and sampling["sampler"] is None:
        if options.numbers("mode_compute") == [0]:
            return None
        sampling["sampler"], unused = "mode", []
    elif steps and sampling["sampler"] == "rwm" and sampling["draws"] is None and "mh_replic" in options:
        chains, dropped = options.count("mh_nblocks", 2, 1), options.number("mh_drop")
        kept = round(steps * (1 - (0.5 if dropped is None else dropped)))
        sampling |= {"chains": chains, "thin": 1, "draws": max(chains * kept, 16)}
        unused = options.replaced
    sampling["draws"] = DEFAULT_DRAWS if sampling["draws"] is None else sampling["draws"]
    if unused:
        keeps = f"keeps {sampling['draws']:,} draws (--draws)"
        notify(f"dsgevar's sampler tunes itself and {keeps}, so it does not use {listing(unused)}")
    return sampling
