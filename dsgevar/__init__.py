"""Compile Dynare model files, estimate DSGE and DSGE-VAR models, and rank policy rules.

The names in `__all__` are the public interface. Everything in a submodule may change.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

# In a checkout the sub-packages lie beside this folder, and Python started there finds it before the installed copy.
if not os.path.isdir(os.path.join(__path__[0], "runtime")):
    __path__.append(os.path.dirname(__path__[0]))

from .runtime.base.errors import (
    DataError,
    Error,
    ModelError,
    Notice,
    OptionError,
    RunError,
    SolutionError,
    UnsupportedError,
)

if TYPE_CHECKING:
    from .comparison import compare
    from .estimation.storage import open_run
    from .fit import Fit
    from .model import Model, load
    from .narrative.flat import proxy_svar
    from .narrative.svar import ProxySvar
    from .policy.losses import policy_table
    from .posterior import Posterior
    from .recipes.build import build_data
    from .recipes.trend import TargetFit, fit_target, low_pass
    from .report import Report
    from .runtime.solving.gensys import Gensys
    from .solution import Solution

__version__ = "0.1.0"

__all__ = [
    "DataError",
    "Error",
    "Fit",
    "Gensys",
    "Model",
    "ModelError",
    "Notice",
    "OptionError",
    "Posterior",
    "ProxySvar",
    "Report",
    "RunError",
    "Solution",
    "SolutionError",
    "TargetFit",
    "UnsupportedError",
    "build_data",
    "compare",
    "fit_target",
    "load",
    "low_pass",
    "open_run",
    "policy_table",
    "proxy_svar",
]

# Imported on first use, so that `dsgevar --help` waits for no numerical library.
_HOMES = {
    "Fit": "fit",
    "Gensys": "runtime.solving.gensys",
    "Model": "model",
    "Posterior": "posterior",
    "Solution": "solution",
    "load": "model",
    "compare": "comparison",
    "Report": "report",
    "open_run": "estimation.storage",
    "policy_table": "policy.losses",
    "ProxySvar": "narrative.svar",
    "proxy_svar": "narrative.flat",
    "build_data": "recipes.build",
    "low_pass": "recipes.trend",
    "fit_target": "recipes.trend",
    "TargetFit": "recipes.trend",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dsgevar' has no attribute '{name}'")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
