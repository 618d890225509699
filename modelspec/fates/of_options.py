"""The fate of every option of every statement that dsgevar obeys.

An option that one command passes over may still be obeyed by a later one, because options stay in force.
"""

from .of_statements import PATHS_FROM_FILES, SURPRISES
from .rows import Fate, Rule, by_name, idle, obeyed, omitted, refused, replaced

PLOTS = "It concerns only figures, TeX or what Dynare prints"
NUMERICS = "It chooses how Dynare computes, not what"
HIGHER_ORDER = "It has no effect at first order"
SAMPLER = "It tunes Dynare's optimiser or sampler"
PARTICLES = "particle filters"
_WHOLE_HOMOTOPY = "A homotopy that stops short is an error here"

_FIGURES = idle(
    """nograph graph nodisplay graph_format tex irf_plot_threshold console_mode nomodelsummary dr_display_tol""", PLOTS
)
_SOLVERS = idle(
    """solve_algo maxit tolf tolx markowitz fsolve_options aim_solver k_order_solver dr dr_algo dr_cycle_reduction_tol
    dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter qz_zero_threshold sylvester lyapunov
    sylvester_fixed_point_tol lyapunov_fixed_point_tol lyapunov_doubling_tol""",
    NUMERICS,
)
_FILTERS = idle(
    """fast_kalman_filter kalman_tol diffuse_kalman_tol riccati_tol rescale_prediction_error_covariance smoother_redux
    keep_kalman_algo_if_singularity_is_detected no_init_estimation_check_first_obs""",
    NUMERICS,
)
_FIRST_ORDER = idle("pruning linear", HIGHER_ORDER)
_GENERALISED = refused(
    "analytical_girf irf_in_percent emas_girf emas_drop emas_tolf emas_max_iter stderr_multiples diagonal_only",
    "generalised responses",
)
_PARTIAL = refused("partial_information", "solutions under partial information")
_DATA = """datafile xls_sheet xls_range first_obs last_obs nobs prefilter loglinear logdata lik_init diffuse_filter
    kalman_algo heteroskedastic_filter"""
DATA_OPTIONS = tuple(_DATA.split())
_FILTERED = omitted("filtered_vars filter_step_ahead filter_decomposition filter_covariance updated_covariance")
_COMMON = (_FIGURES, _SOLVERS, _FIRST_ORDER)

_STEADY = (
    obeyed("nocheck homotopy_mode"),
    idle("homotopy_steps", NUMERICS),
    idle("homotopy_force_continue", _WHOLE_HOMOTOPY),
    idle("noprint", PLOTS),
    _SOLVERS,
    _FIRST_ORDER,
)
_STOCH_SIMUL = (
    obeyed(
        """order loglinear qz_criterium irf irf_shocks relative_irf ar periods drop hp_filter one_sided_hp_filter
        bandpass_filter conditional_variance_decomposition noprint print nomoments nocorr nofunctions nodecomposition"""
    ),
    *_COMMON,
    idle("replic", HIGHER_ORDER),
    idle("hp_ngrid filtered_theoretical_moments_grid", "Filtered moments are integrated without a fixed grid"),
    idle("contemporaneous_correlation", "Correlations are shown anyway"),
    idle("simul simul_algo simul_seed conf_sig", "Dynare no longer reads it"),
    omitted("spectral_density simul_replic"),
    _PARTIAL,
    _GENERALISED,
)
_PRIOR_CURE = "Remove it, or write the restriction in a prior_factors block, inside @#ifdef DSGEVAR ... @#endif."
_ESTIMATION = (
    obeyed(
        f"""{_DATA} presample order qz_criterium dsge_var dsge_varlag prior_trunc endogenous_prior mode_compute
        mode_file mh_replic mh_nblocks mh_drop load_mh_file mh_conf_sig bayesian_irf irf irf_shocks relative_irf
        smoother forecast conf_sig moments_varendo conditional_variance_decomposition consider_all_endogenous
        consider_all_endogenous_and_auxiliary consider_only_observed"""
    ),
    *_COMMON,
    _FILTERS,
    idle(
        """noprint print plot_priors nodiagnostic silent_optimizer no_posterior_kernel_density posterior_nograph
        posterior_graph brooks_gelman_plotrows nodecomposition ar dirname selected_variables_only""",
        PLOTS,
    ),
    idle("analytic_derivation analytic_derivation_mode huge_number", NUMERICS),
    idle("constant", "It is the default"),
    replaced(
        """optim additional_optimizer_steps cova_compute use_penalized_objective_for_hessian mh_jscale mh_init_scale
        mh_init_scale_factor mh_tune_jscale mh_tune_guess mh_recover mh_posterior_mode_estimation
        load_results_after_load_mh mcmc_jumping_covariance posterior_sampling_method posterior_sampler_options
        proposal_distribution sub_draws posterior_max_subsample_draws mh_initialize_from_previous_mcmc
        mh_initialize_from_previous_mcmc_directory mh_initialize_from_previous_mcmc_record
        mh_initialize_from_previous_mcmc_prior use_univariate_filters_if_singularity_is_detected""",
        SAMPLER,
    ),
    _FILTERED,
    omitted(
        """smoothed_state_uncertainty contemporaneous_correlation mode_check mode_check_neighbourhood_size
        mode_check_symmetric_plots mode_check_number_of_points raftery_lewis_diagnostics raftery_lewis_qrs
        geweke_interval taper_steps"""
    ),
    refused("noconstant", "a measurement equation without the steady state", "Remove it, or write prefilter=1."),
    refused("conditional_likelihood", "the inversion filter"),
    refused(
        """filter_algorithm number_of_particles resampling resampling_threshold resampling_method cpf_weights
        proposal_approximation distribution_approximation nonlinear_filter_initialization particle_filter_options""",
        PARTICLES,
    ),
    _PARTIAL,
    _GENERALISED,
    # No command is given these. A block, a file or a line of MATLAB puts them in force.
    refused("irf_calibration moment_calibration", "a prior that is cut by restrictions on responses or moments"),
    refused("prior_restrictions", "a prior that MODEL_prior_restrictions.m changes", _PRIOR_CURE),
    refused("dotted_prior", "priors written as NAME.prior(...)", "Write them as rows of estimated_params."),
    refused("prior_mode_start", "starting at the prior's mode", "Give the starts in estimated_params_init."),
)
_SMOOTHER = (obeyed(f"{_DATA} parameter_set"), *_COMMON, _FILTERS)
_MODEL = (
    obeyed("linear"),
    idle(
        """use_dll block bytecode cutoff mfs static_mfs no_static differentiate_forward_vars parallel_local_files
        balanced_growth_test_tol""",
        NUMERICS,
    ),
)
_COMPLETE = idle("all_values_required", "It only asks Dynare for a further check")
_PLANNER = (obeyed("instruments planner_discount"), idle("planner_discount_latex_name", PLOTS))
_SETUP = (
    obeyed("periods endval_steady"),
    refused("datafile", PATHS_FROM_FILES, "Write them in initval, endval and shocks blocks."),
    refused("first_simulation_period last_simulation_period", "paths over dates", "Give their number, with periods."),
)
_PATH_SOLVER = (
    obeyed("lmmcp linear_approximation"),
    idle(
        """maxit tolf tolx stack_solve_algo solve_algo markowitz minimal_solving_periods robust_lin_solve no_homotopy
        endogenous_terminal_period homotopy_initial_step_size homotopy_min_step_size
        homotopy_step_size_increase_success_count steady_solve_algo steady_maxit steady_tolf steady_tolx
        steady_markowitz""",
        NUMERICS,
    ),
    idle("noprint print", PLOTS),
    idle(
        "homotopy_linearization_fallback homotopy_marginal_linearization_fallback homotopy_max_completion_share",
        _WHOLE_HOMOTOPY,
    ),
)

OPTION_RULES: dict[str, tuple[Rule, ...]] = {
    "steady": _STEADY,
    "resid": (idle("non_zero", PLOTS),),
    "check": (obeyed("qz_criterium nocheck"), idle("homotopy_mode", "Only `steady` reads it"), *_STEADY[1:]),
    "stoch_simul": _STOCH_SIMUL,
    "osr": (
        *_STOCH_SIMUL,
        idle("opt_algo optim silent_optimizer huge_number analytic_derivation analytic_derivation_mode", SAMPLER),
    ),
    "ramsey_model": _PLANNER,
    "ramsey_policy": (*_STOCH_SIMUL, *_PLANNER),
    "discretionary_policy": (*_STOCH_SIMUL, *_PLANNER, idle("discretionary_tol", NUMERICS)),
    "evaluate_planner_objective": (idle("periods drop", HIGHER_ORDER),),
    "perfect_foresight_setup": _SETUP,
    "perfect_foresight_solver": _PATH_SOLVER,
    "simul": (*_SETUP, *_PATH_SOLVER),
    "estimation": _ESTIMATION,
    "calib_smoother": (*_SMOOTHER, _FILTERED, omitted("smoothed_state_uncertainty")),
    "shock_decomposition": (
        obeyed(f"{_DATA} parameter_set use_shock_groups init_state"),
        *_SMOOTHER[1:],
        idle("colormap", PLOTS),
        omitted("with_epilogue forecast"),
    ),
    "forecast": (obeyed("periods conf_sig"), _FIGURES),
    "conditional_forecast": (obeyed("parameter_set controlled_varexo periods replic conf_sig"),),
    "identification": (
        obeyed("parameter_set"),
        *_COMMON,
        idle("noprint", PLOTS),
        idle(
            """ar useautocorr lik_init kalman_algo diffuse_filter analytic_derivation analytic_derivation_mode
            normalize_jacobians grid_nbr tol_rank tol_deriv tol_sv schur_vec_tol checks_via_subsets
            max_dim_subsets_groups no_identification_strength no_identification_reducedform no_identification_moments
            no_identification_minimal no_identification_spectrum""",
            "It tunes Dynare's tests, and dsgevar has one of its own",
        ),
        omitted(
            "order prior_mc prior_range prior_trunc advanced max_dim_cova_group periods replic gsa_sample_file "
            "load_ident_files"
        ),
    ),
    "smoother2histval": (
        obeyed("period invars outvars"),
        omitted("outfile", "It writes a file in place of setting the history"),
        refused("infile", "smoothed values in a file", "Smooth and forecast in one model file."),
    ),
    "data": (
        obeyed("file first_obs last_obs nobs xls_sheet xls_range"),
        refused("series", "data in a dseries object", "Name their file: data(file=...)."),
    ),
    "var": (obeyed("log deflator log_deflator"),),
    "trend_var": (obeyed("growth_factor"),),
    "log_trend_var": (obeyed("log_growth_factor"),),
    "change_type": (obeyed("var varexo varexo_det parameters"),),
    "model": _MODEL,
    "model_options": _MODEL,
    "initval": (_COMPLETE,),
    "endval": (_COMPLETE, refused("learnt_in", SURPRISES)),
    "histval": (_COMPLETE,),
    "homotopy_setup": (idle("from_initval_to_endval", "The values of `endval` are in force already"),),
    "shocks": (obeyed("overwrite"), refused("surprise learnt_in", SURPRISES, "Remove this block.")),
    "mshocks": (
        obeyed("overwrite"),
        refused("learnt_in", SURPRISES),
        refused("relative_to_initval", "factors of the initial values", "Give the levels in a shocks block."),
    ),
    "heteroskedastic_shocks": (obeyed("overwrite"),),
    "estimated_params": (obeyed("overwrite"),),
    "estimated_params_init": (obeyed("use_calibration"),),
    "shock_groups": (obeyed("name"),),
    "instrument": (obeyed("shock variable loading noise raw"),),
    "reference_var": (obeyed("lags weight"),),
    "policy_analysis": (obeyed("analyses bound budget draws frontier level policy_shock risk rule search"),),
    "widen_shocks": (obeyed("lags weight"),),
}
OPTIONS = {keyword: by_name(rules) for keyword, rules in OPTION_RULES.items()}

# The commands whose options stay in force, each with those of its options that are its alone.
SHARING: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("steady", "check", "stoch_simul", "osr", "estimation", "calib_smoother", "forecast"), ()),
    "shock_decomposition": ("forecast",),
    **dict.fromkeys(("ramsey_policy", "discretionary_policy"), ("instruments", "planner_discount")),
    **dict.fromkeys(("perfect_foresight_setup", "perfect_foresight_solver", "simul"), ("datafile", "endval_steady")),
}
# What a command puts in force without being told to.
IMPLIED: dict[str, dict[str, float | str]] = {
    "estimation": {"order": 1.0},
    "calib_smoother": {"order": 1.0, "parameter_set": "calibration", "smoother": 1.0},
}
# Each option in a group cancels the others.
RIVALS = (
    ("print", "noprint"),
    ("constant", "noconstant"),
    ("consider_all_endogenous", "consider_all_endogenous_and_auxiliary", "consider_only_observed"),
)


def heeded_by(keyword: str) -> frozenset[str]:
    """The options that the statement obeys or refuses, which are those that matter to it."""
    rules = OPTIONS.get(keyword, {})
    return frozenset(name for name, rule in rules.items() if rule.fate in (Fate.OBEYED, Fate.REFUSED))
