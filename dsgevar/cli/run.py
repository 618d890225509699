"""Carrying out a model file's own commands, in order."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..estimation_setup import Request, resolve_setup
from ..fit import Fit
from ..model import Model
from ..modelspec.options import Options
from ..modelspec.spec import Command
from ..policy import analyse
from ..policy_setup import PolicyRequest
from ..posterior import Posterior
from ..ranking import Ranking, rank, store_ranking
from ..runtime.errors import listing, notify
from ..runtime.runs.folder import check_replaceable, free_name
from ..runtime.runs.store import REPORT
from ..solution import Solution
from .output import Output
from .show_fit import show_fit, show_ranking, show_report
from .show_likelihood import show_likelihood
from .show_solution import Contents, show_roots, show_solution, show_steady_state


@dataclass(frozen=True)
class RunOptions:
    request: Request
    sampling: dict[str, Any]  # arguments of `Posterior.estimate`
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
        self._estimates: dict[str, float] = {}
        self._seen: list[str] = []

    def run(self) -> None:
        spec, request = self._spec, self._options.request
        commands = spec.commands[:-1]
        if not any(command.name == "estimation" for command in commands) and replace(request, changes={}) != Request():
            commands.append(_implied("estimation", spec.commands[-1]))
        if not commands:
            notify(f"{spec.source.file} has no commands, so the model is only solved")
            commands.append(_implied("stoch_simul", spec.commands[-1]))
        # A bad option should stop the run before any long work, not after it.
        options = [Options(command.statement, spec.source) for command in commands]
        if spec.skipped:
            notify(f"not carried out: {listing(f'{what} ({spec.source.place(at)})' for at, what in spec.skipped)}")
        results = []
        for command, its_options in zip(commands, options, strict=True):
            out = Output(self._as_json)
            out.value("command", command.name)
            self._carry_out(command, its_options, out)
            self._seen.append(command.name)
            results.append(out.values)
        whole = Output(self._as_json)
        whole.value("commands", results)
        self._report(whole)
        whole.finish()
        if spec.refusal and spec.computes_after_refusal:
            raise spec.refusal
        if spec.refusal:
            notify(f"{spec.refusal.place}: nothing from here on is carried out: {spec.refusal.cause}")

    def _carry_out(self, command: Command, options: Options, out: Output) -> None:
        place = self._spec.source.place(command.statement.at)
        if options.omitted:
            filtered = any("filter" in name for name in options.omitted) and command.name == "stoch_simul"
            notify(
                f"{place}: dsgevar does not do {listing(options.omitted)}" + "; the moments are unfiltered" * filtered
            )
        match command.name:
            case "steady":
                show_steady_state(out, self._solve(command), [])
            case "check":
                show_roots(out, self._solve(command))
            case "stoch_simul":
                self._simulate(command, options, out)
            case "estimation":
                self._estimate(options, out)
            case "policy_analysis":
                self._analyse(command, out)
            case _:
                notify(f"not carried out: {command.name} ({place})")

    def _report(self, out: Output) -> None:
        """On the last estimate, or else on the last solution."""
        if self._fit and self._fit.path:
            from ..report.of_fit import report_on

            show_report(out, report_on(self._fit, self._ranking), self._fit.path / REPORT)
        elif self._solved:
            from ..report.of_solution import report_on_solution

            path, (solution, contents) = self._destination(0) / REPORT, self._solved
            check_replaceable(path, self._options.sampling["overwrite"])
            show_report(out, report_on_solution(self._model, solution, contents.variables, contents.horizon), path)

    def _solve(self, command: Command) -> Solution:
        estimates = {name: x for name, x in self._estimates.items() if name in command.settings.from_estimate}
        changes = self._options.request.changes | estimates
        return Solution(
            self._spec, self._model._compiled, command.settings, self._model._inputs(command.settings, changes)
        )

    def _simulate(self, command: Command, options: Options, out: Output) -> None:
        solution = self._solve(command)
        contents = Contents(
            variables=[name.name for name in command.statement.names],
            shocks=options.names("irf_shocks"),
            rules="nofunctions" not in options,
            moments="nomoments" not in options,
            correlations="nocorr" not in options,
            decomposition="nodecomposition" not in options,
            autocorrelations=options.count("ar", 5),
            horizon=options.count("irf", 40),
        )
        self._solved = solution, contents
        if "noprint" in options and not self._as_json:
            out.text("stoch_simul: the model has a unique stable solution; noprint leaves out the tables.")
        else:
            show_solution(out, solution, contents)

    def _estimate(self, options: Options, out: Output) -> None:
        count, sampling = self._seen.count("estimation"), dict(self._options.sampling)
        request = replace(self._options.request, estimation=count)
        posterior = Posterior(self._model, resolve_setup(self._spec, self._model._folder, request))
        if options.replaced:
            notify(f"dsgevar's sampler tunes itself, so it does not use {listing(options.replaced)}")
        if options.count("mh_replic", 1) == 0 and sampling["sampler"] is None:
            if "mode_compute" in options and options.names("mode_compute") == ["0.0"]:
                if "mode_file" in options:
                    raise options.refusal("mode_file", "mode_file", "Put its values in estimated_params_init.")
                show_likelihood(out, posterior)
                self._estimates = dict(zip(posterior.names, posterior.start, strict=True))
                return
            sampling["sampler"] = "mode"
        if self._fit:
            self._report(out)
        self._fit, self._ranking = posterior.estimate(out=self._destination(count), **sampling), None
        self._estimates = self._fit.mode or self._fit.summary()["mean"].to_dict()
        show_fit(out, self._fit)

    def _destination(self, count: int) -> Path:
        out = self._options.out
        if out is None:
            return free_name(Path("runs", self._model.name))
        return out if count == 0 else out.with_name(f"{out.name}-{count + 1}")

    def _analyse(self, command: Command, out: Output) -> None:
        if self._fit is None:
            cause = "policy_analysis needs posterior draws"
            raise self._spec.source.error(command.statement.at, cause, "Put it after an estimation command.")
        request = PolicyRequest(block=self._seen.count(command.name))
        self._ranking = rank(analyse(self._fit, request, self._options.sampling["workers"], progress=True))
        store_ranking(self._ranking, self._fit.path or Path())
        show_ranking(out, self._ranking)


def _implied(keyword: str, end: Command) -> Command:
    return replace(end, statement=replace(end.statement, keyword=keyword))
