"""Dynare's statements, sorted by what dsgevar does with them."""

from .spec import ANALYSING

# Commands that only write or show something more. They are skipped, with a notice.
SKIPPED_COMMANDS = frozenset(
    """write_latex_dynamic_model write_latex_static_model write_latex_original_model write_latex_steady_state_model
    write_latex_parameter_table write_latex_prior_table write_latex_definitions collect_latex_files model_diagnostics
    model_info rplot dynatype dynasave save_params_and_steady_state realtime_shock_decomposition
    plot_shock_decomposition initial_condition_decomposition squeeze_shock_decomposition plot_conditional_forecast
    dynare_sensitivity model_comparison generate_trace_plots bvar_density bvar_forecast dsample external_function
    set_time model_local_variable print_bytecode_dynamic_model print_bytecode_static_model histval_file prior_function
    posterior_function""".split()
)
SKIPPED_BLOCKS = frozenset(
    """shock_groups moment_calibration irf_calibration homotopy_setup epilogue init2shocks generate_irfs
    matched_moments""".split()
)

PERFECT_FORESIGHT = "perfect foresight"
_FEATURES = {
    PERFECT_FORESIGHT: """simul perfect_foresight_setup perfect_foresight_solver extended_path mshocks initval_file
        det_cond_forecast perfect_foresight_with_expectation_errors_setup
        perfect_foresight_with_expectation_errors_solver""",
    "Ramsey and discretionary policy": """planner_objective ramsey_model ramsey_policy ramsey_constraints
        discretionary_policy evaluate_planner_objective""",
    "occasionally binding constraints": "occbin_constraints occbin_setup occbin_solver occbin_graph",
    "this way of declaring trends or observables": "deterministic_trends unit_root_vars varexobs",
    "changes to declarations": "change_type model_replace model_remove var_remove",
    "the data statement; name the file in estimation(datafile=...)": "data",
    "the method of moments": "method_of_moments",
    "structural and Markov-switching VARs": """sbvar svar svar_identification markov_switching ms_estimation
        ms_simulation ms_compute_mdd ms_compute_probabilities ms_irf ms_forecast ms_variance_decomposition""",
    "auxiliary expectation models": "var_model trend_component_model var_expectation_model pac_model",
}
# Each refused statement, with the feature that it belongs to.
REFUSED = {keyword: feature for feature, keywords in _FEATURES.items() for keyword in keywords.split()}

# What the reader carries out. The first kind is read once, wherever it stands; the second obeys MATLAB's if and for.
STRUCTURE = frozenset(
    """var varexo varexo_det parameters trend_var log_trend_var predetermined_variables varobs model
        steady_state_model observation_trends widen_shocks filter_initial_state heteroskedastic_shocks prior_factors
        instrument reference_var""".split()
)
COMMANDS = ("steady", "check", "resid", "stoch_simul", "estimation", "osr", *ANALYSING)
BLOCKS = frozenset(
    """model steady_state_model observation_trends shocks mshocks initval endval estimated_params
        estimated_params_init estimated_params_bounds histval conditional_forecast_paths optim_weights
        osr_params_bounds policy_analysis filter_initial_state heteroskedastic_shocks
        prior_factors""".split()
)
KEYWORDS = frozenset(
    {
        *(*STRUCTURE, *COMMANDS, *BLOCKS, *SKIPPED_COMMANDS, *SKIPPED_BLOCKS, *REFUSED),
        *"verbatim periods load_params_and_steady_state demean estimation_options osr_params smoother2histval".split(),
    }
)
