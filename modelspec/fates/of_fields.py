"""The fate of each field of `options_` that a line of MATLAB may set.

Most fields have an option's name, and then share that option's fate at each later command. Here are the others.
"""

from .of_options import HIGHER_ORDER, NUMERICS, PLOTS, SAMPLER
from .rows import by_name, idle, refused

# The option that a field stands for.
STANDS_FOR = {
    "mh_nblck": "mh_nblocks",
    "TeX": "tex",
    "MCMC_jumping_covariance": "mcmc_jumping_covariance",
    "steadystate.nocheck": "nocheck",
    "lmmcp.status": "lmmcp",
    "forecasts.conf_sig": "conf_sig",
    "bandpass.indicator": "bandpass_filter",
    "bandpass.passband": "passband",
    "shock_decomp.init_state": "init_state",
    "plot_shock_decomp.use_shock_groups": "use_shock_groups",
    "conditional_likelihood.status": "conditional_likelihood",
    "initialize_estimated_parameters_with_the_prior_mode": "prior_mode_start",
}

FIELD_RULES = (
    idle(
        """ME_plot_tol SpectralDensity XTick XTickLabel debug figures graph_save_formats graphics impulse_responses
        initial_date initial_condition_decomp no_graph nointeractive number_of_grid_points_for_kde plot_shock_decomp
        prior_interval rplottype smpl trace_plot_ma verbosity zero_moments_tolerance minimal_workspace timing
        mh_autocorrelation_function_size convergence estimation nk varlist prior_analysis_endo_var_list""",
        PLOTS,
    ),
    idle(
        """MaxNumberOfBytes MaximumNumberOfMegaBytes add_tiny_number_to_cholesky block bytecode dr_cycle_reduction
        dr_logarithmic_reduction dynatol gpu jacobian_flag jacobian_tolerance kalman kalman_filter_mex lik_algo
        lyapunov_complex_threshold lyapunov_db lyapunov_fp lyapunov_srs parallel parallel_info solve_tolf solve_tolx
        solve_randomize_initial_guess steady sylvester_fp threads trust_region_initial_step_bound_factor use_dll
        slowc scalv discretionary_tol dp endogenous_terminal_period lcppath lmmcp mcppath minimal_solving_periods
        no_homotopy ramsey simul stack_solve_algo""",
        NUMERICS,
    ),
    idle(
        """cmaes csminwel gmhmaxlik gradient_epsilon gradient_method gstep hessian marginal_data_density newrat
        optim_opt osr particleswarm prior_draws recursive_estimation_restart rwgmh sampling_draws saopt simplex simpsa
        smc_posterior_mode_estimation solveopt use_mh_covariance_matrix""",
        SAMPLER,
    ),
    idle("irf_opt nonlinear_filter particle", HIGHER_ORDER),
    idle(
        """bnlms bvar bvar_prior_decay bvar_prior_flat bvar_prior_lambda bvar_prior_mu bvar_prior_omega bvar_prior_tau
        bvar_prior_train bvar_replic ep initval_file ms pac pfwee shock_decomp""",
        "Only commands that are left out or refused read it",
    ),
    idle(
        """bayesian_th_moments conditional_forecast conditional_variance_decomposition_dates conf_sig ParamSubSet
        terminal_condition timeless use_shock_groups""",
        "No command of Dynare's reads it",
    ),
    refused(
        """ACES_solver Harvey_scale_factor bandpass conditional_likelihood dataset discretionary_policy dsge_var
        endo_vars_for_moment_computations_in_estimation endogenous_prior_restrictions forecasts initial_period
        instruments logged_steady_state occbin prior_restrictions ramsey_policy steadystate steadystate_flag
        steadystate_partial trend_coeffs use_calibration_initialization usePartInfo varobs varobs_id with_trend""",
        "setting it by hand to anything but zero",
    ),
)
FIELDS = by_name(FIELD_RULES)
