"""Every command and snippet in the manual runs, and every link leads somewhere."""

import re

import pytest

import dsgevar
from support.manual import ROOT, examples, run_examples, text_of

PAGES = ["README.md", "CONTRIBUTING.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]
RUN_FOR_THEIR_NUMBERS = {"docs/tutorial.md"}  # by test_quoted_numbers.py


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page) and page not in RUN_FOR_THEIR_NUMBERS])
def test_examples_run(page, cli):
    run_examples(page, cli)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    """`make docs` also checks the headings that they name."""
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text_of(page)):
        assert ((ROOT / page).parent / target).exists(), target


def test_the_citation_names_this_version():
    assert f"\nversion: {dsgevar.__version__}\n" in text_of("CITATION.cff")
