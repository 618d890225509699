"""The parsers' tables in the cache folder."""

import pytest

from dsgevar.modelspec.grammars import load_parser


@pytest.mark.parametrize("kept_share", [0, 0.5, 1])
def test_kept_tables_parse_alike_and_damaged_ones_are_built_again(tmp_path, monkeypatch, kept_share):
    monkeypatch.setenv("DSGEVAR_CACHE", str(tmp_path))
    expected = load_parser("macro", ["expression"]).parse("1 + 2*x")
    (path,) = (tmp_path / "grammars").iterdir()
    content = path.read_bytes()
    path.write_bytes(content[: int(kept_share * len(content))])
    assert load_parser("macro", ["expression"]).parse("1 + 2*x") == expected
    assert path.stat().st_size > 0.9 * len(content)
