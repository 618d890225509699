function [ys, check] = older_steadystate(ys, exo)
% The form of Dynare 4.5: a global M_, whose names are matrices of characters.
global M_
for i = 1:M_.param_nbr
    eval([deblank(M_.param_names(i, :)) ' = M_.params(' int2str(i) ');']);
end
check = 0;
n = hours;
[k, y] = capital_and_output(alph, bet, delt, n);
G = share*y;
c = y - delt*k - G;
if c <= 0 || ~isreal(c)
    check = 1;
    return;
end
if sig == 1
    marginal = 1/c;
else
    marginal = c^-sig;
end
M_.params(strmatch('chi', M_.param_names, 'exact')) = marginal*(1 - alph)*y/n*(1 - n);
M_.params(strmatch('G', M_.param_names, 'exact')) = G;
a = 1; dy = 1;
ys = zeros(M_.orig_endo_nbr, 1);
for i = 1:M_.orig_endo_nbr
    eval(sprintf('ys(%d) = %s;', i, deblank(M_.endo_names(i, :))));
end
