"""Dataclasses that are never changed, and that are quick to define.

`dataclass(frozen=True)` compiles six methods for each class, which took a tenth of the time of a
small analysis. Here only `__init__` is compiled, and it is mypy that refuses an assignment to a
field. The classes that the API hands out use `dataclass(frozen=True)`, because mypy does not check
a user's program.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


def _repr(self: Any) -> str:
    values = ", ".join(f"{each.name}={getattr(self, each.name)!r}" for each in fields(self))
    return f"{type(self).__qualname__}({values})"


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(
    *, eq: bool = True, kw_only: bool = False, slots: bool = False
) -> Callable[[type[T]], type[T]]:
    """A class decorator with the options of `dataclass`. Make a changed copy with `replace`."""

    def decorate(plain: Any) -> Any:
        plain.__doc__ = plain.__doc__ or plain.__name__  # Or `dataclass` builds one, slowly.
        cls: Any = dataclass(repr=False, eq=False, kw_only=kw_only, slots=slots)(plain)
        cls.__repr__ = _repr
        if eq:
            key = attrgetter("__class__", *(each.name for each in fields(cls) if each.compare))
            cls.__eq__ = lambda self, other: type(other) is type(self) and key(self) == key(other)
            cls.__hash__ = lambda self: hash(key(self))
        return cls

    return decorate
