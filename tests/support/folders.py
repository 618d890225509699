"""Where the tests' own files are."""

from pathlib import Path

TESTS = Path(__file__).parent.parent
DYNARE = TESTS / "dynare"
RUNS = TESTS / "runs"
