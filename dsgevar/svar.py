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
    """A VAR whose shocks are identified by instruments.

    `proxy_svar` makes one from data alone. `Fit.narrative` is one too, and there each result also holds the model's
    counterpart.

    Attributes
    ----------
    draws : xarray.Dataset
        The VAR's coefficients and covariances by chain and draw, and the mean and standard deviation of the imputed
        instruments.
    doubts : list of str
        Reasons to distrust the result.
    evidence_map : pandas.DataFrame or None
        After a grid of weights, the log marginal likelihood at each pair, with its standard error.
    seed : int
        The seed, which gives the same draws again.

    Examples
    --------
    >>> import dsgevar
    >>> svar = dsgevar.proxy_svar(model=dsgevar.load("fiscal"), draws=40, thin=1, seed=1)
    >>> svar.doubts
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
        """Compute the responses to one standard deviation of each identified shock.

        Parameters
        ----------
        horizon : int
            The number of periods, of which 0 is the impact.
        draws : int
            The most posterior draws to use. They are evenly spaced.
        unit : bool
            Have each shock raise its policy variable by one on impact instead.

        Returns
        -------
        xarray.Dataset
            `var` holds the VAR's responses, over (draw, horizon, variable, shock). The flat prior adds `least_squares`,
            which has no draws. A DSGE prior adds `dsge`, the model's own; `approximation`, from the model's VAR
            identified in the same way; and `discrepancy`, which is `var` less that.

        Examples
        --------
        >>> import dsgevar
        >>> svar = dsgevar.proxy_svar(model=dsgevar.load("fiscal"), draws=40, thin=1, seed=1)
        >>> svar.irf(12)["var"].median("draw")
        """
        return self._var.irf(horizon, draws, unit)

    def rules(self, draws: int = 1000) -> xr.Dataset:
        """Compute how each policy variable reacts to the other variables within the period.

        Parameters
        ----------
        draws : int
            The most posterior draws to use. They are evenly spaced.

        Returns
        -------
        xarray.Dataset
            `var` holds the VAR's reactions, over (draw, rule, variable). `dsge` holds those that the same
            identification finds in the model.

        Examples
        --------
        >>> import dsgevar
        >>> svar = dsgevar.proxy_svar(model=dsgevar.load("fiscal"), draws=40, thin=1, seed=1)
        >>> svar.rules()["var"].median("draw").to_pandas()
        """
        return self._var.rules(draws)

    def shocks(self, draws: int = 500) -> xr.Dataset:
        """Give the identified shocks in standard deviations, also in periods where their instruments are missing.

        Parameters
        ----------
        draws : int
            The most posterior draws to use. They are evenly spaced.

        Returns
        -------
        xarray.Dataset
            `var` holds the VAR's shocks, over (draw, period, shock). `dsge` holds the model's, from the Kalman
            smoother.

        Examples
        --------
        >>> import dsgevar
        >>> svar = dsgevar.proxy_svar(model=dsgevar.load("fiscal"), draws=40, thin=1, seed=1)
        >>> svar.shocks()["var"].median("draw").to_pandas()
        """
        return dated(self._var.shocks(draws))

    def reliability(self, draws: int = 1000) -> xr.DataArray:
        """Compute the eigenvalues of the reliability matrix.

        They are the squared canonical correlations between the instruments and the shocks, so 0 is useless.

        Parameters
        ----------
        draws : int
            The most posterior draws to use. They are evenly spaced.

        Returns
        -------
        xarray.DataArray
            The eigenvalues over (draw, eigenvalue), with the smallest first.

        Examples
        --------
        >>> import dsgevar
        >>> svar = dsgevar.proxy_svar(model=dsgevar.load("fiscal"), draws=40, thin=1, seed=1)
        >>> svar.reliability().median("draw")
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

        Examples
        --------
        >>> import dsgevar
        >>> svar = dsgevar.proxy_svar(model=dsgevar.load("fiscal"), draws=40, thin=1, seed=1)
        >>> svar.correlations().median("draw").to_pandas()
        """
        return self._var.correlations(draws)

    def strength(self) -> pd.DataFrame:
        """Measure the strength of each instrument.

        Returns
        -------
        pandas.DataFrame
            For each instrument it gives the policy variable, the number of values, the first-stage F statistic on the
            data alone, and the median and 90% interval of the correlation with its shock.

        Examples
        --------
        >>> import dsgevar
        >>> svar = dsgevar.proxy_svar(model=dsgevar.load("fiscal"), draws=40, thin=1, seed=1)
        >>> svar.strength()
        """
        return self._var.strength()

    def report(self) -> "Report":
        """Gather the findings, the doubts, the figures and the tables on one page.

        Returns
        -------
        Report
            The page, which a notebook shows inline.

        Examples
        --------
        >>> import dsgevar
        >>> svar = dsgevar.proxy_svar(model=dsgevar.load("fiscal"), draws=40, thin=1, seed=1)
        >>> svar.report().findings
        """
        return self._report()


def var_of(svar: ProxySvar) -> IdentifiedVar:
    return svar._var
