"""Recording a command with all that is in force where it stands, and what it leaves in force itself."""

from ..runtime.base.errors import notify
from .command_blocks import follow_homotopy
from .companions import has_prior_restrictions
from .data_statement import under_data_statement
from .estimated_block import drop_unobserved_errors
from .fates.of_options import heeded_by
from .options import ROWS_CARRY_OVER, inherit
from .scanner import last_statement
from .shocks_block import restore_correlations
from .spec import Command
from .tree import Name, Option, Statement, walk
from .vocabulary import PERFECT_FORESIGHT_COMMANDS
from .workspace import SteadyStateSolver, Workspace

MOST_COMMANDS = 2000
_SETTLING = ("steady", "ramsey_policy", "discretionary_policy")


def add_command(space: Workspace, head: Statement, solve: SteadyStateSolver) -> None:
    spec, keyword = space.spec, head.keyword
    require_known_parameters(space)
    if len(spec.commands) >= MOST_COMMANDS:
        raise space.source.unsupported(head.at, f"more than {MOST_COMMANDS:,} commands", "Write this loop in Python.")
    if keyword == "estimation":
        prepare_estimation(space, head.at)
        restore_correlations(space)
    statement = inherit(_settle_data(space, head), space.options)
    if keyword == "steady" and _is_on(space, "homotopy_mode"):
        follow_homotopy(space)
    spec.unchecked |= _is_on(space, "nocheck") or _is_on(space, "diffuse_filter")
    statement.consumed.update(("homotopy_mode", "nocheck"))
    spec.commands.append(Command(statement, space.settings()))
    if keyword in ("estimation", "calib_smoother") and not space.has_data_statement:
        space.options[ROWS_CARRY_OVER] = Option(head.at, ROWS_CARRY_OVER, None)
    _mark_results(space, statement)
    if keyword in _SETTLING:
        space.arguments["last_steady"] = len(spec.commands) - 1
        space.arguments["guessed_since"] = frozenset()
    if keyword in PERFECT_FORESIGHT_COMMANDS:
        space.arguments["path_edits"] = {}
    elif keyword != "resid":
        space.mark_solved(solve, space.settings())


def prepare_estimation(space: Workspace, at: int) -> None:
    """Put in force whatever else would change the prior in Dynare, so that an estimation refuses it."""
    spec = space.spec
    if last_statement(space.source.text, ["varobs"]) <= at:
        drop_unobserved_errors(space)
    if space.estimated and (dotted := space.options.pop("dotted_prior", None)):
        notify(f"{space.source.place(dotted.at)}: as in Dynare, estimated_params gives the priors, and not this line")
    if space.estimated and has_prior_restrictions(spec):
        if spec.prior_factors:
            notify(f"{space.source.file}: prior_factors stands in for the file of prior restrictions, which is not run")
        else:
            space.options["prior_restrictions"] = Option(at, "prior_restrictions", None)


def require_known_parameters(space: Workspace) -> None:
    spec = space.spec
    if not space.unknown:
        return
    needed = {symbol.name for expression in spec.expressions for symbol in spec.symbols(expression)}
    needed |= {node.name for row in spec.steady_state_model for node in walk(row.value) if isinstance(node, Name)}
    needed -= spec.stated
    for name, unknown in space.unknown.items():
        if name in needed:
            raise unknown.refusal(name)


def _is_on(space: Workspace, name: str) -> bool:
    return name in space.options and space.options[name].value != 0


def _settle_data(space: Workspace, head: Statement) -> Statement:
    """A command that names its own file ends the reign of a `data` statement."""
    if not space.has_data_statement or "datafile" not in heeded_by(head.keyword):
        return head
    if all(option.name != "datafile" for option in head.options):
        return under_data_statement(head, space.source)
    space.has_data_statement = False
    for name in ("first_obs", "last_obs", "nobs"):
        space.options.pop(name, None)
    return head


def _mark_results(space: Workspace, command: Statement) -> None:
    """Note the values that only carrying out this command can tell."""
    keyword, results = command.keyword, space.results
    position = len(space.spec.commands) - 1
    point = next((str(option.value) for option in command.options if option.name == "parameter_set"), "")
    is_estimate = point != "calibration" and (results.last_estimation >= 0 or point.startswith("prior"))
    if keyword == "estimation":
        results.last_estimation = position
    if keyword == "osr":
        space.from_estimate.update(space.arguments.get("parameters", ()))
    elif keyword == "estimation" or (keyword in ("calib_smoother", "conditional_forecast") and is_estimate):
        space.from_estimate.update(row.name for row in space.settings().estimated)
    else:
        return
    results.last_change = position
