"""Immutable records that are quick to define."""

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

Record = TypeVar("Record")


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def frozen(cls: type[Record]) -> type[Record]:
    """A dataclass that mypy holds immutable, and that compares by identity.

    The methods that would do so at run time are compiled at every start, and together take longer than a small fit.
    """
    cls.__doc__ = cls.__doc__ or cls.__name__  # or else one is made from the signature
    return dataclass(eq=False, repr=False)(cls)
