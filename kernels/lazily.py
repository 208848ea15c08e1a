"""A cached property without a lock, for objects that belong to one thread."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class lazily(Generic[Value]):
    """`functools.cached_property` without its lock.

    In Python 3.11 all instances share that lock, so threads would compute their blocks in turn.
    """

    def __init__(self, function: Callable[[Any], Value]) -> None:
        self._function, self.__doc__ = function, function.__doc__

    def __get__(self, instance: Any, _owner: Any = None) -> Value:
        value = instance.__dict__[self._function.__name__] = self._function(instance)
        return value
