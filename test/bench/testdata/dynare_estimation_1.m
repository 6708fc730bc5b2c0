function dynare_estimation_1(var_list, dname)
% Takes the place of Dynare's estimation when it lies in the working directory,
% and prints the CPU time of one evaluation of the posterior.

global M_ options_ oo_ estim_params_ bayestopt_

[data, data_info, start, ~, M_, options_, oo_, estim_params_, bayestopt_, bounds] = ...
    dynare_estimation_init(var_list, dname, [], M_, options_, oo_, estim_params_, bayestopt_);
best = Inf;
for round = 1:4
    began = cputime;
    for k = 1:25
        dsge_likelihood(start, data, data_info, options_, M_, estim_params_, bayestopt_, bounds, oo_);
    end
    best = min(best, (cputime - began)/25);
end
fprintf('microseconds %.0f\n', 1e6*best);
exit(0);
end
