"""A dict that warns when it is changed, because the change reaches nothing else.

It cannot refuse the change. Released programs take `model.parameters`, change an entry, and pass the dict to `solve`.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from .runtime.base.errors import notify

Value = TypeVar("Value")


def _with_warning(change: Callable[..., Any]) -> Any:
    def warn_and_change(self: "Copied[Any]", *arguments: Any, **options: Any) -> Any:
        notify(self.warning)
        return change(self, *arguments, **options)

    return warn_and_change


class Copied(dict[str, Value]):
    """Its own copies and its unions are plain dicts."""

    def __init__(self, items: Mapping[str, Value], what: str, cure: str = "") -> None:
        super().__init__(items)
        sentences = [
            f"{what} cannot be changed, so this changes only a copy.",
            cure,
            "To avoid this warning, call dict() first.",
        ]
        self.warning = " ".join(filter(None, sentences))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    __setitem__ = _with_warning(dict.__setitem__)
    __delitem__ = _with_warning(dict.__delitem__)
    __ior__ = _with_warning(dict.__ior__)
    clear = _with_warning(dict.clear)
    pop = _with_warning(dict.pop)
    popitem = _with_warning(dict.popitem)
    setdefault = _with_warning(dict.setdefault)
    update = _with_warning(dict.update)
