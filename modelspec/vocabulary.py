"""When the reader carries out each of Dynare's statements. What becomes of each is in the table of fates."""

from .fates.of_statements import STATEMENTS
from .spec import ANALYSING, FORESEEING

KEYWORDS = frozenset(STATEMENTS)
PERFECT_FORESIGHT_COMMANDS = ("perfect_foresight_setup", *FORESEEING)
POLICY_PROBLEMS = ("ramsey_model", "ramsey_policy", "discretionary_policy")
COMMANDS = (
    *("steady", "check", "resid", "stoch_simul", "estimation", "osr"),
    *("ramsey_policy", "discretionary_policy", "evaluate_planner_objective"),
    *ANALYSING,
    *PERFECT_FORESIGHT_COMMANDS,
)
# These are read once, wherever they stand. All others obey MATLAB's if and for.
STRUCTURE = frozenset(
    """var varexo varexo_det parameters trend_var log_trend_var predetermined_variables varobs change_type var_remove
    model model_options model_remove model_replace steady_state_model observation_trends widen_shocks
    filter_initial_state heteroskedastic_shocks prior_factors instrument reference_var planner_objective
    ramsey_constraints common_variables""".split()
)
