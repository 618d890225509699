"""Spreading tasks over a Dask cluster. Everything that a task needs travels with it, so no files are shared."""

import logging
import pickle
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from .cache import digest_files
from .errors import Error, OptionError, RunError
from .parallel import Progress, Workers, blocks

T = TypeVar("T")
R = TypeVar("R")

_BATCHES_A_THREAD = 2
_JOBS_AT_ONCE = 32
_SECONDS_TO_CONNECT = 15


@dataclass(frozen=True)
class ClusterWorkers(Workers):
    """Tasks are only bundled here, never cut anew, so their results are those of local threads."""

    _client: Any  # a dask.distributed.Client
    _is_over: threading.Event

    def each(self, jobs: Iterable[Callable[[], R]]) -> Iterator[R]:
        """Side by side, because the few chains of one job would leave a cluster idle."""
        futures = [self.executor.submit(job) for job in jobs]
        return (futures.pop(0).result() for _ in range(len(futures)))

    def map(self, function: Callable[[T], R], tasks: Iterable[T], label: str = "") -> list[R]:
        import cloudpickle

        client, listed, results = self._client, list(tasks), []
        try:
            threads = max(sum(client.nthreads().values()), 1)
            batches = [
                listed[rows] for rows in blocks(len(listed), -(-len(listed) // (_BATCHES_A_THREAD * threads)) or 1)
            ]
            # As a task's result, not as scattered data, it can be made again when a worker is lost.
            parcel = client.submit(bytes, cloudpickle.dumps(function), pure=False)
            futures = [
                client.submit(_run, _sources(), parcel, cloudpickle.dumps(batch), pure=False) for batch in batches
            ]
            for future in futures:
                results += self._result(future)
                if label:
                    self.progress(label, len(results) / len(listed))
        except Error:
            raise
        except Exception as problem:
            cure = "Check that the scheduler is up, and that it and every worker have this dsgevar. Then use --resume."
            raise RunError(f"the cluster failed: {problem!r}", cure) from problem
        return results

    def _result(self, future: Any) -> list[Any]:
        """It looks up now and then, so that the other jobs end when one fails or the user interrupts."""
        while not self._is_over.is_set():
            with suppress(TimeoutError):
                future.exception(timeout=1)
                break
        else:
            raise RunError("the run has been stopped", "")
        return future.result()


@contextmanager
def connect(scheduler: Any, progress: Progress) -> Iterator[Workers]:
    """`scheduler` is an address, a scheduler file, a cluster or a Client. A Client is left open."""
    try:
        from distributed import Client
    except ImportError:
        raise OptionError(
            "a scheduler needs Dask", "Install dsgevar with its extra: pip install '.[cluster]'."
        ) from None
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(client, Client):
            where = {"scheduler_file" if str(scheduler).endswith(".json") else "address": scheduler}
            try:
                client = stack.enter_context(Client(**where, timeout=_SECONDS_TO_CONNECT, set_as_default=False))
            except (OSError, ValueError, TypeError) as problem:
                cure = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
                raise RunError(f"cannot reach the scheduler {scheduler}: {problem}", cure) from None
        if not client.nthreads():
            logging.getLogger("dsgevar").warning("The scheduler has no workers yet. Waiting for one.")
        stack.enter_context(threadpool_limits(1))
        drivers, is_over = ThreadPoolExecutor(_JOBS_AT_ONCE), threading.Event()
        stack.callback(drivers.shutdown, cancel_futures=True)
        stack.callback(is_over.set)
        yield ClusterWorkers(drivers, progress, client, is_over)


@cache
def _sources() -> str:
    root = Path(__file__).parent.parent
    return digest_files(root.rglob("*.py"))


@lru_cache(maxsize=2)
def _opened(parcel: bytes) -> Callable[[Any], Any]:
    return pickle.loads(parcel)  # from this run's own client; Dask sends every task this way


def _run(sources: str, parcel: bytes, batch: bytes) -> list[Any]:
    if sources != _sources():
        raise RunError("a worker has another version of dsgevar", "Install the same one on every machine.")
    with _one_blas_thread():
        return list(map(_opened(bytes(parcel)), pickle.loads(batch)))


_lock, _limits = threading.Lock(), ExitStack()
_running: list[None] = []


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """The limit holds for a whole process, so only the last task to end lifts it."""
    with _lock:
        if not _running:
            _limits.enter_context(threadpool_limits(1))
        _running.append(None)
    try:
        yield
    finally:
        with _lock:
            _running.pop()
            if not _running:
                _limits.close()
