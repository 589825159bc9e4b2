"""Immutable records that are quick to define."""

from dataclasses import MISSING, FrozenInstanceError, dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

Record = TypeVar("Record")


def _refuse(self: Any, name: str, value: Any = None) -> None:
    raise FrozenInstanceError(f"{type(self).__name__}.{name} cannot change")


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def frozen(cls: type[Record]) -> type[Record]:
    """A dataclass that refuses a change, and that compares by identity.

    `dataclass(frozen=True)` would compile several methods for each record at every start of the command.
    """
    cls.__doc__ = cls.__doc__ or cls.__name__  # or else one is made from the signature
    own = fields(dataclass(init=False, eq=False, repr=False)(cls))  # type: ignore[arg-type]
    names = {each.name for each in own}
    positional = [each.name for each in own if not each.kw_only]
    defaults = {each.name: each.default for each in own if each.default is not MISSING}
    factories = {each.name: each.default_factory for each in own if each.default_factory is not MISSING}

    def initialise(self: Any, /, *values: Any, **named: Any) -> None:
        given = dict(zip(positional, values, strict=False), **named)
        self.__dict__.update(defaults | {name: make() for name, make in factories.items()} | given)
        if len(given) < len(values) + len(named) or self.__dict__.keys() != names:
            raise TypeError(f"{cls.__name__} takes each of {', '.join(each.name for each in own)} once")

    for name, method in (("__init__", initialise), ("__setattr__", _refuse), ("__delattr__", _refuse)):
        setattr(cls, name, method)
    return cls
