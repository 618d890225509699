"""Opening a stored run."""

import os
from dataclasses import replace
from pathlib import Path

from .fit import Fit
from .model import Model, posterior_from
from .modelspec.files import Files
from .modelspec.source import Source, split_lines
from .posterior import FitMaker, Posterior
from .runtime.base.errors import collected_notices
from .runtime.data.dataset import load_data
from .runtime.methods.density import Density
from .runtime.runs import store
from .runtime.runs.records import describing, stored_estimate, stored_method, stored_options
from .setup.estimation import Request, Resolver
from .setup.model_file import ModelFile
from .setup.revisions import Revisions


def open_run(path: str | os.PathLike[str]) -> Fit:
    """Open a stored run, with the data, the priors and the fixed values that it was estimated with.

    Parameters
    ----------
    path : str or path
        A folder that `Posterior.estimate`, `Fit.save` or the command line has written.

    Returns
    -------
    Fit
        The estimate.

    Examples
    --------
    >>> import dsgevar
    >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
    >>> dsgevar.open_run(fit.save("runs/nk3"))
    """
    folder = Path(path).expanduser()
    run = store.read_run(folder)
    with describing(folder), collected_notices():  # they were given when the run was made
        posterior, density = _stored_posterior(folder, run)
    return FitMaker(posterior)(stored_estimate(folder, run, density))


def _stored_posterior(folder: Path, run: store.StoredRun) -> tuple[Posterior, Density]:
    name, options = str(folder / store.MODEL), stored_options(run)
    source = Source(split_lines(run.model_text, name), name)
    file = ModelFile.read(source, str(run.record["model"]), folder, Files(None, run.files))
    method = stored_method(folder, options)
    data = load_data(folder / store.DATA, [*file.program.observables, *method.further_columns(file.program)])
    request = Request(
        data=replace(data, first_row=int(options["first_row"])),
        sample=":",
        presample=options["unscored_rows"],
        changes={name: float(value) for name, value in options["values"].items()},
        estimation=options["estimation"],
        stored=method,
        revisions=Revisions({name: float(value) for name, value in options["fixed"].items()}, options["priors"]),
    )
    setup = Resolver(file, request).resolve()
    # Format 1 has no first_row, but its undated rows keep the numbers that they had in the user's file.
    density = replace(setup.density, problem=replace(setup.density.problem, sample=str(options["sample"])))
    return posterior_from(Model(file), replace(setup, density=density)), density
