"""What a sampler has done so far, under names, so that an interrupted run can skip it.

Every step is a function of the seed alone. So a run gives the same draws whichever of its entries survive.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

S = TypeVar("S")


class Store(Protocol):
    def get(self, name: str) -> Any:
        """The value under this name, or None."""

    def put(self, name: str, value: Any) -> None:
        """Keep the value, in place of the entries whose names continue this one."""


@dataclass(frozen=True)
class Journal:
    store: Store | None = None
    prefix: str = ""

    def within(self, name: object) -> "Journal":
        """A journal whose names continue this name."""
        return Journal(self.store, f"{self.prefix}{name}.")

    def once(self, name: object, compute: Callable[[], S]) -> S:
        """The kept result, or else a new one, which is then kept."""
        return self.repeat(name, compute, lambda state: state, lambda _: True)

    def repeat(self, name: object, first: Callable[[], S], step: Callable[[S], S], is_done: Callable[[S], bool]) -> S:
        """Step from the kept state, or else from the first, until it is done. Each state is kept in turn."""
        key = f"{self.prefix}{name}"
        state = self.store.get(key) if self.store else None
        while state is None or not is_done(state):
            state = first() if state is None else step(state)
            if self.store:
                self.store.put(key, state)
        return state


UNKEPT = Journal()
