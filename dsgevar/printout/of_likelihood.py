"""The densities at the starting values. This needs neither pandas nor xarray, so it starts quickly."""

from ..posterior import Posterior, setup_of
from .printout import Printout


def show_likelihood(out: Printout, posterior: Posterior) -> dict[str, float]:
    """Returns the densities. Raises the reason if they are zero."""
    if reason := posterior.explain():
        raise reason
    densities = {
        "log_prior": posterior.log_prior(),
        "log_likelihood": posterior.log_likelihood(),
        "log_density": posterior.log_density(),
    }
    for key, value in densities.items():
        out.value(key, value, f"{key:15}{value:.8f}")
    if (error := posterior.log_likelihood_se()) > 0:
        out.value("log_likelihood_se", error, f"{'standard error':15}{error:.2g}, since the likelihood is simulated")
    out.value("observations", posterior.observations, f"{'observations':15}{posterior.observations}")
    out.value("sample", posterior.sample, f"{'sample':15}{posterior.sample}")
    out.value("method", posterior.method, f"{'method':15}{setup_of(posterior).density.method.describe()}")
    return densities
