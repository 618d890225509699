"""The list of commands. Each imports what it needs when it runs, so that `--help` is quick."""

from collections.abc import Callable
from typing import Annotated

import typer

from ..runtime.base.version import VERSION
from . import analysis_commands, model_commands, projection_commands, run_commands
from .bvar import bvar
from .data import data
from .groups import grouped
from .robust import robust
from .svar import svar

_COMMANDS: dict[str, Callable[..., None]] = {
    "run": model_commands.run,
    "check": model_commands.check,
    "compile": model_commands.compile_model,
    "solve": model_commands.solve,
    "loglik": model_commands.loglik,
    "estimate": model_commands.estimate,
    "svar": svar,
    "bvar": bvar,
    "policy": run_commands.policy,
    "robust": robust,
    "compare": run_commands.compare,
    "report": run_commands.report,
    "study": run_commands.study,
    "data": data,
    "models": model_commands.models,
    "smooth": analysis_commands.smooth,
    "decompose": analysis_commands.decompose,
    "forecast": analysis_commands.forecast,
    "project": projection_commands.project,
    "counterfactual": projection_commands.counterfactual,
    "predictive": analysis_commands.predictive,
    "score": analysis_commands.score,
    "identify": analysis_commands.identify,
}


def build_app() -> typer.Typer:
    """It is built for each call, so that it has the flags of whatever has been registered by then."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_overview)
    for name, command in _COMMANDS.items():
        app.command(name)(grouped(command))
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"dsgevar {VERSION}")
        raise typer.Exit


def _overview(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Solve and estimate DSGE models written for Dynare, and rank policy rules. Try: dsgevar run nk3"""
