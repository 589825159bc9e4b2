"""Touchstone S-parameters in, a small and provably passive SPICE subcircuit out.

Only the names in `__all__` are public. They load on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import MacromodelError
from .version import __version__

if TYPE_CHECKING:
    from .api.family import Family
    from .api.functions import (
        cascade,
        fit,
        interpolate_spectral_zeros,
        load,
        pseudospectrum,
        quadrature_nodes,
        read,
        sweep,
    )
    from .api.model import Model
    from .api.result import Result

__all__ = [
    "Family",
    "MacromodelError",
    "Model",
    "Result",
    "__version__",
    "cascade",
    "fit",
    "interpolate_spectral_zeros",
    "load",
    "pseudospectrum",
    "quadrature_nodes",
    "read",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module(".api.functions", __name__), name)
    raise AttributeError(f"module 'macromodel' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
