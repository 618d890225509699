function [k, y] = capital_and_output(alph, bet, delt, n)
[k, code] = csolve(@(k) bet*(alph*(k/n).^(alph - 1) + 1 - delt) - 1, 5, [], 1e-14, 500);
y = k^alph*n^(1 - alph);
