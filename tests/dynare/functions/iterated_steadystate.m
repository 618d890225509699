function [ys, params, check] = iterated_steadystate(ys, exo, M_, options_)
% Capital is found by bisection, and output by iterating on a fixed point.
for i = 1:M_.param_nbr
    eval([M_.param_names{i} ' = M_.params(i);']);
end
check = 0;
n = hours;
low = 0.01; high = 1000;
while high - low > 1e-12
    k = (low + high)/2;
    if bet*(alph*(k/n)^(alph - 1) + 1 - delt) > 1, low = k; else high = k; end
end
y = 1;
for pass = 1:5000
    next = sqrt(y*k^alph*n^(1 - alph));
    if abs(next - y) < 1e-15
        break
    end
    y = next;
end
if pass == 5000
    error('output does not converge after %d passes', pass);
end
G = share*y;
c = y - delt*k - G;
chi = c^-sig*(1 - alph)*y/n*(1 - n);
a = 1; dy = 1;
params = NaN(M_.param_nbr, 1);
for i = 1:M_.param_nbr
    params(i) = eval(M_.param_names{i});
end
for i = 1:M_.orig_endo_nbr
    if exist(M_.endo_names{i}, 'var')
        ys(i) = eval(M_.endo_names{i});
    end
end
