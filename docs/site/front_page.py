"""The README is the front page, and its list of pages is the site's table of contents.

So a page that the README does not list fails the build.
"""

import re
import shutil

from sphinx.application import Sphinx

_GENERATED = {"Reference": ["docs/generated/commands", "docs/generated/python"]}


def listed_pages(readme: str) -> dict[str, list[str]]:
    """The pages under each bold heading in the table of the section "Manual"."""
    section = readme.partition("\n## Manual\n")[2].partition("\n## ")[0]
    groups: dict[str, list[str]] = {}
    pages: list[str] = []
    for first_cell in re.findall(r"^\| ([^|]+) \|", section, re.M):
        if heading := re.fullmatch(r"\*\*(.+)\*\*", first_cell):
            pages = groups.setdefault(heading[1], [])
        pages += [f"{title} <{page}>" for title, page in re.findall(r"\[(.+?)\]\((\S+)\.(?:md|ipynb)\)", first_cell)]
    return groups


def add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    if name != app.config.root_doc:
        return
    toctrees = []
    for caption, pages in listed_pages(source[0]).items():
        entries = "\n".join([*_GENERATED.get(caption, []), *pages])
        toctrees.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n")
    source[0] += "\n" + "\n".join(toctrees)


def copy_to_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_contents)
    app.connect("build-finished", copy_to_index)
