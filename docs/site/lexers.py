"""Colours for the manual's model files and commands."""

from typing import ClassVar

from pygments.lexer import RegexLexer, words
from pygments.token import Comment, Generic, Keyword, Name, Number, String, Text
from sphinx.application import Sphinx

_KEYWORDS = """
    var varexo parameters varobs model shocks stderr corr periods values end estimated_params estimation stoch_simul
    planner_objective ramsey_model discretionary_policy evaluate_planner_objective perfect_foresight_setup
    perfect_foresight_solver estimation_options policy_analysis common_variables instrument demean
""".split()


class DynareLexer(RegexLexer):
    name = "Dynare"
    tokens: ClassVar = {
        "root": [
            (r"(//|%).*", Comment.Single),
            (r"@#.*", Comment.Preproc),
            (r"'[^'\n]*'", String),
            (words(_KEYWORDS, suffix=r"\b"), Keyword),
            (r"[A-Za-z_]\w*", Name),
            (r"\d[\d.]*", Number),
            (r".|\n", Text),
        ]
    }


class CommandLexer(RegexLexer):
    """Bash's own lexer would colour half of a flag's value, as in psi1=1.5."""

    name = "Commands"
    tokens: ClassVar = {
        "root": [
            (r"^\$ ", Generic.Prompt),
            (r"# .*", Comment.Single),
            (r"(?<= )--?[A-Za-z][a-z-]*", Name.Attribute),
            (r".|\n", Text),
        ]
    }


def setup(app: Sphinx) -> None:
    app.add_lexer("console", CommandLexer)
    app.add_lexer("sh", CommandLexer)
    app.add_lexer("dynare", DynareLexer)
