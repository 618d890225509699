function [ys, params, check] = nested_steadystate(ys, exo, M_, options_)
% One search finds the parameters that meet the targets. At each of its points, another finds the hours worked.
for i = 1:numel(M_.param_names)
    p.(M_.param_names{i}) = M_.params(i);
end
options = optimset('TolFun', 1e-14, 'TolX', 1e-14, 'Display', 'off');
[x, gaps, flag] = fsolve(@(x) misses(x, p, options), [2; 0.2], options);
check = norm(gaps) > 1e-8;
[~, s] = misses(x, p, options);
p.chi = x(1);
p.G = x(2);
names = fieldnames(p);
params = zeros(numel(names), 1);
for i = 1:numel(names)
    params(i) = p.(names{i});
end
ys = [s.c s.k s.n s.y 1 1]';
end

function [gaps, s] = misses(x, p, options)
logs = [p.alph - 1, 0; -p.alph, 1] \ [log((1/p.bet - 1 + p.delt)/p.alph); 0];
ratios = exp(logs);
spending = @(n) n*(ratios(2) - p.delt*ratios(1)) - x(2);
s.n = fzero(@(n) x(1)*max(spending(n), 0)^p.sig - (1 - n)*(1 - p.alph)*ratios(2), [0.01 0.99], options);
s.k = ratios(1)*s.n;
s.y = ratios(2)*s.n;
s.c = spending(s.n);
gaps = [s.n - p.hours; x(2) - p.share*s.y];
end
