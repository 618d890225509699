"""A New Keynesian economy that lacks a policy rule, with Dynare 5.3's responses under optimal policy."""

EQUATIONS = """pie = 0.3*pie(-1) + 0.693*pie(+1) + 0.1*x + u;
x = x(+1) - (i - pie(+1) - rn);
u = 0.5*u(-1) + eu;
rn = 0.8*rn(-1) + er;"""
VARIABLES, SHOCKS = "pie x i u rn", "eu er"
LOSS = "pie^2 + 0.25*x^2 + 0.1*i^2"

# With a discount factor of 0.99, at the horizons 0, 1 and 4.
HORIZONS = [0, 1, 4]
COMMITMENT = {
    ("pie", "eu"): [1.55549201, 0.94833552, -0.35748340],
    ("x", "eu"): [-1.01704509, -1.70702504, -1.10154206],
    ("i", "er"): [0.67363028, 0.68715254, 0.37791156],
}
DISCRETION = {
    ("pie", "eu"): [2.33146873, 2.07309375, 0.46961724],
    ("x", "eu"): [-1.05185241, -0.89389822, -0.19709589],
    ("i", "er"): [1.10502244, 0.92232462, 0.48867099],
}
