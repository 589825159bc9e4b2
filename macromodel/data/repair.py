"""What --repair does to a faulty file."""

from dataclasses import replace

import numpy as np

from ..arrays import Complex
from ..errors import InputError
from .measurement import Measurement
from .saving import mirror_images, undriven_columns


def _mirrored(data: Measurement) -> Complex:
    """Fill the columns of the undriven ports from those of their mirror images."""
    if not (columns := undriven_columns(data.s[data.f > 0])).any():
        raise InputError(data.file, "--repair mirror needs ports that were not driven, and all were; leave it out")
    images = mirror_images(data.s[data.f > 0], columns)
    if images is None or np.any(data.z0 != data.z0[:, images]):
        needs = "a reflection and a through path from each driven port, to an undriven one of the same reference"
        raise InputError(data.file, f"--repair mirror needs {needs}; measure with every port driven")
    return np.where(columns, data.s[:, images[:, None], images], data.s)


def repaired(data: Measurement, how: str) -> Measurement:
    """The data after the repair, without the findings that asked for it."""
    data = replace(data, findings=tuple(each for each in data.findings if each.options != ("--repair", how)))
    if how == "mirror":
        return replace(data, s=_mirrored(data))
    if how == "conjugate":
        return replace(data, s=data.s.conj(), z0=data.z0.conj())
    if data.s.shape[1] == 1:
        raise InputError(data.file, "--repair transpose needs two ports or more; leave it out")
    return replace(data, s=np.ascontiguousarray(data.s.mT))
