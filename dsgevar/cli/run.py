"""Carrying out a model file's own commands, in order."""

import secrets
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..estimation.setup import Request
from ..fit import Fit
from ..model import Model
from ..modelspec.options import Options, inherit
from ..modelspec.spec import Command
from ..policy.grid import analyse
from ..policy.optimal_rule import optimal_rule
from ..policy.ranking import Ranking, rank, store_ranking
from ..policy.setup import PolicyRequest
from ..report import Report
from ..report.of_fit import report_on
from ..report.of_solution import report_on_solution
from ..runtime.base.errors import Error, OptionError, SolutionError, listing, notify
from ..runtime.runs.folder import check_replaceable, default_folder, write_file
from ..runtime.runs.store import REPORT
from ..setup.approximation import flag_approximation
from ..setup.steady import levels_and_parameters, residuals
from ..setup.values import input_values
from ..solution import Solution
from ..tables import as_csv
from .dynare_options import sampling_from, stoch_simul_contents
from .output import Output
from .run_analyses import Analyses
from .show_fit import show_fit, show_ranking, show_responses
from .show_likelihood import show_likelihood
from .show_report import show_report, show_section
from .show_solution import Contents, show_roots, show_solution, show_steady_state


@dataclass(frozen=True)
class RunOptions:
    request: Request
    sampling: dict[str, Any]  # arguments of `Posterior.estimate`; None leaves the choice to the file
    out: Path | None


class Runner:
    def __init__(self, model: Model, options: RunOptions, as_json: bool) -> None:
        self._model = model
        self._spec = model._spec
        self._options = options
        self._as_json = as_json
        self._fit: Fit | None = None
        self._ranking: Ranking | None = None
        self._solved: tuple[Solution, Contents] | None = None
        self._simulations: list[pd.DataFrame] = []
        self._estimates: dict[str, float] = {}
        self._seen: list[str] = []
        self._analyses = Analyses(model, options.request, lambda: self._seed)

    def run(self) -> None:
        spec, commands = self._spec, self._commands()
        # A bad option should stop the run before any long work, not after it.
        options = [Options(command.statement, spec.source) for command in commands]
        if spec.skipped:
            skipped = dict.fromkeys(f"{what} ({spec.source.place(at)})" for at, what in spec.skipped)
            notify(f"not carried out: {listing(skipped)}")
        results = []
        for command, its_options in zip(commands, options, strict=True):
            out = Output(self._as_json)
            out.value("command", command.name)
            try:
                self._carry_out(command, its_options, out)
            except SolutionError as failure:
                # A loop that tries values under noprint expects some of them to fail.
                in_loop = sum(other.statement.at == command.statement.at for other in commands) > 1
                if not (in_loop and its_options.is_on("noprint")):
                    raise
                out.value("error", failure.cause, f"{command.name}: {failure.cause}")
            self._seen.append(command.name)
            results.append(out.values)
        whole = Output(self._as_json)
        whole.value("commands", results)
        self._report(whole)
        self._write_simulations(whole)
        whole.finish()
        if spec.refusal and spec.computes_after_refusal:
            raise spec.refusal
        if spec.refusal:
            notify(f"{spec.refusal.place}: nothing from here on is carried out: {spec.refusal.cause}")

    def _commands(self) -> list[Command]:
        *commands, end = self._spec.commands
        count = sum(command.name == "estimation" for command in commands)
        if not count and replace(self._options.request, changes={}) != Request():
            commands.append(_implied("estimation", end))
        if not commands:
            notify(f"{self._spec.source.file} has no commands, so the model is only solved")
            commands.append(_implied("stoch_simul", end))
        if count > 1 and self._options.sampling["resume"] and self._options.out is None:
            raise OptionError("this file makes several runs, so --resume cannot tell which is meant", "Give --out.")
        return commands

    def _carry_out(self, command: Command, options: Options, out: Output) -> None:
        if options.omitted:
            place = self._spec.source.place(command.statement.at)
            unfiltered = "; the moments are unfiltered" * ("one_sided_hp_filter" in options.omitted)
            notify(f"{place}: dsgevar does not do {listing(options.omitted)}{unfiltered}")
        model, changes = self._model, self._changes(command)
        match command.name:
            case "steady":
                levels, _ = levels_and_parameters(self._spec, model._compiled, model._inputs(command.settings, changes))
                show_steady_state(out, levels)
            case "resid":
                self._show_residuals(command, out)
            case "check":
                show_roots(out, model._solve(command.settings, changes))
            case "stoch_simul":
                self._simulate(command, options, out, changes)
            case "estimation":
                self._estimate(command, options, out)
                self._look_further(command, options, out)
            case "osr":
                self._simulate(command, options, out, changes | self._optimise(command, out))
            case "policy_analysis":
                self._analyse(command, out)
            case _:
                self._look_further(command, options, out)

    def _look_further(self, command: Command, options: Options, out: Output) -> None:
        try:
            for section in self._analyses.carry_out(command, options, self._changes(command)):
                show_section(out, section)
        except Error as error:
            what = "what estimation asks for besides" if command.name == "estimation" else command.name
            place = self._spec.source.place(command.statement.at)
            notify(f"{place}: not carried out: {what}, because {error.cause}. {error.cure}".strip())

    def _optimise(self, command: Command, out: Output) -> dict[str, float]:
        given = command.settings.arguments
        if not (given.get("parameters") and given.get("weights")):
            cause = "osr has no parameters to choose, or no loss"
            raise self._spec.source.error(command.statement.at, cause, "Put osr_params and optim_weights above it.")
        changes = self._changes(command)
        values, loss = optimal_rule(
            self._model, command.settings, changes, given["parameters"], given["weights"], given.get("bounds")
        )
        self._estimates |= values
        out.table("optimal_rule", "Optimal simple rule", pd.DataFrame({"value": values}).rename_axis("parameter"), 6)
        out.value("optimal_rule", values)
        out.value("loss", loss, f"Loss: {loss:.6g}")
        return values

    def _changes(self, command: Command) -> dict[str, float]:
        estimates = {name: x for name, x in self._estimates.items() if name in command.settings.from_estimate}
        return self._options.request.changes | estimates

    def _fixed_changes(self, command: Command) -> dict[str, float]:
        """What an estimation estimates starts from the file's values, whatever an earlier one found."""
        estimated = {row.name for row in command.settings.estimated}
        return {
            name: x for name, x in self._changes(command).items() if name not in estimated
        } | self._options.request.changes

    def _show_residuals(self, command: Command, out: Output) -> None:
        """At the steady state of the last command, or else at the file's guesses."""
        model, settings = self._model, command.settings
        earlier = [c for c in self._spec.commands[: len(self._seen)] if c.name != "resid"][-1:]
        inputs = input_values(self._spec, model._compiled, settings, model._changes(settings, self._changes(command)))
        levels = None
        if earlier and earlier[0].settings.guesses == settings.guesses:
            then = model._inputs(earlier[0].settings, self._changes(earlier[0]))
            levels, _ = levels_and_parameters(self._spec, model._compiled, then)
        found = residuals(model._compiled, inputs, levels)
        labels = pd.Index(model._compiled.equations[: len(found)], name="equation")
        out.table("residuals", "Residuals of the static equations", pd.DataFrame({"residual": found}, labels), 6)
        out.value("residuals", dict(zip(labels, found, strict=True)))

    def _simulate(self, command: Command, options: Options, out: Output, changes: dict[str, float]) -> None:
        flag_approximation(self._spec, self._model._compiled, command)
        model = self._model._in_logs if options.is_on("loglinear") else self._model
        solution, contents = (
            model._solve(command.settings, changes),
            stoch_simul_contents(command, options),
        )
        if periods := options.count("periods", 0):
            drop = options.count("drop", 100)
            if periods < drop + 3:
                cure = "Raise periods, or lower drop."
                raise self._spec.source.error(
                    command.statement.at, f"drop={drop} leaves too few of {periods} periods", cure
                )
            self._simulations.append(solution.simulate(periods, self._seed))
            contents = replace(contents, simulation=self._simulations[-1].iloc[drop:])
            out.value("seed", self._seed, f"\nSimulated {periods:,} periods with seed {self._seed}")
        self._solved = solution, contents
        if options.is_on("noprint") and not self._as_json:
            out.text("stoch_simul: the model has a unique stable solution; noprint leaves out the tables.")
        else:
            show_solution(out, solution, contents)

    def _estimate(self, command: Command, options: Options, out: Output) -> None:
        count = self._seen.count("estimation")
        request = replace(self._options.request, estimation=count, changes=self._fixed_changes(command))
        posterior = self._model._posterior(request)
        sampling = sampling_from(options, self._options.sampling)
        if sampling is None:
            show_likelihood(out, posterior)
            self._estimates |= dict(zip(posterior.names, posterior.start, strict=True))
            self._analyses.source = posterior
            return
        if self._fit:
            self._report(out)
        self._fit, self._ranking = posterior.estimate(out=self._destination(count), **sampling), None
        means = self._fit.summary()["mean"]
        self._estimates |= self._fit.mode or {name: means[name] for name in posterior.names}
        self._analyses.source = (
            posterior._variant(changes=request.changes | self._fit.mode) if self._fit.mode else self._fit
        )
        show_fit(out, self._fit)
        if options.is_on("bayesian_irf") and (horizon := options.count("irf", 40)):
            variables = [name.name for name in command.statement.names]
            show_responses(out, self._fit, horizon, variables, options.names("irf_shocks"))

    def _analyse(self, command: Command, out: Output) -> None:
        if self._fit is None:
            cause = "policy_analysis needs posterior draws"
            raise self._spec.source.error(command.statement.at, cause, "Put it after an estimation command.")
        blocks = [c for c in self._spec.commands if c.plan]
        request, sampling = PolicyRequest(block=blocks.index(command)), self._options.sampling
        self._ranking = rank(analyse(self._fit, request, sampling["workers"], True, sampling["scheduler"]))
        store_ranking(self._ranking, self._fit.path or Path())
        show_ranking(out, self._ranking)

    def _report(self, out: Output) -> None:
        """On the last estimate, or else on the last solution; with what later commands have made."""
        more, self._analyses.sections = self._analyses.sections, []
        if self._fit and self._fit.path:
            show_report(out, report_on(self._fit, self._ranking)._with_sections(more), self._fit.path / REPORT)
        elif self._solved or more:
            check_replaceable(self._folder / REPORT, self._options.sampling["overwrite"])
            report = Report(self._model.name, "At the file's values", [], [], [])
            if self._solved:
                solution, contents = self._solved
                report = report_on_solution(self._model, solution, contents.variables, contents.horizon)
            show_report(out, report._with_sections(more), self._folder / REPORT)

    def _write_simulations(self, out: Output) -> None:
        for number, paths in enumerate(self._simulations, 1):
            path = self._folder / f"simulation{f'-{number}' * (number > 1)}.csv"
            check_replaceable(path, self._options.sampling["overwrite"] or self._options.sampling["resume"])
            write_file(path, as_csv(paths).encode())
            out.value("simulation", str(path), f"Simulation: {path}")

    @cached_property
    def _folder(self) -> Path:
        return (self._fit and self._fit.path) or self._destination(0)

    @cached_property
    def _seed(self) -> int:
        seed = self._options.sampling["seed"]
        return secrets.randbelow(2**31) if seed is None else seed

    def _destination(self, count: int) -> Path:
        out = self._options.out
        if out is None:
            return default_folder(self._model.name, self._options.sampling["resume"])
        return out if count == 0 else out.with_name(f"{out.name}-{count + 1}")


def _implied(keyword: str, end: Command) -> Command:
    return replace(end, statement=inherit(replace(end.statement, keyword=keyword), dict(end.settings.options)))
