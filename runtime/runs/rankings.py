"""The last ranking of rules, kept with its run for the report."""

import json
from dataclasses import fields
from pathlib import Path

import pandas as pd

from ..base.cache import write_atomically
from ..base.errors import notify
from ..base.plain_json import plain_json
from ..policy.ranking import Ranking
from .store import POLICY


def store_ranking(ranking: Ranking, folder: Path) -> None:
    frames = {name: frame.to_dict("tight") for name, frame in vars(ranking).items() if isinstance(frame, pd.DataFrame)}
    try:
        write_atomically(folder / POLICY, json.dumps(plain_json({"about": ranking.about, **frames})))
    except OSError as problem:
        notify(f"cannot keep this ranking in {folder} for its report: {problem.strerror}")


def stored_ranking(folder: Path | None) -> Ranking | None:
    if folder is None or not (folder / POLICY).exists():
        return None
    try:
        stored = json.loads((folder / POLICY).read_bytes())
        about = stored.pop("about")
        frames = {name: pd.DataFrame.from_dict(frame, "tight").astype(float) for name, frame in stored.items()}
        for name, column in (("regrets", "tied"), ("frontier", "on_frontier")):
            if name in frames:
                frames[name] = frames[name].astype({column: bool})
        known = {field.name: frames[field.name] for field in fields(Ranking) if field.name in frames}
        return Ranking(**{"best": None} | known, about=about)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        notify(f"{folder / POLICY} is damaged and is not used; `dsgevar policy` writes it again")
        return None
