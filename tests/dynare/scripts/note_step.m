function note_step(command, listed)
% Append what the last command has found to steps.txt, as lines of "key: numbers".
global M_ oo_ options_ estim_params_ bayestopt_ dataset_ dataset_info
file = fopen('steps.txt', 'a');
note = @(key, x) fprintf(file, '%s: %s\n', key, sprintf('%.12g ', x));
fprintf(file, '%s\n', command);
declared = M_.endo_names(1:M_.orig_endo_nbr)';
if isempty(listed)
  listed = declared;
end
listed = listed(:)';
row_of = @(name) find(strcmp(name, M_.endo_names));

switch command
  case 'steady'
    note('steady_state', oo_.steady_state(1:M_.orig_endo_nbr));
  case 'check'
    moduli = sort(abs(oo_.dr.eigval));
    note('roots', moduli(moduli > 1e-4 & moduli < 1e4));
  case 'stoch_simul'
    note('mean', oo_.mean);
    note('variance', diag(oo_.var));
    note('autocorrelations', cellfun(@(lag) lag(1, 1), oo_.autocorr(1:options_.ar)));
    note('variance_decomposition', oo_.variance_decomposition');
    if any(options_.conditional_variance_decomposition)
      note('conditional_variance_decomposition', 100*permute(oo_.conditional_variance_decomposition, [3 1 2]));
    end
    if isfield(oo_, 'irfs')
      for name = fieldnames(oo_.irfs)'
        note(['irf ' name{1}], oo_.irfs.(name{1}));
      end
      oo_ = rmfield(oo_, 'irfs');
    end
  case 'estimation'
    point = get_all_parameters(estim_params_, M_);
    if options_.mode_compute
      note('mode', sort(point));
    else
      local = options_;
      local.qz_criterium = 1 + 1e-6;
      bounds = prior_bounds(bayestopt_, 0);
      note('log_posterior', -dsge_likelihood(point, dataset_, dataset_info, local, M_, estim_params_, bayestopt_, bounds, oo_));
    end
  case 'shock_decomposition'
    for name = intersect(listed, options_.varobs)(:)'
      note(['parts ' name{1}], squeeze(oo_.shock_decomposition(row_of(name{1}), 1:end - 1, :))');
    end
  case 'forecast'
    for name = listed
      note(['forecast ' name{1}], oo_.forecast.Mean.(name{1}));
      % Dynare's bands are right only in the first period, and beside a varexo_det it swaps their ends.
      note(['upper ' name{1}], max(oo_.forecast.HPDsup.(name{1})(1), oo_.forecast.HPDinf.(name{1})(1)));
    end
  case 'conditional_forecast'
    for name = options_.varobs(:)'
      note(['forecast ' name{1}], oo_.conditional_forecast.cond.Mean.(name{1})(2:end));
    end
end

if strcmp(command, 'calib_smoother') || (strcmp(command, 'estimation') && options_.smoother)
  for name = listed
    note(['smoothed ' name{1}], oo_.SmoothedVariables.(name{1}));
  end
  note('shock e', oo_.SmoothedShocks.e);
end
if strcmp(command, 'estimation') && options_.smoother && options_.forecast
  for name = intersect(listed, options_.varobs)(:)'
    note(['forecast ' name{1}], oo_.forecast.Mean.(name{1}));
  end
end
fclose(file);
