function write_analysis(out, ~, dname)
% Writes what Dynare finds at the starting values: impulse responses, shares of
% the variance and mean forecasts.

global M_ options_ oo_ estim_params_ bayestopt_

options_.smoother = true;
options_.forecast = 12;
variables = M_.endo_names(1:M_.orig_endo_nbr);
[data, info, start] = start_estimation(variables, dname);
rows = sprintf('kind,variable,shock,period,value\n');

options = options_;
options.irf = 21;
options.order = 1;
[~, solved] = stoch_simul(M_, options, oo_, variables);
for i = 1:numel(variables)
    for j = 1:M_.exo_nbr
        pair = [variables{i} ',' M_.exo_names{j}];
        name = [variables{i} '_' M_.exo_names{j}];
        if isfield(solved.irfs, name)
            for t = [0 1 4 20]
                rows = [rows sprintf('response,%s,%d,%.13g\n', pair, t, solved.irfs.(name)(t + 1))];
            end
        end
        % Dynare adds 1e-14 to each shock's variance, and so finds shares even of a variance that is zero.
        if M_.exo_nbr > 1 && ~(solved.var(i, i) < 1e-12)
            rows = [rows sprintf('share,%s,,%.13g\n', pair, solved.variance_decomposition(i, j)/100)];
        end
    end
end

[smoothed, shocks, errors, updated, steady, slopes, ahead, ~, ~, P, PK, parts, trend, uncertainty, M_, oo_, bayestopt_] = ...
    DsgeSmoother(start, data.nobs, data.data', info.missing.aindex, info.missing.state, M_, oo_, options_, bayestopt_, estim_params_);
oo_ = store_smoother_results(M_, oo_, options_, bayestopt_, data, info, smoothed, shocks, errors, updated, steady, slopes, ...
                             ahead, P, PK, parts, trend, uncertainty);
forecast = dyn_forecast(options_.varobs', M_, options_, oo_, 'smoother', info);
for i = 1:numel(options_.varobs)
    name = options_.varobs{i};
    % Under prefilter Dynare puts the sample's mean back, and ergodic does not.
    means = forecast.Mean.(name) - options_.prefilter*info.descriptive.mean(i);
    for t = [1 2 4 12]
        rows = [rows sprintf('forecast,%s,,%d,%.13g\n', name, t, means(t))];
    end
end

file = fopen(out, 'w');
fputs(file, rows);
fclose(file);
end
