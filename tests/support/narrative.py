"""A small model whose posterior is known by direct integration, and data simulated from `fiscal`."""

import numpy as np
import pandas as pd

from .texts import linear

TOY = linear(
    "y = theta*y(-1) + 0.7*e;",
    parameters="theta=0.5",
    tail=f"""varobs y;
estimated_params; theta, beta_pdf, 0.5, {0.05**0.5}; end;
instrument(shock=e, variable=y, loading=0.4, noise=0.35, raw) z;""",
)


def toy_data():
    t, y = np.arange(31), np.zeros(31)
    for i in t[1:]:
        y[i] = 0.5 * y[i - 1] + np.sin(i**2)
    return pd.DataFrame({"y": y, "z": np.where(t % 3, 0.6 * np.sin(t**2) + 0.5 * np.cos(3 * t**2), np.nan)})


def toy_posterior(model):
    return model.posterior(toy_data(), weight=20 / 30, identification_weight=10 / 30, lags=1)


def simulate_fiscal(model, periods, seed, loading=0.8, noise=0.6, missing=1 / 3):
    """The observables and three instruments, of whose values a share is removed at random; and the true shocks."""
    rng, responses = np.random.default_rng(seed), model.solve().irf(1500).sel(variable=model.observables).values
    shocks = rng.standard_normal((periods + len(responses), len(model.shocks)))
    size = len(shocks) + len(responses)
    spectrum = np.einsum("fvs,fs->fv", np.fft.rfft(responses, size, axis=0), np.fft.rfft(shocks, size, axis=0))
    series, shocks = np.fft.irfft(spectrum, size, axis=0)[len(responses) : len(shocks)], shocks[len(responses) :, :3]
    instruments = loading * shocks + noise * rng.standard_normal(shocks.shape)
    instruments[rng.random(shocks.shape) < missing] = np.nan
    columns = [*model.observables, "mil_news", "mr_tax_u", "rr_mon"]
    return pd.DataFrame(np.hstack([series, instruments]), columns=columns), shocks
