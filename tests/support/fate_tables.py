"""The tables in docs/statements.md, made from the table of fates. Run this file to write them there."""

import re
from collections import defaultdict
from pathlib import Path

from dsgevar.modelspec.fates import of_fields, of_options, of_statements
from dsgevar.modelspec.fates.rows import Fate

PAGE = Path(__file__).parent.parent.parent / "docs" / "statements.md"
_BETWEEN = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.S)


def with_tables(page):
    tables = {
        "statements": _by_fate([*of_statements.STATEMENT_RULES, *of_statements.BLOCK_RULES]),
        "functions": _by_fate([*of_statements.FUNCTION_RULES, *of_statements.FILE_RULES]),
        "obeyed": _obeyed_options(),
        "options": _other_options(),
        "fields": _by_fate(of_fields.FIELD_RULES),
        "aliases": _table(["Field", "Option"], [[f"`{a}`", f"`{b}`"] for a, b in of_fields.STANDS_FOR.items()]),
    }
    return _BETWEEN.sub(lambda match: match[1] + tables[match[2]] + match[3], page)


def _by_fate(rules):
    names = defaultdict(list)
    for rule in rules:
        names[rule.fate, rule.reason] += rule.names
    rows = [[*_verdict(*key), _code(names[key])] for key in _in_order(names)]
    return _table(["Fate", "What, or why", "Names"], rows)


def _obeyed_options():
    statements = defaultdict(list)
    for keyword, rules in of_options.OPTIONS.items():
        if names := tuple(name for name, rule in rules.items() if rule.fate is Fate.OBEYED):
            statements[names].append(keyword)
    return _table(["Statement", "Obeyed"], [[_code(keywords), _code(names)] for names, keywords in statements.items()])


def _other_options():
    names, statements = defaultdict(dict), defaultdict(dict)
    for keyword, rules in of_options.OPTION_RULES.items():
        for rule in rules:
            if rule.fate is not Fate.OBEYED:
                names[rule.fate, rule.reason] |= dict.fromkeys(rule.names)
                statements[rule.fate, rule.reason][keyword] = None
    rows = [[*_verdict(*key), _code(statements[key]), _code(names[key])] for key in _in_order(names)]
    return _table(["Fate", "What, or why", "In", "Options"], rows)


def _in_order(keys):
    return sorted(keys, key=lambda key: list(Fate).index(key[0]))


def _verdict(fate, reason):
    return [fate.value.capitalize(), reason[:1].upper() + reason[1:]]


def _code(names):
    return ", ".join(f"`{name}`" for name in names)


def _table(headings, rows):
    lines = [f"| {' | '.join(row)} |" for row in [headings, *rows]]
    lines.insert(1, "|" + "---|" * len(headings))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
