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
from .run import run
from .svar import svar

_GROUPS: dict[str, dict[str, Callable[..., None]]] = {
    "Start here": {"run": run, "models": model_commands.models},
    "Work with a model": {
        "check": model_commands.check,
        "solve": model_commands.solve,
        "compile": model_commands.compile_model,
        "identify": analysis_commands.identify,
    },
    "Estimate": {
        "data": data,
        "loglik": model_commands.loglik,
        "estimate": model_commands.estimate,
        "bvar": bvar,
        "svar": svar,
        "study": run_commands.study,
    },
    "Examine a stored run": {
        "report": run_commands.report,
        "compare": run_commands.compare,
        "smooth": analysis_commands.smooth,
        "decompose": analysis_commands.decompose,
        "forecast": analysis_commands.forecast,
        "predictive": analysis_commands.predictive,
        "score": analysis_commands.score,
    },
    "Choose a policy": {
        "policy": run_commands.policy,
        "robust": robust,
        "project": projection_commands.project,
        "counterfactual": projection_commands.counterfactual,
    },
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
    for group, commands in _GROUPS.items():
        for name, command in commands.items():
            app.command(name, rich_help_panel=group)(grouped(command))
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"dsgevar {VERSION}")
        raise typer.Exit


def _overview(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Solve and estimate DSGE models written for Dynare, and rank policy rules. Try: dsgevar run nk3"""
