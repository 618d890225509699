"""A VAR whose shocks are identified by instruments."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from .labels import dated
from .runtime.methods.narrative.identified import IdentifiedVar

if TYPE_CHECKING:
    from .report import Report


class ProxySvar:
    """Made by `proxy_svar`, and by `Fit.narrative`, where each result also holds the model's counterpart.

    draws: the VAR's coefficients and covariances, over chain and draw, and the mean and sd of the imputed instruments.
    doubts: sentences that give reasons to distrust the result.
    evidence_map: after a grid of weights, the log evidence at each pair with its standard error; otherwise None.

    The methods' argument `draws` is the most to use, evenly spaced.
    """

    def __init__(
        self,
        var: IdentifiedVar,
        seed: int,
        doubts: list[str],
        report: Callable[[], "Report"],
        evidence_map: pd.DataFrame | None = None,
    ) -> None:
        self.draws = var.draws
        self.seed = seed
        self.doubts = doubts
        self.evidence_map = evidence_map
        self._var = var
        self._report = report

    def __repr__(self) -> str:
        return f"<ProxySvar: {self._var.describe()}>"

    def irf(self, horizon: int = 20, draws: int = 1000, *, unit: bool = False) -> xr.Dataset:
        """Responses over (draw, horizon, variable, shock), to one standard deviation of each identified shock.

        With `unit`, each shock raises its policy variable by one on impact instead. `var` holds the VAR's responses.
        The flat prior adds `least_squares`, which has no draws. A DSGE prior adds `dsge`, the model's own;
        `approximation`, from the model's VAR identified in the same way; and `discrepancy`, which is `var` less that.
        """
        return self._var.irf(horizon, draws, unit)

    def rules(self, draws: int = 1000) -> xr.Dataset:
        """Each policy variable's reaction within the period to the other variables, over (draw, rule, variable).

        `var` holds the VAR's, and `dsge` those that the same identification finds in the model.
        """
        return self._var.rules(draws)

    def shocks(self, draws: int = 500) -> xr.Dataset:
        """The identified shocks over (draw, period, shock), in standard deviations, also where instruments are missing.

        `var` holds the VAR's, and `dsge` the model's, from the Kalman smoother.
        """
        return dated(self._var.shocks(draws))

    def reliability(self, draws: int = 1000) -> xr.DataArray:
        """The eigenvalues of the reliability matrix, smallest first, over (draw, eigenvalue).

        They are the squared canonical correlations between the instruments and the shocks, so 0 is useless.
        """
        return self._var.reliability(draws)

    def correlations(self, draws: int = 1000) -> xr.DataArray:
        """The correlation of each instrument with each identified shock.

        Parameters
        ----------
        draws
            The most draws to use.

        Returns
        -------
        xarray.DataArray
            Over (draw, instrument, shock). For instruments with unit variance these are the loadings.
        """
        return self._var.correlations(draws)

    def strength(self) -> pd.DataFrame:
        """For each instrument: its policy variable, how many values it has, its first-stage F statistic on the data
        alone, and the median and 90% interval of its correlation with its shock.
        """
        return self._var.strength()

    def report(self) -> "Report":
        """Findings, doubts, figures and tables."""
        return self._report()


def var_of(svar: ProxySvar) -> IdentifiedVar:
    return svar._var
