"""The fates of Dynare's statements and blocks, of its MATLAB functions, and of the files that it looks for."""

from .rows import by_name, idle, obeyed, omitted, refused

SURPRISES = "perfect foresight with surprises"
PATHS_FROM_FILES = "paths from a file"
_OCCBIN = "occasionally binding constraints"
_SWITCHING = "structural and Markov-switching VARs"
_EXPECTATIONS = "auxiliary expectation models"
_TRENDS = "this way of declaring trends or observables"

STATEMENT_RULES = (
    obeyed(
        """var varexo varexo_det parameters trend_var log_trend_var predetermined_variables varobs change_type
        var_remove model_options model_remove""",
        "Declarations",
    ),
    obeyed(
        """steady resid check stoch_simul estimation calib_smoother shock_decomposition forecast conditional_forecast
        identification osr""",
        "Commands",
    ),
    obeyed(
        """data set_time periods unit_root_vars osr_params smoother2histval save_params_and_steady_state
        load_params_and_steady_state""",
        "Settings for later commands",
    ),
    obeyed("perfect_foresight_setup perfect_foresight_solver simul", "Perfect foresight"),
    obeyed(
        "planner_objective ramsey_model ramsey_policy discretionary_policy evaluate_planner_objective", "Optimal policy"
    ),
    obeyed("demean estimation_options instrument reference_var widen_shocks", "Our additions"),
    omitted(
        """write_latex_dynamic_model write_latex_static_model write_latex_original_model write_latex_steady_state_model
        print_bytecode_dynamic_model print_bytecode_static_model model_info model_diagnostics rplot dynatype dynasave
        plot_shock_decomposition squeeze_shock_decomposition plot_conditional_forecast""",
        "It only writes, prints or draws",
    ),
    omitted(
        """realtime_shock_decomposition initial_condition_decomposition dynare_sensitivity sensitivity model_comparison
        bvar_density bvar_forecast bvar_irf prior_function posterior_function""",
        "It is an analysis of its own",
    ),
    idle("dsample", "It shortens only what `rplot` draws"),
    idle("model_local_variable", "It gives TeX names"),
    idle("compilation_setup", "It chooses Dynare's C compiler"),
    idle("external_function", "It only declares; an equation that calls the function is refused"),
    refused("histval_file", "starting values from a file", "Write them in a histval block."),
    refused(
        """extended_path det_cond_forecast perfect_foresight_with_expectation_errors_setup
        perfect_foresight_with_expectation_errors_solver""",
        SURPRISES,
    ),
    refused("initval_file", PATHS_FROM_FILES, "Write them in initval, endval and shocks blocks."),
    refused("occbin_setup occbin_solver occbin_graph occbin_write_regimes", _OCCBIN),
    refused("varexobs", _TRENDS),
    refused("method_of_moments", "the method of moments"),
    refused(
        """sbvar svar svar_global_identification_check markov_switching ms_estimation ms_simulation ms_compute_mdd
        ms_compute_probabilities ms_irf ms_forecast ms_variance_decomposition""",
        _SWITCHING,
    ),
    refused("var_model trend_component_model var_expectation_model pac_model", _EXPECTATIONS),
)

BLOCK_RULES = (
    obeyed("model model_replace steady_state_model initval endval homotopy_setup shocks verbatim", "The model"),
    obeyed(
        """estimated_params estimated_params_init estimated_params_bounds estimated_params_remove observation_trends
        heteroskedastic_shocks filter_initial_state""",
        "Estimation",
    ),
    obeyed("histval conditional_forecast_paths shock_groups optim_weights osr_params_bounds", "Arguments of commands"),
    obeyed("mshocks", "Perfect foresight"),
    obeyed("ramsey_constraints", "Optimal policy"),
    obeyed("common_variables policy_analysis prior_factors", "Our additions"),
    omitted(
        "epilogue init2shocks generate_irfs matched_moments matched_irfs matched_irfs_weights",
        "Only commands that are left out or refused read it",
    ),
    refused("irf_calibration moment_calibration", "a prior that is cut by restrictions on responses or moments"),
    refused("occbin_constraints", _OCCBIN),
    refused("deterministic_trends", _TRENDS),
    refused("svar_identification", _SWITCHING),
    refused("pac_target_info", _EXPECTATIONS),
)

# To Dynare these are lines of MATLAB, so they need no semicolon.
FUNCTION_RULES = (
    obeyed("set_param_value get_param_by_name set_shock_stderr_value get_shock_stderr_by_name set_dynare_seed rng"),
    omitted(
        """write_latex_definitions write_latex_parameter_table write_latex_prior_table collect_latex_files
        generate_trace_plots trace_plot mh_autocorrelation_function dynare_version""",
        "It only writes, prints or draws",
    ),
    omitted(
        "send_endogenous_variables_to_workspace send_exogenous_variables_to_workspace send_irfs_to_workspace",
        "It copies results to MATLAB variables, and a line that needs one of those is refused",
    ),
    refused("get_mean get_irf get_smooth get_update prior", "computing with other results of a command"),
)

# MODEL stands for the model file's name.
FILE_RULES = (
    obeyed("MODEL_steadystate.m"),
    obeyed("MODEL_mode.mat", "If `mode_file` names it"),
    idle("MODEL_results.mat MODEL/metropolis", "These are Dynare's earlier draws, and dsgevar makes its own"),
    refused("MODEL_prior_restrictions.m", "a prior that a MATLAB function changes"),
    refused("MODEL/hooks/priorprocessing.m MODEL/hooks/postprocessing.m", "scripts that run before the model file"),
)

STATEMENTS = by_name((*STATEMENT_RULES, *BLOCK_RULES))
BLOCKS = frozenset(by_name(BLOCK_RULES))
FUNCTIONS = by_name(FUNCTION_RULES)
FILES = by_name(FILE_RULES)

# A command that is not carried out still leaves these of its options in force, as it would in Dynare.
_OF_BVAR = "datafile xls_sheet xls_range first_obs nobs presample prefilter forecast"
LEFT_IN_FORCE = {
    "bvar_density": _OF_BVAR,
    "bvar_forecast": _OF_BVAR,
    "realtime_shock_decomposition": "parameter_set datafile first_obs nobs",
    "plot_shock_decomposition": "use_shock_groups",
    "irf_calibration": "relative_irf",
    "perfect_foresight_with_expectation_errors_setup": "periods",
    "extended_path": "periods",
}
