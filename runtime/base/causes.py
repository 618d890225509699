"""Why a parameter vector was rejected. Compiled code returns these as plain integers."""

UNIT_ROOT_ABOVE = 1 - 1e-6

OK = 0
OUTSIDE_PRIOR = 1
NOT_FINITE = 2
INDETERMINATE = 3
EXPLOSIVE = 4
RANK_FAILURE = 5
DEPENDENT_EQUATIONS = 6
NOT_STATIONARY = 7
BAD_COVARIANCE = 8
SINGULAR = 9
WEIGHT_TOO_SMALL = 10
NO_STEADY_STATE = 11

# In the order of the codes. Stored runs use these words as keys.
NAMES = (
    "ok",
    "outside the prior",
    "undefined coefficient",
    "indeterminate",
    "explosive",
    "rank condition fails",
    "dependent equations",
    "unit root",
    "invalid shock covariance",
    "stochastic singularity",
    "weight too small",
    "no steady state found",
)
