"""The public classes and functions, and the pipelines behind them."""

from .family import Family
from .functions import fit, interpolate_spectral_zeros, load, pseudospectrum, read, sweep
from .model import Model
from .result import Result

__all__ = ["Family", "Model", "Result", "fit", "interpolate_spectral_zeros", "load", "pseudospectrum", "read", "sweep"]
