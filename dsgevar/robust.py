"""Comparing policy rules across models."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from .entrants import Reading, Source, as_fit, is_run, named_sources, read_entrants
from .fit import Fit, estimate_of
from .model import Model
from .rankings import RulesAcrossModels
from .runtime.base.arguments import name_list, named, one_of, real_number, whole_number
from .runtime.base.errors import OptionError, listing, notify, suggest
from .runtime.base.parallel import start_workers
from .runtime.base.processes import in_processes
from .runtime.base.progress import working
from .runtime.estimation.comparison import rank_by_evidence
from .runtime.policy.benchmarks import USUAL_DISCOUNT, read_discount
from .runtime.policy.change_names import variable_of
from .runtime.policy.robust import wording
from .runtime.policy.robust.common import USUAL_WEIGHTS, VARIABLES
from .runtime.policy.robust.comparison import Contest, compare
from .runtime.policy.trial import ANALYSES
from .setup.common_rules import read_rules
from .setup.policy import checked_weights

if TYPE_CHECKING:
    from .report import Report

_Given = str | os.PathLike[str] | Model | Fit
_FEWEST_FOR_PROCESSES = 8  # models. A process takes a second or two to start.


def compare_rules(
    models: _Given | Iterable[_Given] | Mapping[str, _Given],
    rules: str | Sequence[str] | Mapping[str, str] | None = None,
    *,
    loss: Mapping[str, float] | None = None,
    model_weights: Mapping[str, float] | str | None = None,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    start: Mapping[str, float] | None = None,
    mappings: Mapping[str, Mapping[str, str]] | None = None,
    analyses: Sequence[str] | None = None,
    draws: int = 500,
    bound: float = 100.0,
    policy_shock: bool = True,
    benchmarks: bool | None = None,
    discount: float = USUAL_DISCOUNT,
    horizon: int = 20,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> xr.Dataset:
    """Try policy rules in many models, and find the rules that are best on average and in the worst case.

    Parameters
    ----------
    models : path, Model, Fit, or a list or mapping of these
        Any mix of model files, bundled models, Models, Fits, stored runs, and folders of the Macroeconomic Model Data
        Base: a model's, or the one that holds them all. A mapping gives them names. A model that cannot be used gets
        a ``reason``, and the rest go on.
    rules : str, list or mapping, optional
        Common rules by name, and equations for interest in inflation, inflationq, outputgap and output. Any other
        name in an equation is a free coefficient, which is tuned. A mapping, or "NAME: EQUATION", names a rule. By
        default the nine common ones are tried: Taylor, LWW, SW, CEE, GR, OW08, OW13, Coenen and CMR.
    loss : mapping, optional
        The loss's weights on the variances of the common variables, or of changes such as "diff(interest)". By
        default inflation, outputgap and diff(interest) each have the weight 1.
    model_weights : mapping or "evidence", optional
        Each model's weight in the average, by name; or "evidence", for runs that score the same observations. By
        default, and for a model that is not named, 1. A run's analyses share its weight equally.
    bounds : mapping, optional
        The least and the greatest value of free coefficients. By default they lie between -20 and 20.
    start : mapping, optional
        Values of free coefficients from which to search, beside the usual starts.
    mappings : mapping, optional
        For a model's name, its formulas for the common variables, as in its file's ``common_variables`` block.
    analyses : sequence of str, optional
        Which analyses to make of each run. By default, all that it supports.
    draws : int, default 500
        How many of a run's draws to use.
    bound : float, default 100
        The largest loss of a run's draw, which is also that of a draw without a unique stable solution.
    policy_shock : bool, default True
        Keep the policy shock in those of the base's models that give it a variance, as the base does. In other models
        it goes with the rule that is replaced.
    benchmarks : bool, optional
        Set optimal policy under commitment and under discretion beside each model's best rule. By default this is
        done for the models that have a tagged rule, and not for the base's.
    discount : float, default 0.99
        The planner's discount factor in the benchmarks.
    horizon : int, default 20
        How many periods of responses, and lags of autocorrelations, to give.
    workers : int, optional
        How many cores to use. By default, all.
    scheduler : str or Client, optional
        A Dask scheduler's address, or a Client, to spread the solving over. The files are read here.
    progress : bool, default True
        Show the progress of long work.

    Returns
    -------
    xarray.Dataset
        For each model and rule it has the ``loss``, the ``relative_loss`` over the model's best, the ``outcome``, and
        the ``variance``, ``autocorrelation`` and ``response`` of each variable. They are NaN where there is no unique
        stable solution. Each model has its ``own_rule``, that rule's ``own_loss`` and its ``cost`` in the others, and
        a ``benchmark_loss``. Each rule has its ``mean_relative`` and ``worst_relative`` loss, and the weight of its
        ``failures``. Free coefficients have each model's ``own_values`` and the joint rules' ``tuned_values``. The
        attributes ``best_on_average`` and ``best_in_worst_case`` name the winners.

    See Also
    --------
    robust_report : Make a report of the result.

    Examples
    --------
    >>> import dsgevar
    >>> result = dsgevar.compare_rules(["nk3", "sw2007"], rules=["Taylor", "LWW"], benchmarks=False)
    >>> result["relative_loss"].to_pandas()
    >>> result.attrs["best_in_worst_case"]
    'LWW'
    """
    sources, targets = named_sources(models), _targets(loss)
    horizon = whole_number("horizon", horizon, 1, 1000)
    contest = Contest(*read_rules(rules, bounds, start), targets, horizon, read_discount(discount))
    if not real_number("bound", bound) > 0:
        raise OptionError(f"the bound on the loss cannot be {bound}", "Give a positive number.")
    reading = Reading(
        weights=targets,
        mappings={name: _formulas(each) for name, each in _by_model("mappings", mappings, sources).items()},
        analyses=None if analyses is None else [one_of("analysis", name, ANALYSES) for name in name_list(analyses)],
        draws=whole_number("draws", draws, 1),
        bound=float(bound),
        keeps_policy_shock=bool(policy_shock),
        benchmarks=benchmarks,
    )
    shares = _model_weights(model_weights, sources)
    files = {name: source for name, source in sources.items() if isinstance(source, Path) and not is_run(source)}

    with ExitStack() as stack:
        pool = stack.enter_context(working(workers, progress, scheduler))
        is_large = len(files) >= _FEWEST_FOR_PROCESSES and workers != 1
        local = stack.enter_context(start_workers(workers if is_large else 1, pool.progress))
        if is_large:
            local = stack.enter_context(in_processes(local))
        read = partial(read_entrants, reading)
        found = dict(zip(files, local.map(read, files.items(), "reading the models"), strict=True))
        entrants = [
            replace(entrant, weight=entrant.weight * shares[name])
            for name, source in sources.items()
            for entrant in found.get(name) or read((name, source))
        ]
        result = compare(entrants, contest, local if is_large and scheduler is None else pool)
    for reason, names in wording.left_out_by_reason(result).items():
        notify(f"the ranking leaves out {names}: {reason}")
    for caution in wording.cautions(result):
        notify(caution)
    return RulesAcrossModels.of(result)


def robust_report(result: xr.Dataset) -> "Report":
    """Make the report on a comparison of rules across models.

    Parameters
    ----------
    result : xarray.Dataset
        What `compare_rules` has returned.

    Returns
    -------
    Report
        Its findings and cautions, a heat map of models by rules, responses, and every table.

    Examples
    --------
    >>> import dsgevar
    >>> result = dsgevar.compare_rules(["nk3", "sw2007"], rules=["Taylor", "LWW"], benchmarks=False)
    >>> dsgevar.robust_report(result).write("robust.html")
    """
    from .report.of_comparison import report_on_comparison

    if not (isinstance(result, xr.Dataset) and "best_on_average" in result.attrs):
        raise OptionError("this is not a comparison of rules across models", "Give the result of `compare_rules`.")
    return report_on_comparison(result)


def _targets(loss: Any) -> dict[str, float]:
    """Every variable that is reported, with its weight in the loss."""
    given = checked_weights(USUAL_WEIGHTS if loss is None else named("loss", loss))
    for name in given:
        if variable_of(name) not in VARIABLES:
            cure = f"{suggest(name, VARIABLES)} They are {', '.join(VARIABLES)}, and changes such as diff(interest)."
            raise OptionError(f"'{name}' in the loss is not a common variable", cure.strip())
    return dict.fromkeys((*VARIABLES, *USUAL_WEIGHTS), 0.0) | given


def _by_model(what: str, given: Any, sources: Mapping[str, Source]) -> dict[str, Any]:
    found = named(what, given)
    for name in found:
        if name not in sources:
            cure = suggest(name, sources, f"The models are {listing(sources)}.")
            raise OptionError(f"'{name}' in the {what} is not one of the models", cure)
    return found


def _formulas(mapping: Any) -> dict[str, str]:
    return {name: str(formula) for name, formula in named("a model's mapping", mapping).items()}


def _model_weights(given: Any, sources: Mapping[str, Source]) -> dict[str, float]:
    if not isinstance(given, str):
        stated = _by_model("model weights", given, sources)
        shares = {name: real_number(f"the weight of {name}", stated.get(name, 1.0)) for name in sources}
        if min(shares.values()) < 0 or not any(shares.values()):
            raise OptionError("the models need at least one positive weight, and no negative one", "Correct them.")
        return shares
    one_of("way of weighing models", given, ["evidence"])
    cure = "Give only runs that have been estimated on the same data, or give each model a weight."
    if others := [name for name, source in sources.items() if not is_run(source)]:
        raise OptionError(f"{listing(others)} has no evidence, because it is not a run", cure)
    estimates = {name: estimate_of(as_fit(source)) for name, source in sources.items()}
    if lacking := [name for name, estimate in estimates.items() if math.isnan(estimate.outcome.log_evidence)]:
        raise OptionError(f"{listing(lacking)} has no evidence", cure)
    return dict(rank_by_evidence(estimates)["probability"])
