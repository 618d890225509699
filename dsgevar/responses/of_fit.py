"""Posterior impulse responses of the model, of its VAR approximation and of the estimated VAR."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from ..runtime.base.arguments import among
from ..runtime.base.arrays import Floats, Indices, Matrix, indices
from ..runtime.base.errors import OptionError, SolutionError, notify
from ..runtime.methods.dsge_var import structural
from ..runtime.solving.batch import Spaces, solve_all
from ..runtime.solving.compiled import Block
from ..setup.values import flag_stale_values, read_changes
from .shocks import active_shocks, identification_refusal, rule_shocks, square_refusal

if TYPE_CHECKING:
    from ..fit import Fit
    from ..posterior import Posterior


class _Solved(NamedTuple):
    kept: Indices
    spaces: Spaces
    rule: Floats  # (draw, lag, observable)


def _solve(posterior: "Posterior", values: Matrix, outputs: Indices | None = None) -> _Solved:
    compiled = posterior.model._compiled
    kept, spaces, coefficients = solve_all(posterior._native, values, compiled.observed if outputs is None else outputs)
    shocks = indices(list(map(compiled.shocks.index, active_shocks(posterior))))
    return _Solved(kept, spaces.with_shocks(shocks), compiled.matrix(Block.RULE, coefficients))


def invertibility_radii(fit: "Fit", draws: int) -> xr.DataArray:
    if refusal := square_refusal(fit.posterior):
        raise OptionError(f"invertibility cannot be checked: {refusal}", "With more shocks it always fails.")
    rows, values = fit._thinned(draws)
    solved = _solve(fit.posterior, values)
    return xr.DataArray(solved.spaces.invertibility_radius(), {"draw": rows[solved.kept]}, name="radius")


def impulse_responses(
    fit: "Fit", horizon: int, rule: Mapping[str, float] | None, draws: int, variables: Sequence[str] | None
) -> xr.Dataset:
    posterior, compiled = fit.posterior, fit.posterior.model._compiled
    rows, values = fit._thinned(draws)
    changes, changed = read_changes(posterior.model._spec, rule), values.copy()
    flag_stale_values(compiled, posterior._setup.settings, changes)
    for name in changes.keys() & compiled.inputs:
        changed[:, compiled.inputs.index(name)] = changes[name]
    new = _solve(posterior, changed)
    if not len(new.kept):
        raise SolutionError("no draw has a unique stationary solution at these values", "Try `dsgevar check --set`.")
    if len(new.kept) < len(rows):
        notify(f"{len(rows) - len(new.kept)} of {len(rows)} draws do not solve at these values, and are left out")

    rows, found = rows[new.kept], {"dsge": new.spaces.responses(horizon)}
    if posterior._setup.narrative:
        if not changes:
            identified = fit.narrative.irf(horizon, draws).drop_vars("dsge").reindex(shock=active_shocks(posterior))
            found |= {str(name): paths.values for name, paths in identified.items()}
    elif posterior.lags and (refusal := identification_refusal(posterior)):
        notify(f"the VAR's shocks are not identified: {refusal}")
    elif posterior.lags:
        old = _solve(posterior, values[new.kept]) if changes else new
        found |= _var_responses(posterior, old, new, fit._var_draws(rows), horizon)
    coords = {
        "draw": rows,
        "horizon": np.arange(horizon),
        "variable": list(compiled.observables),
        "shock": active_shocks(posterior),
    }
    labelled = xr.Dataset({name: (tuple(coords), paths) for name, paths in found.items()}, coords)
    if variables is None:
        return labelled
    names = among("variable", variables, posterior.model.variables)
    others = _solve(posterior, changed[new.kept], indices(list(map(compiled.variables.index, names))))
    return labelled.reindex(variable=names).assign(dsge=(tuple(coords), others.spaces.responses(horizon)))


def _var_responses(
    posterior: "Posterior", old: _Solved, new: _Solved, estimated: tuple[Floats, Floats], horizon: int
) -> dict[str, Floats]:
    compiled, has_rule = posterior.model._compiled, posterior.method == "policy-var"
    instrument = compiled.observables.index(compiled.instrument) if has_rule else 0

    def responses(solved: _Solved, var: tuple[Floats, Floats] | None = None) -> Floats:
        slopes, covariance = var or structural.var_approximation(solved.spaces, posterior.lags)
        if has_rule:
            shock = active_shocks(posterior).index(rule_shocks(posterior)[0])
            impact = structural.identify_with_rule(covariance, solved.spaces.D, solved.rule[:, 0], instrument, shock)
        else:
            impact = structural.identify(covariance, solved.spaces.D)
        return structural.var_responses(slopes, impact, horizon)

    approximation, var = responses(old), responses(old, estimated)
    if new is not old:
        discrepancy, approximation = var - approximation, responses(new)
        if not has_rule:
            return {"approximation": approximation}
        residual = sum(
            paths[:, 0, instrument] - np.einsum("di,dis->ds", solved.rule[:, 0], paths[:, 0])
            for solved, paths in ((new, approximation), (old, discrepancy))
        )
        var = structural.impose_rule(approximation + discrepancy, new.rule, np.asarray(residual), instrument)
    return {"approximation": approximation, "var": var, "discrepancy": var - approximation}
