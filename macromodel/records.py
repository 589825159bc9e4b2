"""Immutable records that are quick to define."""

from dataclasses import FrozenInstanceError, dataclass, field
from typing import Any, TypeVar, dataclass_transform

Record = TypeVar("Record")


def _set_once(self: Any, name: str, value: Any) -> None:
    if name in self.__dict__ or name not in self.__dataclass_fields__:
        _refuse(self, name)
    self.__dict__[name] = value


def _refuse(self: Any, name: str) -> None:
    raise FrozenInstanceError(f"{type(self).__name__}.{name} cannot change")


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def frozen(cls: type[Record]) -> type[Record]:
    """A dataclass that refuses a change, and that compares by identity.

    All share two methods, where `dataclass(frozen=True)` would compile four for each at every start.
    """
    cls.__doc__ = cls.__doc__ or cls.__name__  # or else one is made from the signature
    for name, method in (("__setattr__", _set_once), ("__delattr__", _refuse)):
        setattr(cls, name, method)
    return dataclass(eq=False, repr=False)(cls)
