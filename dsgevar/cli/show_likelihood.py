"""Printing the densities at the starting values. It needs neither pandas nor xarray, so it starts quickly."""

from ..posterior import Posterior
from .output import Output


def show_likelihood(out: Output, posterior: Posterior) -> None:
    if reason := posterior.explain():
        raise reason
    for key in ("log_prior", "log_likelihood", "log_density"):
        value = getattr(posterior, key)()
        out.value(key, value, f"{key:15}{value:.8f}")
    if (error := posterior._simulation_error) > 0:
        out.value("log_likelihood_se", error, f"{'standard error':15}{error:.2g}, since the likelihood is simulated")
    out.value("observations", posterior.observations, f"{'observations':15}{posterior.observations}")
    out.value("sample", posterior.sample, f"{'sample':15}{posterior.sample}")
    out.value("method", posterior.method, f"{'method':15}{posterior._form}")
