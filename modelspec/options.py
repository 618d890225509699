"""The options of a command: those that dsgevar obeys, and what it does about each of the others."""

import math
from dataclasses import dataclass, replace

from ..runtime.base.errors import suggest
from .macro_values import MacroFault, span
from .source import Source
from .spec import ANALYSING
from .tree import Option, Statement


@dataclass(frozen=True)
class _Known:
    obeyed: str
    cosmetic: str = ""  # they change neither a number nor what is printed
    replaced: str = ""  # they tune a method of Dynare's that dsgevar has no use for
    omitted: str = ""  # they ask for further output
    refused: str = ""  # they would change the result


_PLOTS = "nograph graph nodisplay graph_format tex irf_plot_threshold console_mode"
_SOLVERS = """solve_algo maxit tolf tolx aim_solver k_order_solver dr dr_algo dr_cycle_reduction_tol
    dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter qz_zero_threshold sylvester lyapunov
    sylvester_fixed_point_tol lyapunov_fixed_point_tol lyapunov_doubling_tol pruning linear"""
_DATA = """datafile xls_sheet xls_range first_obs nobs prefilter loglinear logdata lik_init diffuse_filter kalman_algo
    heteroskedastic_filter"""
_COMMANDS = {
    "steady": _Known(
        "nocheck", cosmetic=f"{_SOLVERS} noprint markowitz homotopy_mode homotopy_steps homotopy_force_continue"
    ),
    "check": _Known("qz_criterium", cosmetic=f"{_SOLVERS} noprint"),
    "stoch_simul": _Known(
        """irf irf_shocks ar noprint print nomoments nocorr nofunctions nodecomposition order periods drop hp_filter
        bandpass_filter relative_irf conditional_variance_decomposition loglinear qz_criterium""",
        cosmetic=f"""{_PLOTS} {_SOLVERS} replic simul_replic hp_ngrid simul_seed simul contemporaneous_correlation
            filtered_theoretical_moments_grid dr_display_tol conf_sig""",
        omitted="one_sided_hp_filter spectral_density",
        refused="partial_information",
    ),
    "estimation": _Known(
        """datafile xls_sheet xls_range first_obs nobs presample prefilter dsge_var dsge_varlag bayesian_irf irf
        irf_shocks prior_trunc lik_init diffuse_filter kalman_algo mh_replic mh_nblocks mh_drop mode_compute mode_file
        loglinear logdata order qz_criterium heteroskedastic_filter smoother forecast moments_varendo
        conditional_variance_decomposition""",
        cosmetic=f"""{_PLOTS} {_SOLVERS} noprint print plot_priors nodiagnostic silent_optimizer
            fast_kalman_filter kalman_tol diffuse_kalman_tol riccati_tol no_posterior_kernel_density posterior_nograph
            posterior_graph dirname consider_all_endogenous consider_only_observed selected_variables_only
            analytic_derivation ar smoothed_state_uncertainty conf_sig huge_number constant
            rescale_prediction_error_covariance""",
        replaced="""mh_jscale mh_init_scale mh_tune_jscale mh_tune_guess mh_recover mh_conf_sig
            load_mh_file load_results_after_load_mh optim mcmc_jumping_covariance posterior_sampling_method
            posterior_sampler_options use_penalized_objective_for_hessian sub_draws cova_compute
            mh_posterior_mode_estimation posterior_max_subsample_draws mh_initialize_from_previous_mcmc
            use_univariate_filters_if_singularity_is_detected""",
        omitted="""filtered_vars filter_step_ahead filter_decomposition filter_covariance mode_check
            mode_check_neighbourhood_size mode_check_symmetric_plots mode_check_number_of_points
            contemporaneous_correlation raftery_lewis_diagnostics raftery_lewis_qrs geweke_interval taper_steps""",
        refused="""noconstant endogenous_prior filter_algorithm number_of_particles
            proposal_approximation distribution_approximation nonlinear_filter_initialization""",
    ),
    "calib_smoother": _Known(_DATA, cosmetic=f"{_PLOTS} {_SOLVERS} diffuse_kalman_tol"),
    "shock_decomposition": _Known(f"{_DATA} parameter_set", cosmetic=f"{_PLOTS} colormap"),
    "forecast": _Known("periods", cosmetic=_PLOTS),
    "conditional_forecast": _Known("parameter_set controlled_varexo periods", cosmetic="replic"),
    "identification": _Known("parameter_set", cosmetic=f"{_PLOTS} {_SOLVERS} ar useautocorr order noprint"),
    "estimation_options": _Known("method sample condition_on minnesota tau weight identification_weight"),
    "instrument": _Known("shock variable loading noise raw"),
    "reference_var": _Known("lags weight"),
    "policy_analysis": _Known("analyses bound draws policy_shock rule search"),
    "widen_shocks": _Known("lags weight"),
}

_COMMANDS["osr"] = replace(
    _COMMANDS["stoch_simul"],
    cosmetic=f"{_COMMANDS['stoch_simul'].cosmetic} opt_algo optim silent_optimizer huge_number",
)

# The fields of options_ that bear on a result: those that stand for an option, and those that are refused.
FROM_FIELD = {
    **{name: name for command in ("stoch_simul", "estimation") for name in _COMMANDS[command].obeyed.split()},
    "mh_nblck": "mh_nblocks",
}
REFUSED_FIELDS = """Harvey_scale_factor varobs trend_coeffs with_trend dsge_var noconstant endogenous_prior occbin
    partial_information usePartInfo ramsey_policy discretionary_policy steadystate steadystate_flag bandpass
    one_sided_hp_filter""".split()
del FROM_FIELD["dsge_var"]


def inherit(statement: Statement, earlier: dict[str, Option]) -> Statement:
    """As in Dynare, a command's options stay in force for later ones. `earlier` is brought up to date.

    A forecast's `periods` and any `parameter_set` are that command's alone.
    """
    obeyed, own = _COMMANDS.get(statement.keyword, _Known("")).obeyed.split(), {o.name for o in statement.options}
    if statement.keyword in ("forecast", "conditional_forecast"):
        return statement
    obeyed = [name for name in obeyed if name != "parameter_set"]
    if "print" in own:
        earlier.pop("noprint", None)
    # Without an order, estimation takes 1, whatever came before.
    inherited = [
        o for name, o in earlier.items() if name in obeyed and (name, statement.keyword) != ("order", "estimation")
    ]
    earlier |= {option.name: option for option in statement.options if option.name in obeyed}
    return replace(statement, options=(*(o for o in inherited if o.name not in own), *statement.options))


class Options:
    """A command's options. Making one refuses an unknown option, and one that would change the result."""

    def __init__(self, statement: Statement | None, source: Source) -> None:
        self._source = source
        self._given = {option.name: option for option in statement.options} if statement else {}
        known = _COMMANDS.get(statement.keyword if statement else "", _Known(""))
        allowed = " ".join((known.obeyed, known.cosmetic, known.replaced, known.omitted)).split()
        if statement and statement.keyword == "estimation_options":
            allowed = list(self._given)  # each method declares its own, and they are checked against those
        for name, option in self._given.items():
            if name in known.refused.split():
                raise self.refusal(name, f"the option {name}", "It would change the result. Remove it.")
            if statement and name not in allowed and statement.keyword not in ANALYSING:
                cure = suggest(name, allowed, "Remove it.")
                raise source.error(option.at, f"{statement.keyword} has no option '{name}'", cure)
        self.replaced = [name for name in self._given if name in known.replaced.split()]
        wanting = [name for name in self._given if name in known.omitted.split() or name not in allowed]
        self.omitted = [name for name in wanting if self.is_on(name)]

    def __contains__(self, name: str) -> bool:
        return name in self._given

    def is_on(self, name: str) -> bool:
        """For an option that is a bare word, or that options_ has set to 0 or 1."""
        return name in self and self._given[name].value != 0

    def refusal(self, name: str, what: str, cure: str) -> Exception:
        return self._source.unsupported(self._given[name].at, what, cure)

    def count(self, name: str, default: int, least: int = 0) -> int:
        value = self._given[name].value if name in self else float(default)
        if isinstance(value, tuple) or (isinstance(value, str) and ":" in value):
            raise self.refusal(name, f"a list of values for {name}", "Give one whole number.")
        if not (isinstance(value, float) and value.is_integer() and value >= least):
            raise self._wrong(self._given[name], f"a whole number, at least {least}")
        return int(value)

    def number(self, name: str) -> float | None:
        """None if the option is absent or has no value."""
        value = self._given[name].value if name in self else None
        if isinstance(value, str) and value.lower() == "inf":
            return math.inf
        if not (value is None or isinstance(value, float)):
            raise self._wrong(self._given[name], "a number")
        return value

    def text(self, name: str) -> str | None:
        value = self._given[name].value if name in self else None
        if name in self and not isinstance(value, str):
            raise self._wrong(self._given[name], "a name or quoted text")
        return value if isinstance(value, str) else None

    def names(self, name: str) -> list[str]:
        value = self._given[name].value if name in self else ()
        return [str(item) for item in (value if isinstance(value, tuple) else (value,))]

    def numbers(self, name: str) -> list[float]:
        """From a number, a range, or a list of either."""
        try:
            parts = [list(map(float, item.split(":"))) for item in self.names(name) if item != "None"]
            return [x for limits in parts for x in (span(*limits) if len(limits) > 1 else limits)]
        except (ValueError, MacroFault):
            raise self._wrong(self._given[name], "a list of numbers, such as [1 4 8] or [1:8]") from None

    def _wrong(self, option: Option, needed: str) -> Exception:
        return self._source.error(option.at, f"{option.name} must be {needed}", f"Write {option.name}=VALUE.")
