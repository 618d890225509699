"""What import-linter cannot see of the layout: private names, twin folders, packaging, and what start-up imports."""

import ast
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest

import dsgevar

ROOT = Path(__file__).parent.parent
TOPS = ("dsgevar", "modelspec", "compiler", "runtime", "models")
MODULES = [path for top in TOPS for path in (ROOT / top).rglob("*.py")]
FOLDERS = [path.parent.relative_to(ROOT).parts for path in MODULES if path.name == "__init__.py"]
DOCUMENTED = {"_replace", "_asdict", "_fields", "_print"}  # of named tuples, and of sympy's printers


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in DOCUMENTED


def foreign_private_names(text):
    """The private names that a module imports, or uses as attributes without defining them."""
    nodes = list(ast.walk(ast.parse(text)))
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    own |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"}
    imported = {alias.name for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names}
    return {name for name in imported | ({node.attr for node in attributes} - own) if is_private(name)}


def test_the_search_for_private_names_finds_them():
    text = "from a import _b\nclass C:\n    def f(self, x):\n        self._own = x._other + self._own"
    assert foreign_private_names(text) == {"_b", "_other"}


def test_no_module_uses_anothers_private_names():
    """runtime/native may use numba's, and has a test for each."""
    checked = [path for path in MODULES if path.parent.name != "native"]
    found = {str(path.relative_to(ROOT)): foreign_private_names(path.read_text(encoding="utf-8")) for path in checked}
    assert {path: names for path, names in found.items() if names} == {}


def test_no_two_folders_share_a_name():
    assert [name for name, count in Counter(parts[-1] for parts in FOLDERS).items() if count > 1] == []


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "numba", "lark"}),
        (["estimate", "--help"], {"numpy", "numba", "lark"}),
        (["loglik", "nk3"], {"pandas", "xarray", "matplotlib"}),
        (["solve", "nk3"], {"numba", "matplotlib"}),
    ],
)
def test_a_command_imports_only_what_it_needs(arguments, unwanted):
    code = "import sys, atexit; atexit.register(lambda: print(*sys.modules)); from dsgevar.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=True)
    assert not unwanted.intersection(done.stdout.splitlines()[-1].split())


def test_every_folder_is_packaged():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    names = {".".join(parts if parts[0] == "dsgevar" else ("dsgevar", *parts)) for parts in FOLDERS}
    assert names == set(project["tool"]["setuptools"]["packages"])
    assert project["project"]["version"] == dsgevar.__version__


def test_public_names():
    assert all(getattr(dsgevar, name).__doc__ for name in dsgevar.__all__)
