"""Small models of our own, in the form that the Macroeconomic Model Data Base gives its files."""

import json

from dsgevar.runtime.policy.robust.common import TERMS
from dsgevar.setup.modelbase import PARAMETERS

ECONOMY = """
  pi = 0.99*pi(+1) + kappa*x + u;
  x = x(+1) - (i - pi(+1)) + g;
  u = 0.5*u(-1) + e_u;
  g = 0.8*g(-1) + fiscal_;
  p = p(-1) + pi;
  interest = 4*i;
  inflationq = 4*pi;
  inflation = p - p(-4);
  outputgap = x;
  output = x + g;
"""
NAMES = "var pi x i u g p interest inflation inflationq outputgap output; varexo e_u fiscal_ interest_;"
SHOCKS = "shocks; var e_u; stderr 0.1; var fiscal_; stderr 0.3; end;"
_LOADING = """
thispath = pwd;
cd('..');
load policy_param.mat;
for k=1:33
    name = M_.param_names(k,:);
    eval(['M_.params(k) = ' name ';'])
end
cd(thispath);
"""


def write_base_model(root, name, kappa=0.1, before="", economy=ECONOMY, after="", terms=31, **about):
    """`before` follows the loading of the rule, and the rule has only the first `terms`."""
    rule = " + ".join(
        f"{p}*{variable}({shift})" for p, (variable, shift) in zip(PARAMETERS[:terms], TERMS, strict=False)
    )
    folder = root / name
    folder.mkdir(parents=True)
    (folder / f"{name}.mod").write_text(
        f"{NAMES}\nparameters {' '.join(PARAMETERS)} std_r_ std_r_quart kappa;\nkappa = {kappa};{_LOADING}{before}\n"
        f"model;{economy}interest = {rule} + std_r_*interest_;\nend;\n{SHOCKS}\n{after}\n"
    )
    (folder / f"{name}.json").write_text(json.dumps({"name": name, "al": False, "variabledim": 1} | about))
    return folder


def with_rule_written_out(rule, kappa=0.1, economy=ECONOMY, after=""):
    """The same model as a plain file, with the change of the rate as a variable."""
    return (
        f"{NAMES} var change; parameters kappa; kappa = {kappa};\n"
        f"model;{economy}change = interest - interest(-1);\n"
        f"[policy_rule='interest'] interest = {rule} + interest_;\nend;\n"
        f"{SHOCKS}\n{after}\n"
    )
