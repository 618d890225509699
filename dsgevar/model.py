"""A model file, read and compiled."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import display
from .bundled import find_model
from .copied import Copied
from .modelspec.files import Files
from .modelspec.macros import expand_text
from .runtime.base.arguments import name_list, named
from .runtime.base.errors import ModelError, OptionError, notify
from .runtime.base.text import decode, read_text
from .runtime.solving.diagnosis import check_coefficients
from .runtime.solving.gensys import Gensys, canonical_form
from .runtime.solving.steady import settled_coefficients
from .setup.approximation import flag_approximation
from .setup.model_file import ModelFile
from .solution import Solution

# Solving a model waits for neither numba nor pandas, so what needs them is imported where it is used.
if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from .posterior import Posterior
    from .setup.estimation import Request, Setup


def load(
    model: str | os.PathLike[str],
    *,
    defines: Mapping[str, Any] | None = None,
    include_paths: Sequence[str | os.PathLike[str]] = (),
) -> "Model":
    """Read and compile a model file.

    Parameters
    ----------
    model : str or path
        The path of a .mod file, or the name of a bundled model such as "nk3".
    defines : mapping, optional
        Macro variables, as Dynare's -D gives them: numbers, truth values, text or lists.
    include_paths : sequence of paths
        Further folders in which ``@#include`` looks, as Dynare's -I gives them.

    Returns
    -------
    Model
        The compiled model. None of the file's commands has been carried out; `run` does that.

    Examples
    --------
    >>> import dsgevar
    >>> dsgevar.load("nk3")
    """
    if isinstance(model, str) and ";" in model and "\n" in model:
        raise ModelError("this is a model's text, and not the name of a file", "Read it with dsgevar.loads.")
    path = find_model(model)
    return _read(read_text(path, ModelError), path, defines, include_paths)


def loads(
    text: str,
    *,
    name: str = "model",
    defines: Mapping[str, Any] | None = None,
    include_paths: Sequence[str | os.PathLike[str]] = (),
) -> "Model":
    """Read and compile a model from its text.

    The data and any other files that it names are looked for in the working folder.

    Parameters
    ----------
    text : str
        What a model file would hold.
    name : str
        The model's name, which messages and reports use.
    defines : mapping, optional
        Macro variables, as Dynare's -D gives them: numbers, truth values, text or lists.
    include_paths : sequence of paths
        Further folders in which ``@#include`` looks, as Dynare's -I gives them.

    Returns
    -------
    Model
        The compiled model.

    Examples
    --------
    >>> import dsgevar
    >>> model = dsgevar.loads("var y; varexo e; model; y = 0.9*y(-1) + e; end; shocks; var e = 1; end;")
    >>> model.solve().moments()
    """
    if not isinstance(text, str) or (text.strip() and not re.search("[;@]", text)):
        raise OptionError(f"{text!r:.60} is not a model's text", "To read a file or a bundled model, use dsgevar.load.")
    if not (isinstance(name, str) and re.fullmatch(r"\w[\w.-]*", name)):
        raise OptionError(f"a model cannot be named {name!r}", "Use letters, digits and underscores.")
    return _read(decode(text.encode(errors="replace")), Path(f"{name}.mod"), defines, include_paths)


def _read(text: str, path: Path, defines: Any, include_paths: Any) -> "Model":
    folders = [include_paths] if isinstance(include_paths, str | os.PathLike) else include_paths
    included = [Path(folder).expanduser() for folder in folders]
    source = expand_text(text, path, named("defines", defines), included)
    folder = path.parent.absolute()
    return Model(ModelFile.read(source, path.stem, folder, Files(folder, trusted=included)))


class Model:
    """A compiled model, which `load` and `loads` make.

    Its values are those in force at the file's first ``stoch_simul`` or ``estimation``. A model never changes. To work
    at other values, give them to `solve` or `posterior`.

    Attributes
    ----------
    name : str
        The file's name, without its suffix.

    Examples
    --------
    >>> import dsgevar
    >>> model = dsgevar.load("nk3")
    >>> model.observables, model.parameters["psi1"]
    """

    def __init__(self, file: ModelFile) -> None:
        self.name = file.program.name
        self._file = file

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.variables)} variables, {len(self.shocks)} shocks>"

    def _repr_html_(self) -> str:
        import pandas as pd

        def described(kind: str, names: list[str], **columns: list[Any]) -> str:
            meanings = [long_names[name] if long_names[name] != name else "" for name in names]
            if any(meanings):
                columns["meaning"] = meanings
            return display.table(pd.DataFrame(columns, pd.Index(names, name=kind)), digits=4)

        long_names, parameters, observables = self.long_names, self.parameters, self.observables
        counts = f"It has {len(self.variables)} variables, {len(self.shocks)} shocks and {len(parameters)} parameters."
        observed = ["yes" if name in observables else "" for name in self.variables]
        return display.page(
            f"Model {self.name}",
            [counts, f"The observables are {', '.join(observables)}." if observables else "Nothing is observed."],
            described("parameter", list(parameters), value=list(parameters.values())),
            display.folded("Variables", described("variable", self.variables, observed=observed)),
            display.folded("Shocks", described("shock", self.shocks)),
        )

    @property
    def variables(self) -> list[str]:
        """The names of the declared endogenous variables."""
        return self._file.program.variables

    @property
    def shocks(self) -> list[str]:
        """The names of the shocks."""
        return self._file.program.shocks

    @property
    def observables(self) -> list[str]:
        """The names in ``varobs``."""
        return self._file.program.observables

    @property
    def parameters(self) -> dict[str, float]:
        """Each parameter's value, or NaN if the file gives it none. Changing this dict does not change the model."""
        values = self._file.spec.own_settings.values
        found = {name: values.get(name, math.nan) for name in self._file.program.parameters}
        cure = "Give other values where they are used, as in solve({NAME: VALUE}) or posterior(fixed={NAME: VALUE})."
        return Copied(found, "a model's parameters", cure)

    @property
    def long_names(self) -> dict[str, str]:
        """For every declared name, its `long_name`, or else the name itself."""
        return Copied(self._file.program.long_names, "a model's long names", "Write them in the model file.")

    @property
    def source(self) -> str:
        """The generated function that fills the model's coefficients."""
        return self._file.program.compiled.source

    def check(self, values: Mapping[str, float] | None = None) -> dict[str, Any]:
        """Look for the faults that can be found without data.

        An error is raised, and a doubt is given as a warning.

        Parameters
        ----------
        values : mapping, optional
            Parameter values in place of the file's.

        Returns
        -------
        dict
            It counts the model's variables, states, shocks and parameters, and holds the moduli of its `roots`.

        Examples
        --------
        >>> import dsgevar
        >>> model = dsgevar.load("nk3")
        >>> model.check()["roots"]
        """
        from .setup.check import check_statements, flag_obstacles, model_counts

        check_statements(self._file)
        roots = self.solve(values).roots
        flag_obstacles(self._file, values)
        return {**model_counts(self._file), "roots": roots, "determinate": True}

    def solve(self, values: Mapping[str, float] | None = None, *, loglinear: bool = False) -> Solution:
        """Find the unique stable solution. A nonlinear model is approximated to first order.

        Parameters
        ----------
        values : mapping, optional
            Values in place of the file's. A shock's size is named as in "stderr e_R", and a correlation as in "corr
            e_R, e_g".
        loglinear : bool
            Approximate the model in the logarithms of its variables.

        Returns
        -------
        Solution
            The decision rules, with the moments and the responses that follow from them.

        Raises
        ------
        SolutionError
            If the Blanchard-Kahn conditions fail, or no steady state is found.

        Examples
        --------
        >>> import dsgevar
        >>> model = dsgevar.load("nk3")
        >>> model.solve({"psi1": 2.0}).decision_rules()
        """
        spec = self._file.spec
        flag_approximation(spec, self._file.program.compiled, spec.own_command)
        return Solution(self._file.in_logs if loglinear else self._file, spec.own_settings, values)

    def perfect_foresight(
        self,
        periods: int,
        shocks: Mapping[str, Sequence[float]] | None = None,
        values: Mapping[str, float] | None = None,
    ) -> "xr.Dataset":
        """The path of the model's own equations, with its bounds, when all shocks are known from the first period.

        It starts and ends where the file's initval, endval, histval and steady say.

        Parameters
        ----------
        periods
            How many periods are solved for.
        shocks
            The levels of exogenous variables in periods 1, 2 and so on. They replace all of the file's paths.
        values
            Parameter values in place of the file's.

        Returns
        -------
        xarray.Dataset
            `path` and `at_bound` by period and variable, `exogenous` by period and shock, each variable's `initial`
            and `terminal` value, and the largest `residual`.

        Examples
        --------
        >>> import dsgevar
        >>> model = dsgevar.load("nk3")
        >>> model.perfect_foresight(40, {"e_R": [0, 0, 0.25]})["path"].sel(variable="infl")
        """
        from .runtime.analysis.foreseen import find_path
        from .setup.foresight import callers_problem

        return find_path(*callers_problem(self._file, periods, shocks, values))[1]

    def gensys(self, values: Mapping[str, float] | None = None) -> Gensys:
        """Put the model in Sims's canonical form.

        Parameters
        ----------
        values : mapping, optional
            Parameter values in place of the file's.

        Returns
        -------
        Gensys
            The matrices and the measurement equation, with the names of their rows and columns.

        Examples
        --------
        >>> import dsgevar
        >>> model = dsgevar.load("nk3")
        >>> model.gensys().G0.shape
        """
        compiled = self._file.program.compiled
        inputs = self._file.inputs(self._file.spec.own_settings, values)
        coefficients = settled_coefficients(compiled, inputs)
        check_coefficients(compiled, inputs, coefficients)
        return canonical_form(compiled, coefficients)

    def symbolic(self, *, latex: bool = False) -> str:
        """Write the matrices of `gensys` as formulas in the parameters.

        Parameters
        ----------
        latex : bool
            Write LaTeX in place of plain text.

        Returns
        -------
        str
            The formulas.

        Examples
        --------
        >>> import dsgevar
        >>> model = dsgevar.load("nk3")
        >>> print(model.symbolic())
        """
        from .compiler import display

        return display.as_latex(self._file.spec) if latex else display.as_text(self._file.spec)

    def export(
        self, path: str | os.PathLike[str], values: Mapping[str, float] | None = None, *, overwrite: bool = False
    ) -> Path:
        """Write the compiled model to a file.

        Parameters
        ----------
        path : str or path
            Its suffix chooses what is written: .txt or .tex for `symbolic`, .py for `source`, and .npz or .mat for
            `gensys`.
        values : mapping, optional
            Parameter values in place of the file's, for the matrices.
        overwrite : bool
            Replace a file that is already there.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Examples
        --------
        >>> import dsgevar
        >>> model = dsgevar.load("nk3")
        >>> model.export("nk3.mat")
        """
        from .export import write_product

        texts = {".txt": self.symbolic, ".tex": lambda: self.symbolic(latex=True), ".py": lambda: self.source}
        return write_product(Path(path).expanduser(), texts, lambda: self.gensys(values), overwrite)

    def identification(
        self, values: Mapping[str, float] | None = None, parameters: Sequence[str] = ()
    ) -> "pd.DataFrame":
        """Check whether the distribution of the observables tells each parameter from the others, near some values.

        Parameters
        ----------
        values : mapping, optional
            Parameter values in place of the file's.
        parameters : sequence of str, optional
            The parameters to check. By default they are the estimated ones, or else all that the model uses.

        Returns
        -------
        pandas.DataFrame
            It has a row for each parameter. `strength` is the share of its effect that no others can copy, and
            `confounded_with` names those that copy all of it.

        Examples
        --------
        >>> import dsgevar
        >>> model = dsgevar.load("nk3")
        >>> model.identification()
        """
        from .runtime.estimation.identification import identification_table

        file, settings = self._file, self._file.spec.own_settings
        if not settings.estimated:
            settings = replace(settings, estimated=file.spec.commands[-1].settings.estimated)
        inputs = file.inputs(settings, values)
        names = [file.program.input_name(name) for name in name_list(parameters)]
        return identification_table(file.program, inputs, names or file.free_inputs(settings, inputs))

    def optimal_rule(
        self,
        parameters: Sequence[str],
        weights: Mapping[Any, float],
        bounds: Mapping[str, tuple[float, float]] | None = None,
        values: Mapping[str, float] | None = None,
    ) -> tuple[dict[str, float], float]:
        """Find the simple rule that minimises a weighted sum of variances, as Dynare's ``osr`` does.

        The search is local. `Fit.policy` ranks rules with the uncertainty about the model taken into account.

        Parameters
        ----------
        parameters : sequence of str
            The parameters to choose.
        weights : mapping
            The loss's weight on each variable's variance. A pair of names stands for their covariance.
        bounds : mapping, optional
            The lowest and the highest value of any of the parameters.
        values : mapping, optional
            Parameter values in place of the file's.

        Returns
        -------
        rule : dict
            The best values that were found.
        loss : float
            The loss under that rule.

        Examples
        --------
        >>> import dsgevar
        >>> model = dsgevar.load("nk3")
        >>> rule, loss = model.optimal_rule(["psi1"], {"infl": 1, "int": 1}, {"psi1": (1.1, 5)})
        """
        from .runtime.policy.optimal_rule import optimal_rule

        file, settings = self._file, self._file.spec.own_settings
        file.program.flag_stale_values(settings.made_from, name_list(parameters))
        return optimal_rule(file.program, file.inputs(settings, values), parameters, weights, bounds)

    def posterior(
        self,
        data: Any = None,
        *,
        method: str | None = None,
        weight: float | None = None,
        lags: int | None = None,
        sample: str | Sequence[Any] | None = None,
        presample: int | None = None,
        values: Mapping[str, float] | None = None,
        lik_init: int | None = None,
        xls_sheet: str | int | None = None,
        xls_range: str | None = None,
        minnesota: bool | Sequence[float] | Mapping[str, float] | None = None,
        tau: int | None = None,
        identification_weight: float | None = None,
        fixed: Mapping[str, float] | None = None,
        priors: Mapping[str, str | Sequence[Any]] | None = None,
        **options: Any,
    ) -> "Posterior":
        """Join the prior to the likelihood of some data.

        Whatever is not given here is taken from the file's ``estimation`` command.

        Parameters
        ----------
        data : path, DataFrame, mapping or array, optional
            A file, such as CSV, Excel or .mat, or a table in memory, with a series for each observable. An array has a
            column for each, in the order of `observables`.
        method : str, optional
            "dsge" is the model itself, by the Kalman filter. "var" is the DSGE-VAR, "policy-var" the DSGE-VAR with an
            exact policy rule, and "vecm" the DSGE-VECM. "narrative-var" is the DSGE-VAR with the file's instruments,
            whose columns the data must hold too.
        weight : float, optional
            A DSGE-VAR's lambda: the model's artificial observations as a multiple of the sample's. It may be infinite.
        lags : int, optional
            The number of lags in a DSGE-VAR.
        sample : str or pair, optional
            The first and last period, as ``("1982Q4", "2005Q4")`` or "1982Q4:2005Q4". The ends may be dates, years or
            rows counted from 1, and either may be left open. A VAR's lags come from before the sample.
        presample : int, optional
            How many of the sample's first rows are conditioned on, and not scored.
        values : mapping, optional
            Other values for calibrated parameters, and other starting values for estimated ones.
        lik_init : int, optional
            The filter's first state, as in Dynare: 1 is stationary, 2 has variance 10, and 3 is diffuse. A model with a
            unit root gets 3 unless another is asked for.
        xls_sheet : str or int, optional
            The name or the number of a workbook's sheet.
        xls_range : str, optional
            The cells of that sheet, such as "B1:F200".
        minnesota : bool, sequence or mapping, optional
            Add the Minnesota prior's dummy observations to a DSGE-VAR's. True gives lambda1 to lambda5 the values 0.1,
            3.1, 5, 1 and 1. With a weight of 0 this is the plain Bayesian VAR.
        tau : int, optional
            How many periods back a DSGE-VAR's moments are started. A model with a unit root gets 40 unless another is
            asked for, and 0 insists on stationary moments.
        identification_weight : float, optional
            For narrative-var, the weight for the VAR's covariance, while `weight` is for its coefficients. Both must be
            finite. If neither the caller nor the file gives it, it equals `weight`.
        fixed : mapping, optional
            Parameters to hold at these values, even if the file estimates them.
        priors : mapping, optional
            Other priors, each written like what follows the name in ``estimated_params``, such as "beta_pdf, 0.7, 0.1".
            The file's starting value and bounds stay unless the text gives others. A parameter that the file does not
            estimate is then estimated.
        **options
            The options of any other method, such as `volatility` or `cointegration`.

        Returns
        -------
        Posterior
            The density, which `Posterior.estimate` draws from.

        Examples
        --------
        >>> import dsgevar
        >>> model = dsgevar.load("nk3")
        >>> model.posterior(sample=("1984Q1", "2007Q4"), fixed={"psi2": 0.25}, priors={"rho_R": "beta_pdf, 0.7, 0.1"})
        >>> model.posterior(method="var", weight=0.5, lags=4).log_likelihood()
        """
        from .setup.estimation import Request
        from .setup.revisions import read_revisions

        options |= {"weight": weight, "lags": lags, "minnesota": minnesota, "tau": tau, "lik_init": lik_init}
        options["identification_weight"] = identification_weight
        changes = self._file.program.read_changes(values)
        revisions = read_revisions(self._file.program, fixed, priors, changes)
        request = Request(
            data, method, options, sample, presample, {**changes, **revisions.fixed}, xls_sheet, xls_range
        )
        return posterior_for(self, replace(request, revisions=revisions))


def file_of(model: Model) -> ModelFile:
    return model._file


def posterior_for(model: Model, request: "Request") -> "Posterior":
    from .runtime.estimation.doubts import misfit_doubts
    from .setup.estimation import Resolver

    setup = Resolver(model._file, request).resolve()
    for doubt in misfit_doubts(setup.density.problem):
        notify(doubt)
    return posterior_from(model, setup)


def posterior_from(model: Model, setup: "Setup") -> "Posterior":
    """Under `loglinear` the posterior's model is the one in logs."""
    from .posterior import Posterior

    return Posterior(model if setup.file is model._file else Model(setup.file), setup)
