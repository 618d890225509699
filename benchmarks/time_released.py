"""This version against the last release. WORK names other work, as in WORK="estimate:a.mod solve:b.mod"."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import pandas as pd

RELEASE = "af3402b"
PATIENCE = 900  # seconds, after which a piece of work counts as unfinished
BENCHMARKS = Path(__file__).resolve().parent


class Version(NamedTuple):
    """A package that is installed in a folder, with a cache of its own that starts empty."""

    folder: Path

    def output(self, *arguments: str) -> str:
        own = {"PYTHONPATH": str(self.folder / "package"), "DSGEVAR_CACHE": str(self.folder / "cache")}
        command = [sys.executable, "-P", *arguments]
        return subprocess.check_output(
            command, env=os.environ | own, stderr=subprocess.DEVNULL, timeout=PATIENCE, text=True
        )

    def seconds(self, *arguments: str) -> float:
        began = time.perf_counter()
        self.output("-m", "dsgevar", *arguments)
        return time.perf_counter() - began

    def figures(self, work: str, model: str) -> dict[str, float]:
        try:
            return json.loads(self.output(str(BENCHMARKS / "public_work.py"), work, model))
        except (subprocess.TimeoutExpired, subprocess.CalledProcessError) as problem:
            print(f"{self.folder.name}: {work} {model} gave no figure ({type(problem).__name__})", file=sys.stderr)
            return {}


def measure() -> pd.DataFrame:
    pieces = shlex.split(os.environ.get("WORK", "estimate:sw2007"))
    with tempfile.TemporaryDirectory() as folder:
        versions = {"release": _install(RELEASE, Path(folder, "release")), "now": _install("HEAD", Path(folder, "now"))}
        table = pd.DataFrame({name: _figures(version, pieces) for name, version in versions.items()})
    return table.assign(ratio=table["release"] / table["now"]).rename_axis("work")


def _install(commit: str, folder: Path) -> Version:
    folder.mkdir()
    source = folder / "source.tar"
    subprocess.run(
        ["git", "archive", "--prefix=source/", "--output", source, commit], cwd=BENCHMARKS.parent, check=True
    )
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
    subprocess.run([*pip, "--target", folder / "package", source], check=True)
    return Version(folder)


def _figures(version: Version, pieces: list[str]) -> dict[str, float]:
    figures = {"the first loglik, with its kernels: seconds": version.seconds("loglik", "nk3")}
    # This builds the sampler's kernels, so that no estimate is timed with them.
    version.seconds("estimate", "nk3", "--draws", "200", "--no-report", "--out", str(version.folder / "run"))
    figures["a cached loglik: seconds"] = min(version.seconds("loglik", "sw2007") for _ in range(6))
    for piece in pieces:
        work, model = piece.split(":", 1)
        found = version.figures(work, model)
        figures |= {f"{work} {Path(model).stem}: {unit}": value for unit, value in found.items()}
    return figures
