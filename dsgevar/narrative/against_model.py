"""A narrative DSGE-VAR's identified VAR, set beside its model."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..comparison import with_odds
from ..paths.filtered import filtered
from ..responses.shocks import square_refusal
from ..runtime.base.arrays import Floats, Indices
from ..runtime.base.errors import listing
from ..runtime.methods.dsge_var.structural import var_responses
from ..runtime.methods.narrative import proxy
from ..runtime.methods.narrative.regression import regress
from ..runtime.solving.batch import Spaces, solve_all
from .data import standardised
from .draws import model_labels
from .posterior import NarrativePosterior
from .svar import ProxySvar, Thinned

if TYPE_CHECKING:
    from ..fit import Fit
    from ..report import Report

MAP_AXES = ["weight", "identification_weight"]

_INVERTIBLE_BELOW = 1 - 1e-6
_CLEAR_SIGN = 4.0  # a first-stage F statistic
_LARGEST_MISS = 0.1  # in standard deviations of the shock


class _ModelSide(NamedTuple):
    spaces: Spaces
    B0: Floats
    Sigma0: Floats
    Gamma0: Floats
    identified: proxy.Identified
    signs: Floats  # an identified shock raises its policy variable, and the model's may lower it


class AgainstModel(ProxySvar):
    def __init__(self, fit: "Fit") -> None:
        posterior = fit.posterior
        assert isinstance(posterior, NarrativePosterior)
        labels = model_labels(posterior.model._spec, posterior._setup)
        super().__init__(posterior._regression, labels, fit.draws["var_posterior"].to_dataset(), fit.seed)
        self.doubts, self._titles = fit.doubts, posterior.model.long_names
        self._fit, self._posterior = fit, posterior
        if "evidence_map" in fit.draws:
            self.evidence_map = with_odds(fit.draws["evidence_map"].to_dataset().to_pandas().set_index(MAP_AXES))

    def report(self) -> "Report":
        return self._fit.report()

    def _model_side(self, rows: Indices) -> _ModelSide:
        posterior, data = self._posterior, self._data
        compiled, theta = posterior.model._compiled, self._fit._theta.reshape(-1, len(posterior.names))[rows]
        _, spaces, _ = solve_all(posterior._native, posterior._values_at(theta), compiled.observed)
        moments = posterior._problem.moments.at(theta)[1]
        B0, V0 = regress(moments, data.k)
        identified, Sigma0 = proxy.identify(V0, self._labels.positions), V0[:, : data.m, : data.m]
        overlap = (identified.impact * np.linalg.solve(Sigma0, spaces.D[:, :, posterior._shocks])).sum(axis=1)
        signs = np.where(overlap < 0, -1.0, 1.0)[:, None]
        signed = identified._replace(impact=identified.impact * signs)
        return _ModelSide(spaces, B0, Sigma0, V0[:, data.m :, : data.m], signed, signs)

    def _thinned(self, count: int) -> Thinned:
        thinned = super()._thinned(count)
        impact = thinned.identified.impact * self._model_side(thinned.rows).signs
        return thinned._replace(identified=thinned.identified._replace(impact=impact))

    def _responses(self, thinned: Thinned, horizon: int) -> dict[str, Floats]:
        model, m = self._model_side(thinned.rows), self._data.m
        return {
            "var": var_responses(thinned.B[:, 1:, :m], thinned.identified.impact, horizon),
            "approximation": var_responses(model.B0[:, 1:, :m], model.identified.impact, horizon),
            "dsge": model.spaces.with_shocks(self._posterior._shocks).responses(horizon),
        }

    def _rules(self, thinned: Thinned) -> dict[str, Floats]:
        return super()._rules(thinned) | {"dsge": self._model_side(thinned.rows).identified.eta}

    def _shocks(self, thinned: Thinned) -> dict[str, Floats]:
        posterior = self._posterior
        values = posterior._values_at(self._fit._theta.reshape(-1, len(posterior.names))[thinned.rows])
        run = filtered(posterior, thinned.rows, values)
        factors = np.array([run.solutions.solution(draw).shock_factor for draw in range(len(run.draws))])
        standard = run.smoother.expect(run.data[..., None]).shocks[..., 0] @ np.linalg.pinv(factors).mT
        return super()._shocks(thinned) | {"dsge": standard[:, self._data.lags :, posterior._shocks]}

    def _not_invertible(self) -> float:
        """The share of draws. NaN where the model has more sources of noise than observables."""
        if square_refusal(self._posterior):
            return float("nan")
        return float((self._fit.invertibility() >= _INVERTIBLE_BELOW).mean())

    def _identification_doubts(self) -> list[str]:
        doubts, labels = self._weakness(), self._labels
        model = self._model_side(super()._thinned(200).rows)
        gap = model.identified.impact - model.spaces.D[:, :, self._posterior._shocks]
        misses = np.median(np.sqrt((gap * np.linalg.solve(model.Sigma0, gap)).sum(axis=1)), axis=0)
        if missed := [f"{name} by {x:.0%}" for name, x in zip(labels.shocks, misses, strict=True) if x > _LARGEST_MISS]:
            doubts.append(
                f"Even on the model's own VAR the instruments miss the impact of {listing(missed)}. Check that the "
                "model is invertible and that its rules hold only observables, and try another order of instruments."
            )
        # The prior keeps a loading positive, so an instrument with the opposite sign would only look useless.
        data, columns = self._data, np.arange(self._data.mz)
        in_data = np.nansum(data.residuals(data.least_squares)[:, labels.positions] * standardised(data.instruments), 0)
        in_model = np.median(model.Gamma0[:, columns, labels.positions], axis=0)
        clashes = (in_data * in_model < 0) & (self._first_stage[0] > _CLEAR_SIGN)
        if opposed := [name for name, clash in zip(labels.instruments, clashes, strict=True) if clash]:
            doubts.append(
                f"In the data {listing(opposed)} moves its policy variable the opposite way to the model's shock. "
                "Change the sign of that column, or give its loading a prior that allows negative values."
            )
        return doubts
