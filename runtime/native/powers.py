"""Negative whole powers in generated source.

numba computes x**(-n) as 1 / x**n, but in that one division it raises an error at zero whatever it has been told.
Written out, the division gives the same bits, and infinity at zero.
"""

import ast
import re

_NEGATIVE_POWER = re.compile(r"\*\*\(-\d+\)")


def without_negative_powers(source: str) -> str:
    """The source, which has one statement a line, with each x**(-n) as 1.0 / x**n."""
    lines = source.split("\n")
    for i, line in enumerate(lines):
        if _NEGATIVE_POWER.search(line):
            statement = line.lstrip()
            lines[i] = line.removesuffix(statement) + ast.unparse(_Reciprocals().visit(ast.parse(statement)))
    return "\n".join(lines)


class _Reciprocals(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.BinOp:
        self.generic_visit(node)
        match node:
            case ast.BinOp(base, ast.Pow(), ast.UnaryOp(ast.USub(), ast.Constant(int()) as exponent)):
                return ast.BinOp(ast.Constant(1.0), ast.Div(), ast.BinOp(base, ast.Pow(), exponent))
        return node
