"""Parsers for the grammars in this folder. Their tables take long to build, so they are kept in the cache folder."""

import sys
import uuid
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import lark

from ..runtime.base.cache import cache_folder, digest


def load_parser(name: str, starts: list[str], transformer: Any = None) -> lark.Lark:
    """The LALR parser of the file `name`.lark. lark builds it anew if the kept file is damaged."""
    grammar = Path(__file__).with_name(f"{name}.lark").read_text(encoding="utf-8")
    build = partial(lark.Lark, grammar, parser="lalr", start=starts, transformer=transformer)
    key = digest(grammar, *starts, lark.__version__, str(sys.implementation.cache_tag))
    path = cache_folder("grammars") / f"{name}-{key}.tables"
    if path.exists():
        return build(cache=str(path))
    # lark writes in place, and other processes must see the whole file or none.
    temporary = path.with_name(f".{uuid.uuid4().hex}")
    parser = build(cache=str(temporary))
    with suppress(OSError):  # a full disk costs only time
        temporary.replace(path)
    return parser
