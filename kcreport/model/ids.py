"""The ids in a protocol, and one walk over them for cross-checks and for anonymising.

A key that holds an id says so in its type, as in `lab: LabId`. Any other text is unclassified.
"""

import typing
from collections.abc import Callable, Iterator
from enum import Enum
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel

KeyPath = tuple[str | int, ...]


class IdKind(Enum):
    LAB = "laboratory"
    LOOP = "loop"
    POINT = "point"
    ESTIMATOR = "estimator"
    INFLUENCE = "influence"
    UNIT = "unit"


class LateId(str):
    """A laboratory's id in its late results. It never equals the plain id, which `str` gives."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LateId) and str(self) == str(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


class _Shape(NamedTuple):
    """The kind of text that a type holds. `fixed` has the words that kcreport itself defines."""

    kind: IdKind | None = None
    fixed: tuple[object, ...] = ()
    key: "_Shape | None" = None
    item: "_Shape | None" = None


def _shape(annotation: Any) -> _Shape:
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if isinstance(annotation, IdKind):
        return _Shape(kind=annotation)
    if origin is Literal:
        return _Shape(fixed=parts)
    if origin is dict or origin is tuple:
        return _Shape(key=_shape(parts[0]), item=_shape(parts[origin is dict]))
    if origin in (Annotated, typing.Union, UnionType):
        by_field = zip(*map(_shape, parts), _Shape(), strict=True)
        return _Shape(*(next(filter(None, found), found[-1]) for found in by_field))
    return _Shape()


@cache
def _shape_of_key(section: type[BaseModel], name: str) -> _Shape:
    declared = section.model_fields[name]
    # Pydantic keeps the outer annotations apart. There may be none, and Annotated needs one.
    return _shape(Annotated[declared.annotation, None, *declared.metadata])


Visitor = Callable[[IdKind | None, str, KeyPath], str]


def walk(content: Any, visit: Visitor, path: KeyPath = (), shape: _Shape | None = None) -> Any:
    """The content as plain data, with each id and each free text as `visit` returns it."""
    kind, fixed, key, item = shape or _Shape()
    if isinstance(content, BaseModel):
        section = type(content)
        return {
            name: walk(getattr(content, name), visit, (*path, name), _shape_of_key(section, name))
            for name in section.model_fields
            if name in content.model_fields_set
        }
    if isinstance(content, dict):
        return {
            walk(name, visit, (*path, name), key): walk(value, visit, (*path, name), item)
            for name, value in content.items()
        }
    if isinstance(content, tuple | list):
        return [walk(value, visit, (*path, index), item) for index, value in enumerate(content)]
    is_text = isinstance(content, str) and content not in fixed
    return visit(kind, content, path) if is_text else content


def sections(content: Any, path: KeyPath = ()) -> Iterator[tuple[BaseModel, KeyPath]]:
    """Every section within the content, with its keys from the top."""
    if isinstance(content, BaseModel):
        yield content, path
        content = dict(content)
    if isinstance(content, dict | tuple):
        for key, value in content.items() if isinstance(content, dict) else enumerate(content):
            yield from sections(value, (*path, key))
