"""A page for each command, from the same declarations that give `--help`."""

import inspect
import re
from collections import defaultdict
from typing import Any

import typer.main
from generated_pages import write_pages
from sphinx.application import Sphinx

from dsgevar.cli.app import build_app


def _as_text(help_text: str | None) -> str:
    """Help is plain text, so Markdown must read nothing into it. A flag is set as code, which keeps its two hyphens."""
    pieces = re.split(r"(--[a-z][a-z-]*)", " ".join((help_text or "").split()))
    return "".join(f"`{p}`" if p.startswith("--") else re.sub(r"([\\`*_|<>$\[\]])", r"\\\1", p) for p in pieces)


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _spelling(parameter: Any) -> str:
    if _is_argument(parameter):
        return parameter.metavar or parameter.name.upper()
    names = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return names if parameter.is_flag else f"{names} {parameter.metavar or 'VALUE'}"


def _table(headings: tuple[str, str], rows: list[tuple[str, str]]) -> str:
    return "".join(f"| {left} | {right} |\n" for left, right in [headings, ("---", "---"), *rows]) + "\n"


def _page(name: str, command: Any) -> str:
    shown = [parameter for parameter in command.params if not parameter.hidden]
    arguments = [_spelling(p) if p.required else f"[{_spelling(p)}]" for p in shown if _is_argument(p)]
    page = f"# dsgevar {name}\n\n"
    page += "".join(f"{_as_text(paragraph)}\n\n" for paragraph in inspect.cleandoc(command.help).split("\n\n"))
    page += f"```text\n{' '.join(['dsgevar', name, *arguments, '[FLAGS]'])}\n```\n\n"

    panels = defaultdict(list)
    for parameter in shown:
        panel = "Arguments" if _is_argument(parameter) else parameter.rich_help_panel or "Flags"
        spelling = _spelling(parameter).replace("|", "\\|")
        panels[panel].append((f"`{spelling}`", _as_text(parameter.help)))
    for panel, rows in panels.items():
        page += f"## {panel}\n\n" + _table(("Name", "Meaning"), rows)
    return page


def pages() -> dict[str, str]:
    commands = typer.main.get_command(build_app()).commands
    panels = defaultdict(list)
    for name, command in commands.items():
        summary = _as_text(inspect.cleandoc(command.help).partition("\n\n")[0])
        panels[command.rich_help_panel or "Commands"].append((f"[`{name}`](command-{name}.md)", summary))

    index = "# Command reference\n\n"
    index += "These pages hold what `dsgevar COMMAND --help` prints. [Commands](../commands.md) shows them at work.\n\n"
    for panel, rows in panels.items():
        index += f"## {panel}\n\n" + _table(("Command", "What it does"), rows)
    index += "```{toctree}\n:hidden:\n\n" + "".join(f"{name} <command-{name}>\n" for name in commands) + "```\n"

    return {"commands": index} | {f"command-{name}": _page(name, command) for name, command in commands.items()}


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", lambda app: write_pages(app, pages(), ".md"))
