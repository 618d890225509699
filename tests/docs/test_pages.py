"""Every command and snippet in the manual runs.

Blocks marked `sh` or `py` install things, take minutes or need a cluster, and are not run.
"""

import re
import shlex
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parent.parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(console|python|dynare)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_snippets_run(page, cli):
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), {})
            continue
        if named := re.match(r"// (\w+\.mod)\n", text):
            Path(named[1]).write_text(text)
        elif language == "dynare":
            Path("snippet.mod").write_text(text)
            text = "$ dsgevar models ds2008\n$ dsgevar run snippet.mod --draws 400"
        for command in re.findall(r"^\$ dsgevar (.*)", text, re.M):
            status, _, errors = cli(*shlex.split(command))
            assert status == 0, f"{command}\n{errors}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
