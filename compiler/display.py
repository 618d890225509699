"""The gensys matrices and the policy rule as formulas in the user's own names, in text or LaTeX."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import sympy

from ..modelspec.spec import ModelSpec
from ..modelspec.tree import dated
from ..runtime.base.latex import escape
from ..runtime.solving.compiled import Block
from ..runtime.solving.gensys import form_of_equations
from .derivatives import Derivatives
from .functions import Expr
from .symbolic import derive

FORM = "G0 s(t) = G1 s(t-1) + C + Psi eps(t) + Pi eta(t);  observed y(t) = Z s(t) + u(t);  Var eps = Sigma, Var u = H"

# A TeX name is used only if it can do nothing but print a symbol.
_GREEK = "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|chi|psi|omega"
_CAPITALS = "Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega|varepsilon|varphi|vartheta|varrho|upsilon"
_ACCENTS = "bar|hat|tilde|widehat|widetilde|overline|mathrm|mathcal|ast|star|prime"
_SAFE_TEX = re.compile(rf"(?:[A-Za-z0-9 _{{}}()*+,.-]|\^(?!\^)|\\(?:{_GREEK}|{_CAPITALS}|{_ACCENTS})(?![A-Za-z]))+")

_Section = tuple[str, list[tuple[str, Expr]]]


def as_text(spec: ModelSpec) -> str:
    names, sections = _formulas(spec)
    renamed = {symbol: sympy.Symbol(name.replace(", ", "_").replace(" ", "_")) for symbol, name in names.items()}
    lines = [FORM]
    for title, rows in sections:
        lines += ["", title]
        lines += [
            f"  {label} = {sympy.sstr(value.xreplace(renamed), full_prec=False)}".replace("**", "^")
            for label, value in rows
        ]
    return "\n".join(lines) + "\n"


def as_latex(spec: ModelSpec) -> str:
    """A whole document, which needs only amsmath."""
    names, sections = _formulas(spec)
    shown = {symbol: _tex_name(name, spec) for symbol, name in names.items()}
    lines = [r"\documentclass{article}", r"\usepackage{amsmath}", r"\allowdisplaybreaks", r"\begin{document}"]
    lines.append(r"\[ G_0 s_t = G_1 s_{t-1} + C + \Psi \varepsilon_t + \Pi \eta_t, \qquad y_t = Z s_t + u_t \]")
    for title, rows in sections:
        formulas = (rf"&\text{{{escape(label)}}} = {sympy.latex(value, symbol_names=shown)}" for label, value in rows)
        lines += [
            rf"\subsection*{{{escape(title)}}}",
            r"\begin{flalign*}",
            " &\\\\\n".join(formulas) + " &",
            r"\end{flalign*}",
        ]
    return "\n".join([*lines, r"\end{document}"]) + "\n"


def _tex_name(name: str, spec: ModelSpec) -> str:
    tex = spec.parameters[name].tex if name in spec.parameters else ""
    depths = np.cumsum([(c == "{") - (c == "}") for c in tex])
    is_safe = _SAFE_TEX.fullmatch(tex) and depths[-1] == 0 and depths.min() >= 0
    return f"{{{tex}}}" if is_safe else rf"\text{{{escape(name)}}}"


def _formulas(spec: ModelSpec) -> tuple[dict[Expr, str], list[_Section]]:
    """The name of each symbol, and the formulas under their headings."""
    model = derive(spec)
    record, derivatives = model.record, model.derivatives
    names = {symbol: name for name, symbol in derivatives.inputs.items()}
    names |= {symbol: name for name, (symbol, _) in derivatives.locals.items()}
    form = form_of_equations(record, np.array(model.coefficients, dtype=object))
    equations = [label.removeprefix("equation ") for label in form.equations]

    def entries(name: str, rows: Sequence[str], columns: tuple[str, ...]) -> Iterator[tuple[str, Expr]]:
        matrix = getattr(form, name).reshape(len(rows), len(columns))
        for i, j in zip(*np.nonzero(matrix), strict=True):
            yield f"{name}[{', '.join(filter(None, (rows[i], columns[j])))}]", sympy.S.One * matrix[i, j]

    layouts = {
        "G0": (equations, form.variables),
        "G1": (equations, form.variables),
        "C": (equations, ("",)),
        "Psi": (equations, form.shocks),
        "Pi": (equations, form.expectation_errors),
        "Z": (form.observables, form.variables),
        "Sigma": (form.shocks, form.shocks),
        "H": (form.observables, form.observables),
    }
    rule = [
        (_rule_label(entry.block, entry.row, record.observables[entry.column]), value)
        for entry, value in zip(record.entries, model.coefficients, strict=True)
        if entry.block in (Block.RULE, Block.RULE_CONSTANT)
    ]
    loss = [(f"W[{first}, {second}]", value) for (first, second), value in derivatives.loss.items()]
    sections = [
        ("Model-local variables", [(name, value) for name, (_, value) in derivatives.locals.items()]),
        ("The planner's first-order conditions", _conditions(spec, derivatives, names)),
        ("Under discretion the planner sets the instruments by the objective y'Wy/2, and not by their rows", loss),
        *((name, list(entries(name, *layout))) for name, layout in layouts.items()),
        (f"The policy rule in observables: {record.instrument} = x'b1 + y2'b2 + shock", rule),
    ]
    return names, [section for section in sections if section[1]]


def _conditions(spec: ModelSpec, derivatives: Derivatives, names: dict[Expr, str]) -> list[tuple[str, Expr]]:
    """The symbols of the variables join `names`."""
    conditions = []
    for equation, linear in zip(spec.equations, derivatives.equations, strict=True):
        if tag := equation.tag("condition for"):
            symbols = {term: sympy.Dummy() for term in linear.coefficients}
            names |= {symbol: str(term) for term, symbol in symbols.items()}
            terms = (value * symbols[term] for term, value in linear.coefficients.items())
            conditions.append((f"for {tag.value}: 0", sympy.Add(linear.constant, *terms)))
    return conditions


def _rule_label(block: int, lag: int, observable: str) -> str:
    if block == Block.RULE_CONSTANT:
        return "b1[constant]"
    return f"{'b1' if lag else 'b2'}[{dated(observable, -lag)}]"
