"""Seeded model files that chain Dynare's commands, options and blocks at random.

dynare/freeze_scripts.py runs them in Dynare. Each line of a script that is a command gives one step of results.
"""

import random
from dataclasses import dataclass, field

COMMANDS = (
    *("steady", "check", "stoch_simul", "estimation", "calib_smoother", "shock_decomposition"),
    *("forecast", "conditional_forecast"),
)
VARIABLES = ("y", "p", "r", "g")
SHOCKS = ("e", "u", "v")
RANGES = {"rho": (0.2, 0.8), "phi": (0.1, 0.6), "kap": (0.1, 0.5), "mu": (1.5, 2.5)}

_HEAD = """var y p r g;
varexo e u v;
parameters rho phi kap mu;
rho = 0.6;
phi = 0.3;
kap = 0.2;
mu = 2;
"""
_LINEAR = """model(linear);
y = mu + rho*(y(-1) - mu) - 0.1*(y(-2) - mu) - 0.2*(r - 1) + g - 1 + e;
p = 0.5*p(+1) + kap*y + u;
r = 1 + phi*(r(-1) - 1) + 0.3*(p - 2*kap*mu) + 0.5*e(-2)%s;
g = 0.5 + 0.5*g(-1) + v;
end;
"""
_NONLINEAR = """model;
log(y/mu) = rho*log(y(-1)/mu) - 0.1*log(y(-2)/mu) - 0.2*log(r) + log(g) + e;
p = 0.5*p(+1) + kap*y*exp(u);
r = r(-1)^phi*(p/(2*kap*mu))^0.3*exp(0.5*e(-2));
g = sqrt(g(-1))*exp(v);
end;
"""
_MODELS = {
    "linear": _LINEAR % "",
    "known": "varexo_det x;\n" + _LINEAR % " + x",
    "stated": _NONLINEAR + "steady_state_model; y = mu; p = 2*kap*mu; r = 1; g = 1; end;\n",
    "guessed": _NONLINEAR + "initval; y = 2; p = 0.8; r = 1; g = 1; end;\n",
}
_SHOCKS = "shocks; var e; stderr 0.1; var u; stderr 0.08; var v; stderr 0.05; end;\nvarobs y r;\n"
_PRIORS = {
    "rho": "beta_pdf, 0.5, 0.1",
    "phi": "beta_pdf, 0.4, 0.1",
    "mu": "normal_pdf, 2.1, 0.2",
    "stderr e": "gamma_pdf, 0.12, 0.03",
    "stderr r": "gamma_pdf, 0.03, 0.01",
    "corr e, v": "normal_pdf, 0.1, 0.1",
}


def script(seed: int) -> str:
    return _Writer(random.Random(seed)).write()


def is_command(line: str) -> bool:
    return line.replace("(", " ").replace(";", " ").partition(" ")[0] in COMMANDS


@dataclass
class _Writer:
    """It keeps just enough of Dynare's state to write files that Dynare mostly accepts."""

    rng: random.Random
    kind: str = ""
    lines: list[str] = field(default_factory=list)
    done: set[str] = field(default_factory=set)
    estimated: list[str] = field(default_factory=list)

    def write(self) -> str:
        self.kind = self.rng.choice(["linear", "linear", "known", "stated", "stated", "guessed"])
        moves = {
            self.parameter: 3,
            self.shocks: 3,
            self.history: 2,
            self.option: 1,
            self.steady: 1,
            self.stoch_simul: 3,
            self.forecast: 4,
            self.conditional_forecast: 2,
        }
        if self.kind == "known":
            moves[self.known_path] = 5
        else:
            moves |= {self.estimation: 3, self.calib_smoother: 2, self.shock_decomposition: 3, self.from_smoother: 3}
        while sum(map(is_command, self.lines)) < 5:
            self.rng.choices(list(moves), list(moves.values()))[0]()
        return _HEAD + _MODELS[self.kind] + _SHOCKS + "\n".join(self.lines) + "\n"

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def number(self, low: float, high: float) -> float:
        return round(self.rng.uniform(low, high), 3)

    def some(self, probability: float, *options: str) -> list[str]:
        return [option for option in options if self.chance(probability)]

    def command(self, keyword: str, options: list[str], variables: bool = True) -> None:
        listed = self.rng.sample(VARIABLES, 2) if variables and self.chance(0.3) else []
        head = f"{keyword}({', '.join(options)})" if options else keyword
        self.lines.append(" ".join([head, *listed]) + ";")
        self.done |= {keyword, *(option.partition("=")[0] for option in options)}

    def logs(self) -> list[str]:
        return self.some(0.25, "loglinear") if self.kind in ("stated", "guessed") else []

    def parameter(self) -> None:
        name = self.rng.choice(list(RANGES))
        value = self.number(*RANGES[name])
        forms = [f"{name} = {value};", f"set_param_value('{name}', {value});", f"{name} = ({name} + {value})/2;"]
        if "mode" in self.done and name in self.estimated:
            forms = [*forms, *[f"set_param_value('{name}', 0.9*oo_.posterior_mode.parameters.{name});"] * 3]
        self.lines.append(self.rng.choice(forms))

    def shocks(self) -> None:
        rows = [f"var {name}; stderr {self.number(0.06, 0.15)};" for name in SHOCKS]
        if self.chance(0.1) and self.kind != "known":
            self.lines.append(f"shocks(overwrite); {' '.join(rows)} end;")
            return
        pairs = (f"corr e, u = {self.number(-0.4, 0.4)};", f"var u, v = {self.number(-1, 1)}e-3;")
        chosen = self.some(0.35, *rows, *pairs) or rows[:1]
        self.rng.shuffle(chosen)
        if "path" not in self.done:  # Dynare forgets how long a known path is at the next block
            self.lines.append(f"shocks; {' '.join(chosen)} end;")

    def known_path(self) -> None:
        if "path" not in self.done and "stoch_simul" not in self.done:
            last = self.rng.randint(4, 7)
            self.lines.append(f"shocks; var x; periods 1:2 {last}; values {self.number(0, 1)} (-rho/2); end;")
            self.done.add("path")

    def history(self) -> None:
        rows = [f"{name} = {self.number(0.8, 2)};" for name in ("y(0)", "y(-1)", "r(0)", "g(0)")]
        kept = rows if self.kind in ("stated", "guessed") else self.some(0.8, *rows) or rows
        news = self.some(0.4, f"e(0) = {self.number(-0.1, 0.1)};", f"e(-1) = {self.number(-0.1, 0.1)};")
        self.lines.append(f"histval; {' '.join([*kept, *news])} end;")
        self.done.add("histval")

    def option(self) -> None:
        fields = ["irf = 2", "ar = 1", "relative_irf = 0", "hp_filter = 0", "forecasts.conf_sig = 0.6", "presample = 2"]
        self.lines.append(f"options_.{self.rng.choice([*fields, 'first_obs = 2', 'nobs = 9'])};")

    def steady(self) -> None:
        if self.kind == "guessed" and "histval" not in self.done and self.chance(0.7):
            self.lines.append(f"homotopy_setup; mu, {self.number(2, 3)}; kap, 0.2, {self.number(0.2, 0.4)}; end;")
            self.command("steady", ["homotopy_mode=1", "homotopy_steps=3"], variables=False)
        else:
            self.command("check" if "histval" in self.done else self.rng.choice(["steady", "check"]), [], False)

    def stoch_simul(self) -> None:
        options = ["order=1", *self.logs(), *self.some(0.25, "ar=2", "relative_irf", "irf_shocks=(e, v)")]
        options += self.some(0.12, "hp_filter=400", "conditional_variance_decomposition=[1 3]")
        if "irf" not in self.done or self.chance(0.3):
            options.append(f"irf={self.rng.randint(0, 4)}")
        if "periods" in self.done:  # a forecast has left its own in force
            options.append("periods=0")
        self.command("stoch_simul", options)

    def data(self, *more: str) -> list[str]:
        options = self.some(0.3, f"first_obs={self.rng.randint(1, 4)}", f"nobs={self.rng.randint(7, 12)}", *more)
        if "datafile" not in self.done or self.chance(0.2):
            options.append(f"datafile='{self.rng.choice(['short', 'long'])}.csv'")
        return options

    def estimation(self) -> None:
        self.done.discard("datafile")  # Dynare 5 wants each estimation to name its own
        if not self.estimated:
            self.estimated = self.rng.sample(list(_PRIORS), 2)
            self.lines.append(f"estimated_params; {' '.join(f'{x}, {_PRIORS[x]};' for x in self.estimated)} end;")
            if self.chance(0.3) and not any(x.startswith(("corr", "stderr r")) for x in self.estimated):
                self.lines.append("estimated_params_init(use_calibration); end;")
        finds_mode = self.chance(0.35)
        options = ["mh_replic=0", f"mode_compute={4 if finds_mode else 0}", *self.data("presample=1"), *self.logs()]
        if self.chance(0.6):
            options += ["smoother", *self.some(0.6, "forecast=3")]
        self.command("estimation", [*options, *self.some(0.08, "lik_init=2")])
        self.done |= {"solved", "mode"} if finds_mode else {"solved"}

    def calib_smoother(self) -> None:
        options = [option for option in self.data() if not option.startswith("nobs")]  # Dynare 5 has none here
        self.command("calib_smoother", [*options, *self.logs()])
        self.done |= {"solved", "smoother"}

    def point(self) -> list[str]:
        points = ["calibration"]
        if self.estimated:
            points.append("prior_mean")
        if "mode" in self.done:
            points += ["posterior_mode"] * 2
        return [f"parameter_set={self.rng.choice(points)}"]

    def shock_decomposition(self) -> None:
        if self.done & {"solved", "stoch_simul"}:
            point = [] if "parameter_set" in self.done and self.chance(0.3) else self.point()
            self.command("shock_decomposition", [*point, *self.data("init_state=1"), "nograph"])

    def from_smoother(self) -> None:
        if "smoother" in self.done:
            options = self.some(0.35, f"period={self.rng.randint(1, 6)}", "invars=(y, g)")
            self.lines.append(f"smoother2histval({', '.join(options)});" if options else "smoother2histval;")
            self.done.add("histval")

    def forecast(self) -> None:
        if "stoch_simul" not in self.done or self.chance(0.4):
            self.stoch_simul()
        options = self.some(0.5, f"periods={self.rng.randint(2, 6)}", "conf_sig=0.5")
        # Beside a varexo_det, Dynare gives the listed variables the forecasts of the first declared ones.
        self.command("forecast", options, variables=self.kind != "known")

    def conditional_forecast(self) -> None:
        if "stoch_simul" in self.done and self.kind != "known":
            low = 0 if "loglinear" in self.done else 1
            values = f"{self.number(low, low + 0.2)} {self.number(low, low + 0.2)}"
            self.lines.append(f"conditional_forecast_paths; var r; periods 1:2 3; values {values}; end;")
            point = self.point() if "estimation" in self.done else ["parameter_set=calibration"]
            options = ", ".join([*point, "controlled_varexo=(u)", "periods=4", "replic=4"])
            self.lines.append(f"conditional_forecast({options});")
