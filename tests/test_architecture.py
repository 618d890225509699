"""Imports run one way, and the public names exist."""

import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import dsgevar

ROOT = Path(__file__).parent.parent
ALLOWED = {
    "runtime": ("runtime",),
    "modelspec": ("modelspec", "runtime.base"),
    "compiler": ("compiler", "modelspec", "runtime"),
    "runtime/samplers": tuple(f"runtime.{part}" for part in ("samplers", "priors", "native", "base")),
}


@pytest.mark.parametrize("folder", ALLOWED)
def test_imports_run_one_way(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = [*path.relative_to(ROOT).parts[: -node.level], *filter(None, [node.module])]
                for name in node.names:
                    assert ".".join([*base, name.name]).startswith(ALLOWED[folder]), path


def test_the_runtime_needs_neither_sympy_nor_lark():
    modules = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in ROOT.glob("runtime/**/[a-z]*.py")]
    code = (
        f"import sys, {', '.join(f'dsgevar.{name}' for name in modules)}; print({{'sympy', 'lark'}} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_every_folder_is_packaged():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    tops = ("dsgevar", "modelspec", "compiler", "runtime", "models")
    folders = [path.parent.relative_to(ROOT).parts for top in tops for path in (ROOT / top).rglob("__init__.py")]
    names = {".".join(parts if parts[0] == "dsgevar" else ("dsgevar", *parts)) for parts in folders}
    assert names == set(project["tool"]["setuptools"]["packages"])
    assert project["project"]["version"] == dsgevar.__version__


def test_public_names():
    assert all(getattr(dsgevar, name).__doc__ for name in dsgevar.__all__)
