"""The second builder's program: it compiles the kernels of an estimate and a policy analysis into the cache.

Its arguments name the modules whose likelihoods come first.
"""

import sys
from contextlib import suppress
from typing import Any

from filelock import FileLock, Timeout

from .base.cache import cache_folder
from .methods.dsge_var import likelihood
from .methods.dsge_var.var_draws import posterior_vars
from .methods.kalman import stationary
from .native.jit import build_likelihoods, kernel_signature
from .policy.acknowledge import acknowledge_variances
from .policy.backward import backward_variances
from .policy.forward import forward_variances
from .policy.invariant import invariant_variances

# After the address come arrays: f for floats or i for integers, and the number of their axes.
KERNELS: dict[Any, str] = {
    posterior_vars: "f2 f3 f3 f3",
    invariant_variances: "f2 f2 f3 f3 i2",
    acknowledge_variances: "f2 f2 f3 f3 i2",
    backward_variances: "f2 f2 f3 f3 i2",
    forward_variances: "f2 f3 i2",
}


def main(first: list[str]) -> None:
    with suppress(Timeout), FileLock(cache_folder("kernels") / "second-builder.lock", timeout=0):
        build_likelihoods(first)
        for kernel, arrays in KERNELS.items():
            kernel.compile(kernel_signature(arrays))
        build_likelihoods([likelihood.__name__, stationary.__name__])


if __name__ == "__main__":
    main(sys.argv[1:])
