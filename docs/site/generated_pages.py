"""Pages that are made from the code at each build, under docs/generated."""

from collections.abc import Mapping

from sphinx.application import Sphinx


def write_pages(app: Sphinx, pages: Mapping[str, str], suffix: str) -> None:
    """Replace all the pages with this suffix, so that none is left of a name that has gone."""
    folder = app.srcdir / "docs" / "generated"
    folder.mkdir(exist_ok=True)
    for old in folder.glob(f"*{suffix}"):
        old.unlink()
    for name, text in pages.items():
        (folder / f"{name}{suffix}").write_text(text, encoding="utf-8")
