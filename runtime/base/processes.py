"""Spreading work that holds Python's interpreter lock, such as compiling many models, over further processes.

`multiprocessing` would run the user's script again in each process on Windows and macOS. So these are plain child
processes that import only dsgevar, and each thread of the usual workers hands its tasks to one of them.
"""

import os
import pickle
import queue
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from subprocess import PIPE, Popen
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from .errors import RunError
from .parallel import Workers

T = TypeVar("T")
R = TypeVar("R")

_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


@dataclass(frozen=True)
class _ProcessWorkers(Workers):
    _idle: "queue.SimpleQueue[Popen[bytes]]"
    _stack: ExitStack

    def map(self, function: Callable[[T], R], tasks: Iterable[T], label: str = "") -> list[R]:
        return super().map(partial(self._call, function), tasks, label)

    def _call(self, function: Callable[[T], R], task: T) -> R:
        try:
            child = self._idle.get_nowait()
        except queue.Empty:
            child = Popen([sys.executable, "-c", _START, *sys.path], stdin=PIPE, stdout=PIPE)
            self._stack.enter_context(child)
            self._stack.callback(child.kill)
        assert child.stdin and child.stdout
        try:
            child.stdin.write(pickle.dumps((function, task)))
            child.stdin.flush()
            failure, result = pickle.load(child.stdout)  # from our own child, and never from a file
        except (OSError, EOFError, pickle.UnpicklingError):
            raise RunError("a worker process has stopped, perhaps for lack of memory", "Try --workers 1.") from None
        self._idle.put(child)
        if failure:
            raise failure
        return result


@contextmanager
def in_processes(workers: Workers) -> Iterator[Workers]:
    """The same workers, with a process behind each thread. Functions, tasks and results must allow pickling."""
    with ExitStack() as stack:
        yield _ProcessWorkers(workers.executor, workers.progress, queue.SimpleQueue(), stack)


def serve() -> None:
    """A child's life: it answers tasks until its parent closes the pipe or ends it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nothing that is printed may get among the answers
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        function, task = pickle.load(sys.stdin.buffer)
        answer: tuple[Exception | None, Any]
        try:
            with threadpool_limits(1):
                answer = None, function(task)
        except Exception as failure:
            answer = failure, None
        answers.write(pickle.dumps(answer))
        answers.flush()
