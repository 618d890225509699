function [ys, params, check] = levels_only_steadystate(ys, exo, M_, options_)
% It sets no parameter.
params = M_.params;
alph = params(1); bet = params(2); delt = params(3); sig = params(5); chi = params(6); G = params(7);
ratio = ((1/bet - 1 + delt)/alph)^(1/(alph - 1));
[n, ~, flag] = fzero(@(n) chi*(n*(ratio^alph - delt*ratio) - G)^sig - (1 - n)*(1 - alph)*ratio^alph, ...
                     [0.15 0.99], optimset('TolX', 1e-16));
check = flag < 1;
ys = [n*(ratio^alph - delt*ratio) - G; ratio*n; n; ratio^alph*n; 1; 1];
