"""Spreading work over cores so that results do not depend on how many there are.

Work is cut into tasks by its size alone, and each task draws from a random stream named by its place.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from typing import Self, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[str, float], None]
"""Told what is being done and the share of it that is finished."""


class Stream(IntEnum):
    """What a random stream is for. Add at the end: the numbers decide which draws a seed gives."""

    PRIOR = auto()
    RESAMPLING = auto()
    MOVES = auto()
    BRIDGE = auto()
    MODE = auto()
    CHAINS = auto()
    HARMONIC_MEAN = auto()
    VAR_DRAWS = auto()
    POLICY = auto()
    RANDOM_BLOCKS = auto()
    GIBBS = auto()
    CHIB = auto()
    PATHS = auto()
    SURROGATE = auto()


def generator(seed: int, stream: Stream, *place: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), *place)))


def blocks(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


@dataclass(frozen=True)
class Workers:
    executor: ThreadPoolExecutor
    progress: Progress

    def map(self, function: Callable[[T], R], tasks: Iterable[T], label: str = "") -> list[R]:
        """The results in the order of the tasks. With a label, progress is reported as they finish."""
        futures = [self.executor.submit(function, task) for task in tasks]
        results = []
        for future in futures:
            results.append(future.result())
            if label:
                self.progress(label, len(results) / len(futures))
        return results

    def within(self, first: float, last: float) -> Self:
        """For a part of the work, whose progress runs between these shares of the whole."""
        return replace(self, progress=lambda label, share: self.progress(label, first + share * (last - first)))

    def each(self, jobs: Iterable[Callable[[], R]]) -> Iterator[R]:
        """The results of jobs that call `map` themselves. One such job keeps a single machine busy."""
        return (job() for job in jobs)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def start_workers(count: int | None = None, progress: Progress = lambda label, share: None) -> Iterator[Workers]:
    """`count` threads, by default one for each core that this process may use."""
    executor = ThreadPoolExecutor(count or available_cores())
    try:
        # BLAS threads would compete with ours, and their number changes the rounding.
        with threadpool_limits(1):
            yield Workers(executor, progress)
    finally:
        executor.shutdown(cancel_futures=True)
