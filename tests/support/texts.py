"""Small model files."""

AR1 = """var y;
varexo e;
parameters rho mu;
rho = 0.5;
mu = 1;
model(linear);
y = mu*(1 - rho) + rho*y(-1) + e;
end;
shocks; var e; stderr 0.7; end;
varobs y;
"""

NK = """var y pi R z ffr;
varexo e_R e_z;
parameters beta kappa psi1 psi2 rho_z sig_R;
beta = 0.99; kappa = 0.2; psi1 = 1.5; psi2 = 0.3; rho_z = 0.8; sig_R = 0.4;
model(linear);
[policy_rule='ffr']
R = psi1*pi + psi2*y + sig_R*e_R;
y = y(+1) - R + pi(+1);
pi = beta*pi(+1) + kappa*(y - z);
z = rho_z*z(-1) + e_z;
ffr = 2 + 4*R;
end;
shocks; var e_R = 1; var e_z = 1; end;
"""


def linear(equations, variables="y", shocks="e", parameters="", tail=""):
    """A model in which every shock has unit variance. `parameters` is written 'a=1 b=2'."""
    pairs = [item.split("=") for item in parameters.split()]
    return (
        f"var {variables};\nvarexo {shocks};\n"
        + (f"parameters {' '.join(pair[0] for pair in pairs)};\n" if pairs else "")
        + "".join(f"{pair[0]} = {pair[1]};\n" for pair in pairs if len(pair) == 2)
        + f"model(linear);\n{equations}\nend;\nshocks;\n"
        + "".join(f"var {shock} = 1;\n" for shock in shocks.split())
        + f"end;\n{tail}\n"
    )
