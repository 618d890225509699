"""A dict that refuses changes, because they would reach nothing."""

from collections.abc import Mapping
from typing import Any, NoReturn, TypeVar

from .runtime.base.errors import OptionError

Value = TypeVar("Value")


class _ReadOnlyError(OptionError, TypeError):
    """It is a TypeError too, as for Python's own mappings that cannot be changed."""


class ReadOnly(dict[str, Value]):
    """Its copies and its unions are plain dicts."""

    def __init__(self, items: Mapping[str, Value], what: str = "this mapping", cure: str = "") -> None:
        super().__init__(items)
        self._what = what
        self._cure = cure

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        cure = f"{self._cure} For a copy that can be changed, call dict() on it.".strip()
        raise _ReadOnlyError(f"{self._what} cannot be changed", cure)

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse
