"""Addresses that survive a journey to another process."""

from collections.abc import Callable
from typing import Any


class Address(int):
    """It is pickled as the call that finds it, so a record that holds some can be sent to a worker as it is.

    It also keeps the arguments of that call alive, and with them whatever it points to.
    """

    _call: tuple[Callable[..., "Address"], tuple[Any, ...]]

    def __new__(cls, value: int, find: Callable[..., "Address"], *arguments: Any) -> "Address":
        address = super().__new__(cls, value)
        address._call = (find, arguments)
        return address

    def __reduce__(self) -> Any:
        return self._call
