"""Figures for the model of Del Negro and Schorfheide (2008)."""

NAMES = """psi1 psi2 rho_R zeta_p zeta_w h nu_l alpha S2 a2 r_a pi_a g_star rho_z rho_g rho_lf rho_phi
    sig_R sig_z sig_g sig_lf sig_phi""".split()


def _column(text):
    return dict(zip(NAMES, map(float, text.split()), strict=True))


# The paper's posterior means for the DSGE model.
DSGE_PAPER = _column("2.71 .09 .81 .76 .40 .80 1.29 .34 11.19 .28 1.23 2.63 .19 .97 .91 .72 .75 .16 .72 .65 .09 3.11")

# Posterior moments on the bundled data, from an independent implementation by importance sampling.
POLICY_VAR_MEAN = _column(
    "2.86 .121 .862 .790 .51 .729 1.83 .362 5.6 .294 1.10 2.30 .217 .897 .875 .57 .62 .118 .420 .325 .077 3.3"
)
POLICY_VAR_SD = _column(
    ".38 .047 .019 .042 .10 .046 .63 .006 1.6 .074 .38 .29 .089 .047 .054 .10 .10 .013 .050 .040 .009 1.1"
)
DSGE_MEAN = _column(
    "2.93 .091 .818 .851 .47 .818 1.43 .359 11.9 .281 1.26 2.33 .192 .938 .918 .674 .84 .148 .690 .665 .077 3.1"
)
DSGE_SD = _column(
    ".35 .036 .024 .030 .13 .038 .54 .004 2.1 .073 .26 .16 .076 .022 .023 .057 .07 .013 .054 .062 .009 1.0"
)

WEIGHTS = {"ffr": 0.25, "infl": 1.0, "gap": 0.25}
RULES = [(2.75, 0.0625), (1.25, 0.0625), (2.0, 0.25)]
LOSSES = {
    "forward": [1.354783, 2.041591, 2.325583],
    "backward": [1.807818, 1.815304, 1.924321],
    "invariant": [1.858955, 2.373817, 2.881601],
}
