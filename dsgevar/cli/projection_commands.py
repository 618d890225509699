"""The commands that follow the economy under other policies."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import dsgevar

from ..runtime.base.arguments import real_number
from ..runtime.base.errors import OptionError
from . import flags
from .groups import ModelFlags
from .output import Output

_POLICY = "Policy"
_LOSS = "Optimal policy"
_MODEL = "For a model in place of a run"
_STEADY = "steady"


def _pairs(flag: str, text: str, panel: str | None) -> Any:
    return Option(flag, metavar="NAME=VALUE", help=text, rich_help_panel=panel)


@dataclass(frozen=True)
class SourceFlags:
    source: Annotated[
        str,
        Argument(metavar="RUN_OR_MODEL", help="Give a stored run, or a model, which is taken at its file's values."),
    ]
    start: Annotated[
        str | None,
        Option(
            help="Begin at this date or row. By default a projection follows the data, and a history "
            f"covers them all. '{_STEADY}' projects a model from its steady state."
        ),
    ] = None
    data: Annotated[
        Path | None, Option(help="Read the data from this file. By default it is the datafile.", rich_help_panel=_MODEL)
    ] = None
    sample: Annotated[
        str | None, Option(help="Use these dates or rows. By default they are the file's.", rich_help_panel=_MODEL)
    ] = None
    changes: flags.Changes = None
    defines: flags.Defines = None
    include_paths: flags.Includes = None

    @property
    def folder(self) -> Path | None:
        """The run's, if the source is one."""
        from ..runtime.runs.folder import MANIFEST

        path = Path(self.source).expanduser()
        return path if (path / MANIFEST).exists() else None

    def open(self) -> tuple[Any, dict[str, Any]]:
        """What is to be projected, and the arguments that go with it."""
        from ..model import file_of
        from ..setup.projection import names_data, values_of_estimated

        file = ModelFlags(self.source, self.changes, self.defines, self.include_paths)
        if self.folder:
            if self.data or self.sample or self.defines or self.include_paths or self.start == _STEADY:
                cause = f"a run has its own model and data, so it takes no --data, --sample, -D, -I or {_STEADY} start"
                raise OptionError(cause, "Leave them out, or give the model file in place of the run.")
            return dsgevar.open_run(self.folder), {"start": self.start, "values": file.values}
        model = file.load()
        if self.start == _STEADY and (self.data or self.sample):
            raise OptionError("a projection from the steady state uses no data", "Leave out --data and --sample.")
        if self.start == _STEADY or not (self.data or self.sample or self.start or names_data(file_of(model))):
            return model, {"values": file.values}
        values = values_of_estimated(file_of(model)) | (file.values or {})
        return model.posterior(self.data, method="dsge", sample=self.sample, values=values), {"start": self.start}


@dataclass(frozen=True)
class PolicyFlags:
    under: Annotated[
        list[str] | None,
        _pairs(
            "--under", "Give the other rule this parameter value. Repeat it for more. By default none changes.", _POLICY
        ),
    ] = None
    rule: Annotated[
        str | None,
        Option(help="Give the other rule this equation. By default it has the model's form.", rich_help_panel=_POLICY),
    ] = None
    bound: Annotated[
        float | None,
        Option(help="Keep the rate above this lower bound. By default there is none.", rich_help_panel=_POLICY),
    ] = None
    rate: Annotated[
        str | None,
        Option(help="Take this variable as the rate. By default it is the tagged one.", rich_help_panel=_POLICY),
    ] = None
    attention: Annotated[
        float,
        Option(help="People discount announcements by this factor a period, from 0 to 1.", rich_help_panel=_POLICY),
    ] = 1.0
    foresight: Annotated[int, Option(help="People foresee the bound for so many periods.", rich_help_panel=_POLICY)] = (
        40
    )

    @property
    def arguments(self) -> dict[str, Any]:
        return vars(self) | {"under": flags.read_numbers("--under", self.under)}


@dataclass(frozen=True)
class LossFlags:
    optimal: Annotated[
        bool, Option("--optimal", help="Add the projection that minimises a loss.", rich_help_panel=_LOSS)
    ] = False
    weights: Annotated[
        list[str] | None,
        Option(
            "--loss",
            "--weights",
            metavar="NAME=VALUE",
            help="Give a variable this weight in the loss. Repeat it for more. By default the loss is the file's.",
            rich_help_panel=_LOSS,
        ),
    ] = None
    targets: Annotated[
        list[str] | None,
        _pairs(
            "--targets",
            "Give a variable this target in the loss. Repeat it for more. By default it is the steady state.",
            _LOSS,
        ),
    ] = None
    smoothing: Annotated[
        float | None,
        Option(help="Give changes in the rate this weight in the loss. The default is 0.", rich_help_panel=_LOSS),
    ] = None
    discount: Annotated[
        float | None, Option(help="Discount the loss by this factor. The default is 0.99.", rich_help_panel=_LOSS)
    ] = None

    @property
    def arguments(self) -> dict[str, Any]:
        pairs = {"weights": self.weights, "targets": self.targets}
        return vars(self) | {name: flags.read_numbers(f"--{name}", items) for name, items in pairs.items()}


@dataclass(frozen=True)
class ResultFlags:
    out: Annotated[
        Path | None,
        Option(help="Write this HTML file, and a CSV beside it. By default they go in the run's folder, or here."),
    ] = None
    export: flags.Export = None
    formats: flags.Formats = "pdf,png,csv,tex"
    overwrite: flags.Overwrite = False
    full: flags.Full = False
    as_json: flags.AsJson = False

    def analyse(self, source: SourceFlags, analysis: str, table: str, **arguments: Any) -> None:
        """`table` names the one that holds every path."""
        from ..printout.of_report import show_briefly
        from ..runtime.base.cache import write_atomically
        from ..runtime.runs.folder import check_replaceable
        from ..tables import as_csv

        if self.out:
            for path in (self.out, _beside(self.out)):
                check_replaceable(path.expanduser(), self.overwrite)
        opened, own = source.open()
        page = dsgevar.analysis_page(opened, analysis, **own, **arguments)
        usual = source.folder / f"{analysis}.html" if source.folder else Path(f"{page.title}_{analysis}.html")
        path = (self.out or usual).expanduser()
        output = Output(self.as_json, self.full)
        show_briefly(output, page)
        output.export(page, self.export, self.formats)
        output.write_report(page, path)
        write_atomically(_beside(path), as_csv(page.tables[table]))
        output.place("csv", str(_beside(path)), f"Every period, with bands: {_beside(path)}")
        if source.folder and not self.out:
            output.store_tables(source.folder, analysis)
        output.conclude()


def _beside(page: Path) -> Path:
    """The CSV file of a page. It must not take the name of a model's data."""
    return page.parent / f"{page.stem}_paths.csv"


def project(
    source: SourceFlags,
    policy: PolicyFlags,
    loss: LossFlags,
    result: ResultFlags,
    horizon: Annotated[int, Option(help="Project this many periods.")] = 20,
    path: Annotated[
        str | None,
        Option(
            help="Promise this rate, as in 2,2,,2.5 or 0.25x8. A gap follows the rule. By default nothing is promised.",
            rich_help_panel=_POLICY,
        ),
    ] = None,
    shocks: Annotated[
        list[str] | None,
        _pairs(
            "--shock",
            "Add a surprise in the first periods, as in e_g=-2,-1. Repeat it for more. By default there is none.",
            None,
        ),
    ] = None,
    variables: flags.Variables = "",
    draws: Annotated[int, Option(help="Use this many posterior draws, or random paths of a model.")] = 1000,
    seed: Annotated[
        int | None, Option(help="Fix the random paths with this seed. The default is the run's, or else 0.")
    ] = None,
) -> None:
    """Project under a promised rate path, another rule, a lower bound or the optimal policy."""
    given = flags.read_pairs("--shock", shocks) or {}
    arguments = {
        "horizon": horizon,
        "path": None if path is None else _read_path(path),
        "shocks": {name: text.split(",") for name, text in given.items()},
        "variables": flags.read_names(variables),
        "draws": draws,
        "seed": seed,
    }
    result.analyse(source, "project", "projection", **arguments, **policy.arguments, **loss.arguments)


def counterfactual(
    source: SourceFlags,
    policy: PolicyFlags,
    result: ResultFlags,
    policy_shock: Annotated[
        bool, Option(help="Keep the rule's own shocks, and do not follow the rule exactly.")
    ] = True,
    variables: flags.Variables = "",
    draws: Annotated[int, Option(help="Use this many posterior draws.")] = 500,
) -> None:
    """Run history again under another rule, in the model and in a policy-var's VAR."""
    arguments = {"policy_shock": policy_shock, "variables": flags.read_names(variables), "draws": draws}
    result.analyse(source, "counterfactual", "counterfactual", **arguments, **policy.arguments)


def _read_path(text: str) -> list[float]:
    """Numbers between commas. VALUExCOUNT repeats one, and a gap is NaN."""
    path = []
    for part in text.split(","):
        value, sign, count = (piece.strip() for piece in part.partition("x"))
        if sign and not (count.isdecimal() and len(count) < 5):
            raise OptionError(f"cannot read '{part}' in --path", "Write VALUExCOUNT, as in 0.25x8.")
        path += [real_number("a value in --path", value) if value else math.nan] * (int(count) if sign else 1)
    return path
