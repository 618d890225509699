"""Reading the manual's pages, and running what they show."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page):
    """Blocks marked `sh` or `py` install things, take minutes or need a cluster, and are left out."""
    return re.findall(r"^```(console|python|dynare)\n(.*?)^```", text_of(page), re.M | re.S)


def run_examples(page, cli):
    """Run them in order, in the current folder, and return what each command printed."""
    printed = {}
    for language, text in examples(page):
        if language == "python":
            exec(compile(text, page, "exec"), {})
            continue
        if named := re.match(r"// (\w+\.mod)\n", text):
            Path(named[1]).write_text(text)
        elif language == "dynare":
            Path("snippet.mod").write_text(text)
            text = "$ dsgevar models ds2008\n$ dsgevar run snippet.mod --draws 400"
        for command in re.findall(r"^\$ dsgevar (.*)", text, re.M):
            status, printed[command], errors = cli(*shlex.split(command))
            assert status == 0, f"{command}\n{errors}"
    return printed


def numbers_in(text):
    return [float(number) for number in re.findall(r"-?\d+(?:\.\d+)?", text.replace("\N{MINUS SIGN}", "-"))]


def quoted(page, sentence):
    """The numbers that stand where the sentence has {}, however the page's lines are broken."""
    pattern = re.escape(sentence).replace(re.escape("{}"), r"(\S*\d)")
    found = re.search(pattern, " ".join(text_of(page).split()))
    assert found, f"{page} no longer says: {sentence}"
    return numbers_in(" ".join(found.groups()))


def table(page, heading):
    """The rows of the table that has this heading, as lists of cells under their first cell."""
    for text in re.findall(r"(?:^\|.*\n)+", text_of(page), re.M):
        rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in text.splitlines()]
        if heading in rows[0]:
            return {row[0]: row[1:] for row in rows if not row[0].startswith("---")}
    raise AssertionError(f"{page} has no table with the heading {heading}")
