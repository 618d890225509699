"""All of a VAR that owes nothing to a model: its data, their volatility, and the Minnesota prior."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Matrix, Vector
from ...base.errors import listing, notify
from ...data.dataset import Dataset
from ..problem import Hyperparameter
from .hyperparameters import RESIDUALS, Minnesota
from .minnesota import TIGHTNESS_PRIORS, dummy_tightness, minnesota_dummies, var_rows
from .observations import DataMoments, row_moments, unit_scales
from .volatility import Volatility

_FAR = 5.0  # times the residuals' standard deviation, either way
_EXTREME, _LARGE = 5.0, 2.5  # a period's residuals, in standard deviations
_DOMINANT = 0.4  # of a series' squared residuals


@dataclass(frozen=True)
class VarSetup:
    data: Dataset  # as the likelihood sees them; the first rows serve only as lags
    lags: int
    volatility: Volatility
    minnesota: Minnesota | None
    scale: str | None  # the option minnesota_scale
    presample: Matrix  # the rows that give the prior its means and, unless the residuals do, its scale
    estimated: tuple[str, ...]  # of the prior's numbers

    def hyperparameters(self) -> list[Hyperparameter]:
        return [*(TIGHTNESS_PRIORS[name] for name in self.estimated), *self.volatility.hyperparameters()]

    def data_moments(self, slots: Mapping[str, int], further: Matrix | None = None) -> DataMoments:
        """`further` regressors, with a row for each scored period, come after the lags."""
        Y, X = var_rows(self.data.values, self.lags)
        if further is not None:
            X = np.hstack([X[:, :-1], further, X[:, -1:]])
        return row_moments(Y, X, self.lags, self.volatility.scales(self._scored, slots), -1)

    def dummy_moments(self, slots: Mapping[str, int]) -> DataMoments:
        n = len(self.data.names)
        if self.minnesota is None:
            return row_moments(np.empty((0, n)), np.empty((0, n * self.lags + 1)), self.lags, unit_scales(0), 1)
        settings = replace(self.minnesota, **dict.fromkeys(self.estimated, 1))
        Y, X = self.dummies(settings)
        scales = unit_scales(len(Y))
        for row, name in enumerate(dummy_tightness(settings, n, self.lags)):
            if name in self.estimated:
                scales.slots[row] = slots[TIGHTNESS_PRIORS[name].name]
        return row_moments(Y, X, self.lags, scales, 1)

    def dummies(self, settings: Minnesota) -> tuple[Matrix, Matrix]:
        sd = self._residual_sd if self.scale == RESIDUALS else None
        return minnesota_dummies(self.presample, settings, self.lags, self.data.names, sd)

    def flag_idle_volatility(self) -> None:
        scored = self._scored
        idle = [x.rows for x in self.volatility.spans if x.rows.start >= scored.stop or x.rows.stop <= scored.start]
        if idle:
            notify(f"the volatility names {listing(self.data.label(rows.start) for rows in idle)}, outside the sample")

    def doubts(self) -> list[str]:
        return [*(self.scale_doubts() if self.minnesota else []), *self._dominance_doubts()]

    def scale_doubts(self) -> list[str]:
        if self.scale == RESIDUALS or len(self.presample) < 2:
            return []
        pairs = zip(self.data.names, self.presample.std(axis=0, ddof=1), self._residual_sd, strict=True)
        far = [f"{name} {sd:.2g} against {own:.2g}" for name, sd, own in pairs if not own / _FAR < sd < own * _FAR]
        if not far:
            return []
        return [
            f"The Minnesota prior takes its scale from {len(self.presample)} rows, and it is far from the standard "
            f"deviation of the residuals ({listing(far)}). The evidence depends much on it. Try --minnesota-scale "
            "residuals."
        ]

    def _dominance_doubts(self) -> list[str]:
        """A few periods dominate if they are extreme in the series together, and hold much of one's variance."""
        squares, label = self._residuals**2, self.data.label
        count = int(self._is_usual.sum())
        if count < 2 * self.lags + 10 or not squares.any(axis=0).all():
            return []
        usual = np.sort(squares[self._is_usual], axis=0)[: count - count // 20 - 1].mean(axis=0)
        sizes = np.sqrt((squares / np.maximum(usual, 1e-300)).mean(axis=1))
        shares = squares[sizes > _EXTREME].sum(axis=0) / squares.sum(axis=0)
        if shares.max() < _DOMINANT:
            return []
        extreme, peak = np.flatnonzero(sizes > _EXTREME).tolist(), int(sizes.argmax())
        near = [t for t in range(max(peak - 2, 0), min(peak + 3, len(sizes))) if sizes[t] > _LARGE]
        suggested = ",".join(label(self.lags + t) for t in sorted({*near, *extreme}))
        cure = f"Give them their own volatility, with --volatility {suggested},decay"
        if self.volatility.spans:
            cure = "Add them to the volatility."
        return [
            f"A few periods dominate the fit: {shares.max():.0%} of the squared residuals of "
            f"{self.data.names[shares.argmax()]} fall in {listing(label(self.lags + t) for t in extreme)}. {cure}"
        ]

    @property
    def _scored(self) -> range:
        return range(self.lags, len(self.data.values))

    @cached_property
    def _is_usual(self) -> np.ndarray:
        """For each scored row, whether it has the usual volatility. If hardly any has, all count."""
        usual = np.array([not self.volatility.covers(t) for t in self._scored])
        return usual if usual.sum() > 2 * self.lags + 2 else np.ones_like(usual)

    @cached_property
    def _residuals(self) -> Matrix:
        """Of each series' own autoregression on the usual rows. They are zero in the others."""
        Y, X = var_rows(self.data.values, self.lags)
        n, rows = Y.shape[1], self._is_usual
        residuals = np.zeros_like(Y)
        for j in range(n):
            own = X[rows][:, [*range(j, n * self.lags, n), -1]]
            residuals[rows, j] = Y[rows, j] - own @ np.linalg.lstsq(own, Y[rows, j])[0]
        return residuals

    @property
    def _residual_sd(self) -> Vector:
        return np.sqrt((self._residuals**2).sum(axis=0) / max(self._is_usual.sum() - self.lags - 1, 1))
