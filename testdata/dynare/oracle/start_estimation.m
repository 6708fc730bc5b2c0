function [data, data_info, start, bounds] = start_estimation(variables, dname)
% Does what Dynare's estimation does before it looks for the mode, and sets the
% parameters to their starting values.

global M_ options_ oo_ estim_params_ bayestopt_

% Dynare's default tolerances leave errors of about 1e-6.
options_.riccati_tol = -1;  % even at 0, a gain that repeats by chance would freeze the filter
if ~options_.steadystate_flag
    options_.solve_tolf = 1e-12;
    options_.solve_tolx = 1e-15;
end
options_.nograph = true;
options_.mh_replic = 0;
options_.load_mh_file = false;
options_.analytic_derivation = 0;
if options_.order > 1 || options_.dsge_var
    error('this is not the likelihood of a linearised DSGE model');
end

[data, data_info, start, ~, M_, options_, oo_, estim_params_, bayestopt_, bounds] = ...
    dynare_estimation_init(variables, dname, [], M_, options_, oo_, estim_params_, bayestopt_);
M_ = set_all_parameters(start, estim_params_, M_);
end
