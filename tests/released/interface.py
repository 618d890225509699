"""The public names of the library, with their members and arguments."""

import inspect

import numpy as np
import pandas as pd

import dsgevar
from support.folders import RUNS

# The other classes are made by functions and methods, from arguments that are not public.
CONSTRUCTED = ("Gensys", "TargetFit", "Error")


def public(names):
    return sorted(name for name in names if not name.startswith("_"))


def examples():
    """An instance of each class that has attributes, by a label."""
    fit, narrative = dsgevar.open_run(RUNS / "format-2"), dsgevar.open_run(RUNS / "narrative-format-2")
    series = pd.DataFrame(np.random.default_rng(1).standard_normal((30, 3)), columns=["a", "b", "z"])
    svar = dsgevar.proxy_svar(series, ["a", "b"], {"z": "a"}, lags=1, draws=16, seed=1, progress=False)
    model = fit.posterior.model
    found = {
        "Fit": fit,
        "Fit by narrative-var": narrative,
        "Posterior": fit.posterior,
        "Posterior by narrative-var": narrative.posterior,
        "Model": model,
        "Solution": model.solve(),
        "Gensys": model.gensys(),
        "ProxySvar": svar,
        "ProxySvar of a fit": narrative.narrative,
        "Report": svar.report(),
        "TargetFit": dsgevar.fit_target(series["a"].cumsum(), series[["b"]].add(series["a"].cumsum(), axis=0)),
    }
    try:
        dsgevar.load(RUNS / "format-2" / "data.csv")
    except dsgevar.ModelError as error:
        found |= {"ModelError": error, "the place of an error": error.place}
    return found


def members():
    """For the package, each class and each example, its public attributes."""
    found = {"dsgevar": sorted(dsgevar.__all__)}
    for name in dsgevar.__all__:
        if inspect.isclass(kind := getattr(dsgevar, name)):
            found[f"class {name}"] = public(set(dir(kind)) - set(dir(Exception)))
    for label, example in examples().items():
        found[label] = public(set(dir(example)) - set(dir(Exception)))
    return found


def bases():
    """For each error and warning, the public and built-in classes that catch it."""
    kinds = [getattr(dsgevar, name) for name in dsgevar.__all__]
    return {
        kind.__name__: [base.__name__ for base in kind.__mro__[1:-2]]
        for kind in kinds
        if inspect.isclass(kind) and issubclass(kind, Exception)
    }


def signatures():
    """For each function, method and public constructor, its signature without annotations, as a list."""
    functions = {}
    for name in dsgevar.__all__:
        value = getattr(dsgevar, name)
        if not inspect.isclass(value):
            functions[name] = value
            continue
        if name in CONSTRUCTED or issubclass(value, dsgevar.Error):
            functions[name] = value
        for member in public(set(dir(value)) - set(dir(Exception))):
            if inspect.isfunction(method := getattr(value, member)):
                functions[f"{name}.{member}"] = method
    return {name: arguments_of(function) for name, function in functions.items()}


def arguments_of(function):
    """Each argument's name, kind and default. The default is None if there is none, and otherwise its repr."""
    return [
        [name, argument.kind.name, None if argument.default is argument.empty else repr(argument.default)]
        for name, argument in inspect.signature(function).parameters.items()
    ]


def broken_calls(released, present):
    """How a call that suited the released arguments could fail, or mean something else, with the present ones."""
    faults, positions = [], {argument[0]: i for i, argument in enumerate(present)}
    for position, (name, kind, default) in enumerate(released):
        if name not in positions:
            faults.append(f"{name} is gone")
            continue
        _, present_kind, present_default = present[positions[name]]
        if present_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            faults.append(f"{name} is {present_kind}")
        if kind != "KEYWORD_ONLY" and positions[name] != position:
            faults.append(f"{name} has moved")
        if default not in (None, present_default):
            faults.append(f"{name} defaults to {present_default}")
    known = [argument[0] for argument in released]
    for name, kind, default in present:
        if name not in known and default is None and not kind.startswith("VAR_"):
            faults.append(f"{name} is new and required")
    return faults
