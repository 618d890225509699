"""The variables and rules that models are compared in, which are those of the Macroeconomic Model Data Base.

A rule sets `interest` from its four lags, and from the current value, four lags and four leads of `inflationq`,
`outputgap` and `output`. So every rule is a vector of 31 coefficients (Wieland and others 2012).
"""

from collections.abc import Callable
from dataclasses import dataclass

from ...base.arrays import Matrix, Vector
from ...solving.compiled import shifted
from ..targets import Combination, combination_of

VARIABLES = ("interest", "inflation", "inflationq", "outputgap", "output")
USUAL_WEIGHTS = {"inflation": 1.0, "outputgap": 1.0, "diff(interest)": 1.0}
FOUR_QUARTERS: Combination = {("inflationq", -lag): 0.25 for lag in range(4)}

_SHIFTS = (0, -1, -2, -3, -4, 1, 2, 3, 4)
TERMS = (
    *(("interest", -lag) for lag in range(1, 5)),
    *((name, shift) for name in ("inflationq", "outputgap", "output") for shift in _SHIFTS),
)
TERM_NAMES = tuple(shifted(name, shift) for name, shift in TERMS)

# The right-hand sides. The base credits them to Taylor (1993), Levin, Wieland and Williams (2003), Smets and Wouters
# (2007), Christiano, Eichenbaum and Evans (2005), Gerdesmeier and Roffia (2004), Orphanides and Wieland (2008, 2013),
# Coenen and others (2012), and Christiano, Motto and Rostagno (2014).
COMMON_RULES = {
    "Taylor": "1.5*inflation + 0.5*outputgap",
    "LWW": "0.755226*interest(-1) + 0.602691*inflation + 1.17616*outputgap - 0.97239*outputgap(-1)",
    "SW": "0.8103*interest(-1) + 0.38780371*inflationq + 0.96572616*outputgap - 0.8988*outputgap(-1)",
    "CEE": "0.8*interest(-1) + 0.3*inflationq(+1) + 0.08*outputgap",
    "GR": "0.658503*interest(-1) + 0.65908921*inflation + 0.09561916*outputgap",
    "OW08": "2.34*inflation(+3) + 0.765*outputgap(+3)",
    "OW13": "interest(-1) + 0.5*inflation + 0.5*(outputgap - outputgap(-4))",
    "Coenen": "0.7*interest(-1) + 1.25*inflationq + 1.25*inflationq(+4)",
    "CMR": "0.8502964503*interest(-1) + 0.3609204061634*inflationq(+1) + 0.0548586910635*(output - output(-1))",
}


@dataclass(frozen=True)
class Form:
    """A rule with free coefficients."""

    free: tuple[str, ...]
    rule_at: Callable[[Vector], Vector]  # from their values to the coefficients of TERMS
    used: Vector  # 1 for each term that it can hold, and otherwise 0
    limits: Matrix  # the least and the greatest value of each free coefficient
    starts: Matrix  # points from which to search, a row for each


def describe_terms(rule: Vector) -> str:
    """The rule as an equation. Four equal terms in quarterly inflation are written as one in `inflation`."""
    terms = dict(zip(TERMS, rule, strict=True))
    for lead in range(5):
        quarters = [("inflationq", lead - lag) for lag in range(4)]
        if terms[quarters[0]] and len({terms.get(quarter) for quarter in quarters}) == 1:
            terms["inflation", lead] = 4 * terms[quarters[0]]
            terms |= dict.fromkeys(quarters, 0.0)
    ordered = sorted(terms.items(), key=lambda item: not item[0][0].startswith("in"))
    parts = [f"{'-' if x < 0 else '+'} {abs(x):.4g}*{shifted(*term)}" for term, x in ordered if x]
    return "interest = " + (" ".join(parts).removeprefix("+ ") or "0")


def in_own_terms(target: str, meanings: dict[str, Combination]) -> Combination | None:
    """A common variable or its change, given what each common variable is made of. None if that is not known."""
    combination = combination_of(target)
    return combined(combination, meanings) if all(name in meanings for name, _ in combination) else None


def combined(combination: Combination, meanings: dict[str, Combination]) -> Combination:
    """With each of its variables replaced by what that is made of."""
    total: dict[tuple[str, int], float] = {}
    for (name, shift), weight in combination.items():
        for (own, own_shift), value in meanings[name].items():
            total[own, shift + own_shift] = total.get((own, shift + own_shift), 0.0) + weight * value
    return total
