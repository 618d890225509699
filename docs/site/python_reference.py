"""A page for each name in `dsgevar.__all__`, from its docstring."""

import inspect

from generated_pages import write_pages
from sphinx.application import Sphinx

import dsgevar


def _kind(name: str) -> str:
    found = getattr(dsgevar, name)
    if not inspect.isclass(found):
        return "function"
    return "exception" if issubclass(found, Exception) else "class"


def _heading(text: str, line: str) -> str:
    return f"{text}\n{line * len(text)}\n\n"


def _entry(name: str) -> str:
    options = {"function": "", "exception": "", "class": "   :members:\n   :inherited-members: tuple, list\n"}
    # Users get these objects from a function, so the constructor's arguments are left out.
    signature = "" if _kind(name) == "function" else "()"
    return f".. auto{_kind(name)}:: dsgevar.{name}{signature}\n{options[_kind(name)]}\n"


def _page_of(name: str) -> str:
    return f"{_kind(name)}-{name}"


def pages() -> dict[str, str]:
    names = {kind: [n for n in dsgevar.__all__ if _kind(n) == kind] for kind in ("function", "class", "exception")}
    with_a_page = names["function"] + names["class"]

    index = _heading("Python reference", "=") + ".. currentmodule:: dsgevar\n\n"
    index += "These are all the public names. :doc:`../python` shows how they fit together.\n\n"
    for title, kind in [("Functions", "function"), ("Classes", "class")]:
        index += _heading(title, "-") + ".. autosummary::\n   :nosignatures:\n\n"
        index += "".join(f"   {name}\n" for name in names[kind]) + "\n"
    index += _heading("Errors and warnings", "-") + "".join(map(_entry, names["exception"]))
    index += ".. toctree::\n   :hidden:\n\n" + "".join(f"   {_page_of(name)}\n" for name in with_a_page)

    return {"python": index} | {_page_of(name): _heading(name, "=") + _entry(name) for name in with_a_page}


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", lambda app: write_pages(app, pages(), ".rst"))
