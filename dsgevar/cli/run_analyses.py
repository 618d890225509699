"""A file's commands that draw on a solution or an estimate: smoothing, decompositions, forecasts, identification."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ..estimation.identification import identification_table
from ..estimation.setup import Request
from ..fit import Fit
from ..model import Model
from ..modelspec.options import Options
from ..modelspec.spec import Command
from ..modelspec.tree import dated
from ..posterior import Posterior
from ..report import of_paths
from ..report.document import Section
from ..runtime.base.errors import notify
from ..setup.priors import starting_values


@dataclass
class Analyses:
    """Each method is named for its command, and returns what the report shows of it."""

    model: Model
    request: Request
    seed: Callable[[], int]
    # What has last been set against data: posterior draws, or one vector of parameters.
    source: Fit | Posterior | None = None
    sections: list[Section] = field(default_factory=list)

    def carry_out(self, command: Command, options: Options, changes: dict[str, float]) -> list[Section]:
        names, unread = [name.name for name in command.statement.names], command.settings.arguments.get("unread")
        if unread and command.name.endswith("forecast"):
            raise self.model._spec.source.error(command.statement.at, f"its {unread} could not be read", "")
        made: list[Section] = getattr(self, f"_{command.name}")(command, options, names, changes)
        self.sections += made
        return made

    def _estimation(self, command: Command, options: Options, names: list[str], changes: Any) -> list[Section]:
        source, titles, made = self.source, self.model.long_names, []
        if source and options.is_on("smoother"):
            made.append(of_paths.smoothed_section(source.smooth(variables=names), titles))
        if source and (horizon := options.count("forecast", 0)):
            made.append(self._from_data(source, horizon, {}, [], names))
        horizons = options.numbers("conditional_variance_decomposition")
        if isinstance(source, Fit) and (options.is_on("moments_varendo") or horizons):
            made.append(of_paths.variance_section(source.variance_decomposition([*horizons, math.inf], names), titles))
        return made

    def _calib_smoother(self, command: Command, options: Options, names: list[str], changes: Any) -> list[Section]:
        self.source = self._calibrated(command, changes)
        return [of_paths.smoothed_section(self.source.smooth(variables=names), self.model.long_names)]

    def _shock_decomposition(self, command: Command, options: Options, names: list[str], changes: Any) -> list[Section]:
        source = self._chosen(command, options, changes) or self._calibrated(command, changes)
        return [of_paths.history_section(source.shock_decomposition(variables=names), self.model.long_names)]

    def _forecast(self, command: Command, options: Options, names: list[str], changes: Any) -> list[Section]:
        horizon = options.count("periods", 5, 1)
        if self.source and command.settings.arguments.get("from_smoother"):
            return [self._from_data(self.source, horizon, {}, [], names)]
        if self.source:
            notify(
                f"{self.model._spec.source.place(command.statement.at)}: as in Dynare, this forecast does not start "
                "from the data. For that, write estimation(forecast=8), or smoother2histval before it"
            )
        return [self._from_history(command, options, changes, horizon, {}, [], names)]

    def _conditional_forecast(
        self, command: Command, options: Options, names: list[str], changes: Any
    ) -> list[Section]:
        conditions, shocks = command.settings.arguments.get("conditions", {}), options.names("controlled_varexo")
        horizon = options.count("periods", 40, 1)
        if self.source and options.text("parameter_set") != "calibration":
            return [
                self._from_data(
                    self._chosen(command, options, changes) or self.source, horizon, conditions, shocks, names
                )
            ]
        return [self._from_history(command, options, changes, horizon, conditions, shocks, names)]

    def _identification(self, command: Command, options: Options, names: list[str], changes: Any) -> list[Section]:
        model, settings, point = self.model, command.settings, options.text("parameter_set") or "prior_mean"
        if isinstance(self.source, Fit) and point.startswith("posterior"):
            return [of_paths.identification_section(self.source.identification())]
        if point.startswith("prior"):
            with_prior = [replace(row, start=math.nan) for row in settings.estimated if row.shape != "flat"]
            changes = starting_values(model._spec, with_prior, {}) | self.request.changes
        inputs = model._inputs(settings, changes)
        return [
            of_paths.identification_section(identification_table(model, inputs, model._free_inputs(settings, inputs)))
        ]

    def _chosen(self, command: Command, options: Options, changes: Any) -> Fit | Posterior | None:
        """Any of Dynare's posterior points is replaced by the whole posterior."""
        point = options.text("parameter_set") or ""
        if point.startswith("prior"):
            raise options.refusal("parameter_set", f"parameter_set={point}", "Use calibration or a posterior one.")
        # An option that was inherited stands before the command.
        if self.source is None or any(
            o.name == "datafile" and o.at > command.statement.at for o in command.statement.options
        ):
            return None
        if point != "calibration":
            return self.source
        posterior = self.source.posterior if isinstance(self.source, Fit) else self.source
        return posterior._variant(
            settings=replace(command.settings, estimated=()), changes=self.model._changes(command.settings, changes)
        )

    def _calibrated(self, command: Command, changes: Any) -> Posterior:
        settings, values = replace(command.settings, estimated=()), self.model._changes(command.settings, changes)
        own = replace(command, settings=settings)
        return self.model._posterior(
            replace(self.request, method="dsge", weight=None, lags=None, changes=values, command=own)
        )

    def _from_data(
        self, source: Fit | Posterior, horizon: int, conditions: Any, shocks: list[str], names: list[str]
    ) -> Section:
        if isinstance(source, Fit):
            posterior, paths = source.posterior, source.forecast(horizon, conditions, shocks, names)
        else:
            posterior, paths = source, source.forecast(horizon, conditions, shocks, names, seed=self.seed())
        return of_paths.forecast_section(
            of_paths.sources_of(paths, posterior), self.model.long_names, "From the end of the data."
        )

    def _from_history(
        self,
        command: Command,
        options: Options,
        changes: Any,
        horizon: int,
        conditions: Any,
        shocks: list[str],
        names: list[str],
    ) -> Section:
        spec, settings = self.model._spec, command.settings
        if spec.deterministic:
            raise spec.source.unsupported(
                command.statement.at, "forecasts with varexo_det", "Use a conditional forecast."
            )
        in_logs = "loglinear" in settings.options and settings.options["loglinear"].value != 0
        solution = (self.model._in_logs if in_logs else self.model)._solve(settings, changes)
        history, start = settings.arguments.get("history"), None
        if history is not None:
            given = {
                dated(name, date - 1): math.log(x) if in_logs and x > 0 else x for (name, date), x in history.items()
            }
            start = {state: given.get(state, 0.0) for state in solution._states}
        paths = solution.forecast(
            horizon, conditions, shocks, names or self.model.variables, start=start, seed=self.seed()
        )
        text = f"From {'the steady state' if start is None else 'histval'}."
        return of_paths.forecast_section({"DSGE": (paths, "dsge")}, self.model.long_names, text)
