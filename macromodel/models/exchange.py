"""A model for other programs: as Touchstone samples, or as state-space matrices."""

import io
import re
from pathlib import Path

import numpy as np

from ..arrays import Real
from ..data.header import MOST_POINTS
from ..errors import InputError, OptionError
from ..resources import need_memory
from ..settings import count, frequency
from ..version import __version__
from .model import Model


def frequency_grid(text: str) -> Real:
    """Evenly spaced frequencies from START:STOP:POINTS."""
    try:
        first, last, number = text.split(":")
        start, stop, points = frequency(first), frequency(last), count(number)
        if points > MOST_POINTS or (start >= stop if points > 1 else start != stop):
            raise ValueError(text)
    except ValueError:
        raise OptionError(
            f"--freq needs START:STOP:POINTS in rising order, such as 0:10GHz:1001, not '{text}'"
        ) from None
    return np.linspace(start, stop, points)


def touchstone_text(model: Model, f: Real, path: Path) -> str:
    """Version 1 for `.sNp` with one reference, and otherwise version 2."""
    from skrf import Frequency, Network

    named = re.fullmatch(r"\.s(\d+)p", path.suffix.lower())
    if path.suffix.lower() != ".ts" and not (named and int(named[1]) == model.ports):
        raise InputError(path, f"the model has {model.ports} ports; name the file .s{model.ports}p or .ts")
    need_memory(200 * len(f) * model.ports**2, "this Touchstone file", "ask for fewer points")
    network = Network(
        frequency=Frequency.from_f(f, unit="hz"), s=model.response(f), z0=np.tile(model.z0, (len(f), 1)), name="model"
    )
    network.comments = f"Sampled from a model by macromodel {__version__}"
    version = "1.0" if named and len(set(model.z0)) == 1 else "2.0"
    return network.write_touchstone(return_string=True, skrf_comment=False, version=version)


def state_space_bytes(model: Model, path: Path) -> bytes:
    """A, B, C and D in rad/s, with the references as z0."""
    arrays, stream = dict(zip("ABCD", model.state_space(), strict=True), z0=model.z0), io.BytesIO()
    if path.suffix.lower() == ".mat":
        from scipy.io import savemat

        savemat(stream, arrays, do_compression=True)
    else:
        np.savez_compressed(stream, allow_pickle=False, **arrays)
    return stream.getvalue()
