"""A model file after reading: checked, with every value outside the model block worked out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypedDict

from ..runtime.base.errors import ModelError
from .files import Files, Written
from .source import Source
from .steady_function import SteadyFunction
from .tree import Assignment, Declared, Equation, Expression, Name, Option, Statement, Symbol, walk

COMPUTING = ("stoch_simul", "estimation", "osr", "policy_analysis", "ramsey_policy", "discretionary_policy")
FORESEEING = ("perfect_foresight_solver", "simul")
# They only look at what those have made. If one cannot be carried out, the run goes on without it.
ANALYSING = ("calib_smoother", "shock_decomposition", "forecast", "conditional_forecast", "identification")
DISCOUNT = "optimal_policy_discount_factor"  # the parameter that Dynare makes of planner_discount


@dataclass(frozen=True)
class Estimated:
    """A row of `estimated_params`. NaN stands for an empty field."""

    name: str  # "rho", "stderr e" or "corr e, u"
    at: int
    start: float
    lower: float
    upper: float
    shape: str  # "flat" where the row gives no prior
    numbers: tuple[float, ...]  # mean, sd, third and fourth parameter


@dataclass(frozen=True)
class PolicyPlan:
    """A `policy_analysis` block."""

    grid: Mapping[str, tuple[float, ...]]
    baseline: Mapping[str, float]
    weights: Mapping[str, float]


@dataclass(frozen=True)
class Widening:
    """A `widen_shocks` statement. Its methods name the standard variates that it adds to the parameters."""

    at: int = field(repr=False)
    variables: tuple[str, ...]
    lags: int
    weight: float

    def normal(self, equation: int, source: int, lag: int) -> str:
        return f"z {self.variables[equation]} on {self.variables[source]}(-{lag})"

    def bartlett(self, row: int, column: int) -> str:
        first, second = self.variables[row], self.variables[column]
        return f"chi2 {first}" if row == column else f"z {second} with {first}"


@dataclass(frozen=True)
class Regime:
    """A shock's standard deviation, or a multiple of its usual one, from one row or date to another."""

    at: int = field(repr=False)
    shock: str
    first: str = field(repr=False)
    last: str = field(repr=False)
    is_scale: bool
    size: Expression


@dataclass(frozen=True)
class Instrument:
    """An `instrument` statement."""

    at: int
    column: str
    shocks: tuple[str, ...]  # its own, and then any others that it loads on
    variable: str  # the observable that its own shock sets
    raw: bool  # the column is not standardised
    loadings: tuple[str, ...]  # the names of its parameters: one for each shock, and one for its noise
    noise: str
    priors: tuple[Estimated, ...]  # for those of its parameters that are not fixed, unless the file gives others


@dataclass(frozen=True)
class Planner:
    """What ramsey_model, ramsey_policy or discretionary_policy says."""

    at: int = field(repr=False)
    is_committed: bool
    instruments: tuple[str, ...]


class KnownPath(NamedTuple):
    """The level of an exogenous variable in some periods, counted from 1; or under mshocks, factors of its level."""

    name: str
    values: Mapping[int, float]
    multiplies: bool


class Seed(NamedTuple):
    """A call of set_dynare_seed."""

    number: int
    before: int  # the position of the next command, which tells one call from another


class Arguments(TypedDict, total=False):
    """What blocks and statements have left for later commands."""

    history: dict[tuple[str, int], float]  # from histval: levels by name and date, where 0 is the last period
    history_from: str  # the last of histval, histval_file and smoother2histval, even if it could not be read
    known_paths: tuple[KnownPath, ...]
    before_endval: "Settings"  # at the last endval
    last_steady: int  # the position among the commands of the last that put a steady state in place of the guesses
    guessed_since: frozenset[str]  # the names that have been given another value since then
    is_path_lost: bool  # something that perfect foresight needs could not be read
    path_edits: dict[tuple[str, int], float]  # what MATLAB has set in the paths since the last setup or solver
    conditions: dict[str, list[float]] | None  # NaN where a variable is free; None if they could not be read
    groups: dict[str, dict[str, list[str]]]  # for each shock_groups block, the shocks under each label
    parameters: list[str]  # these three are osr's
    bounds: dict[str, tuple[float, float]]
    weights: dict[tuple[str, str], float]
    seed: Seed | None
    written: dict[str, Written]  # the files that MATLAB lines have written
    origin: str  # the date that set_time gives to the first row


@dataclass(frozen=True)
class Settings:
    """What is in force at one point of the file."""

    values: Mapping[str, float]  # parameters and shock sizes; absent if never set
    made_from: Mapping[str, frozenset[str]]  # the parameters that each value was computed from
    from_estimate: frozenset[str]  # names whose value is, as in Dynare, the last estimation's result
    guesses: Mapping[str, float]  # from initval
    estimated: tuple[Estimated, ...]
    use_calibration: bool
    demeaned: tuple[str, ...]
    own_options: Statement | None  # the last `estimation_options`
    options: Mapping[str, Option]  # as in Dynare, those of earlier commands stay in force
    arguments: Arguments


@dataclass(frozen=True)
class Command:
    statement: Statement
    settings: Settings
    plan: PolicyPlan | None = None

    @property
    def name(self) -> str:
        return self.statement.keyword

    @property
    def listed(self) -> list[str]:
        """The variables that follow its options."""
        return [name.name for name in self.statement.names]


@dataclass
class ModelSpec:
    source: Source
    files: Files
    variables: dict[str, Declared] = field(default_factory=dict)
    shocks: dict[str, Declared] = field(default_factory=dict)
    parameters: dict[str, Declared] = field(default_factory=dict)
    deterministic: dict[str, Declared] = field(default_factory=dict)  # varexo_det
    trends: dict[str, Declared] = field(default_factory=dict)  # trend_var, which the equations no longer hold
    observables: list[str] = field(default_factory=list)
    observation_trends: dict[str, Expression] = field(default_factory=dict)
    initial_state: dict[Symbol, Expression] = field(default_factory=dict)
    regimes: list[Regime] = field(default_factory=list)
    prior_factors: list[Expression] = field(default_factory=list)  # their logarithms
    reference_var: Statement | None = None
    common_variables: dict[str, Expression] = field(default_factory=dict)  # for comparing rules across models
    locals: dict[str, Expression] = field(default_factory=dict)  # in order of definition
    equations: list[Equation] = field(default_factory=list)
    static_equations: list[Equation] = field(default_factory=list)  # one for each equation tagged [dynamic]
    declared_linear: bool = False
    in_logs: bool = False  # each variable stands for its logarithm, as under `loglinear`
    logged: list[str] = field(default_factory=list)  # declared with var(log)
    predetermined: set[str] = field(default_factory=set)
    steady_state_model: list[Assignment] = field(default_factory=list)
    steady_function: SteadyFunction = field(default_factory=SteadyFunction)
    unchecked: bool = False  # the stated steady state need not solve the equations, as under `nocheck`
    guessed: list[str] = field(default_factory=list)  # the variables and shocks that any initval moves from zero
    pairs: list[tuple[str, str]] = field(default_factory=list)  # that are correlated anywhere in the file
    widenings: list[Widening] = field(default_factory=list)
    instruments: list[Instrument] = field(default_factory=list)
    planner: Planner | None = None
    objective: Expression | None = None
    # From ramsey_constraints: a variable, 1 for a floor or -1 for a ceiling, and its level.
    constraints: list[tuple[Name, int, Expression]] = field(default_factory=list)
    commands: list[Command] = field(default_factory=list)  # the last one, "end", marks where reading stopped
    skipped: list[tuple[int, str]] = field(default_factory=list)  # statements that cannot change a result
    waypoints: list[Settings] = field(default_factory=list)  # where each homotopy starts
    awaited: set[tuple[int, str]] = field(default_factory=set)  # results that lines need: see results.py
    # Something unsupported after the first computation. What comes before it is good; the rest is unread.
    refusal: ModelError | None = None
    computes_after_refusal: bool = False

    @property
    def own_command(self) -> Command:
        """The first computation, or else the first perfect-foresight path, or else the end."""
        return next(c for names in (COMPUTING, FORESEEING, ("end",)) for c in self.commands if c.name in names)

    @property
    def multipliers(self) -> list[str]:
        """The variables that a planner under commitment adds."""
        return [name for name, declared in self.variables.items() if self.planner and declared.at == self.planner.at]

    @property
    def is_discretionary(self) -> bool:
        return self.planner is not None and not self.planner.is_committed

    @property
    def own_settings(self) -> Settings:
        return self.own_command.settings

    @property
    def expressions(self) -> list[Expression]:
        """All that is compiled, apart from the # variables and steady_state_model."""
        residuals = [equation.residual for equation in (*self.equations, *self.static_equations)]
        others = (*self.observation_trends.values(), *self.initial_state.values(), *self.prior_factors)
        objective = [self.objective] if self.objective and self.is_discretionary else []
        return [*residuals, *others, *(regime.size for regime in self.regimes), *objective]

    @property
    def stated(self) -> set[str]:
        """The names that `steady_state_model` or the steady-state function sets."""
        return {*(row.name for row in self.steady_state_model), *self.steady_function.bound(self.unchecked)}

    @property
    def rule(self) -> tuple[int, str] | None:
        """The position of the equation tagged `policy_rule`, and its instrument."""
        tagged = ((i, str(tag.value)) for i, e in enumerate(self.equations) if (tag := e.tag("policy_rule")))
        return next(tagged, None)

    @property
    def variates(self) -> list[str]:
        """The parameters that `widen_shocks` adds, which mean little by themselves."""
        places = {widening.at for widening in self.widenings}
        return [name for name, declared in self.parameters.items() if declared.at in places]

    def label(self, index: int) -> str:
        tag = self.equations[index].tag("name")
        return f"equation {index + 1}" + (f" ({tag.value})" if tag and tag.value else "")

    def symbols(self, expression: Expression) -> Iterator[Symbol]:
        """Every symbol in the expression and in the model-local variables that it uses."""
        pending, seen = [expression], set()
        while pending:
            for node in walk(pending.pop()):
                if isinstance(node, Symbol):
                    yield node
                    if node.name in self.locals and node.name not in seen:
                        seen.add(node.name)
                        pending.append(self.locals[node.name])
