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
from .runtime.base.version import VERSION

if TYPE_CHECKING:
    from .bundled import bundled_models, bundled_recipes, copy_model
    from .bvar import BayesianVar, bayesian_var
    from .comparison import compare
    from .fit import Fit
    from .model import Model, load, loads
    from .pages import analysis_page
    from .plots import (
        plot_decomposition,
        plot_evidence,
        plot_forecast,
        plot_irf,
        plot_losses,
        plot_posterior,
        plot_projection,
    )
    from .posterior import Posterior
    from .projection import counterfactual, project
    from .proxy import proxy_svar
    from .recipes.build import build_data
    from .recipes.trend import TargetFit, fit_target, low_pass
    from .report import Report
    from .robust import compare_rules, robust_report
    from .runtime.policy.losses import policy_table
    from .runtime.solving.gensys import Gensys
    from .script.runner import run
    from .script.step import Step
    from .solution import Solution
    from .storage import open_run
    from .study import reproduce_study
    from .svar import ProxySvar

__version__ = VERSION

__all__ = [
    "BayesianVar",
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
    "Step",
    "TargetFit",
    "UnsupportedError",
    "analysis_page",
    "bayesian_var",
    "build_data",
    "bundled_models",
    "bundled_recipes",
    "compare",
    "compare_rules",
    "copy_model",
    "counterfactual",
    "fit_target",
    "load",
    "loads",
    "low_pass",
    "open_run",
    "plot_decomposition",
    "plot_evidence",
    "plot_forecast",
    "plot_irf",
    "plot_losses",
    "plot_posterior",
    "plot_projection",
    "policy_table",
    "project",
    "proxy_svar",
    "reproduce_study",
    "robust_report",
    "run",
]

# Imported on first use, so that `dsgevar --help` waits for no numerical library.
_HOMES = {
    "BayesianVar": "bvar",
    "Fit": "fit",
    "Gensys": "runtime.solving.gensys",
    "Model": "model",
    "Posterior": "posterior",
    "ProxySvar": "svar",
    "Report": "report",
    "Solution": "solution",
    "Step": "script.step",
    "TargetFit": "recipes.trend",
    "analysis_page": "pages",
    "bayesian_var": "bvar",
    "build_data": "recipes.build",
    "bundled_models": "bundled",
    "bundled_recipes": "bundled",
    "compare": "comparison",
    "compare_rules": "robust",
    "copy_model": "bundled",
    "counterfactual": "projection",
    "fit_target": "recipes.trend",
    "load": "model",
    "loads": "model",
    "low_pass": "recipes.trend",
    "open_run": "storage",
    "plot_decomposition": "plots",
    "plot_evidence": "plots",
    "plot_forecast": "plots",
    "plot_irf": "plots",
    "plot_losses": "plots",
    "plot_posterior": "plots",
    "plot_projection": "plots",
    "policy_table": "runtime.policy.losses",
    "project": "projection",
    "proxy_svar": "proxy",
    "reproduce_study": "study",
    "robust_report": "robust",
    "run": "script.runner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dsgevar' has no attribute '{name}'")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
