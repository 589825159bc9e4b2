"""A model for other programs: as Touchstone samples, or as state-space matrices."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from ..arrays import Real
from ..data.header import MOST_POINTS
from ..data.measurement import Measurement
from ..dc.report import IN_DOUBT
from ..errors import InputError, OptionError
from ..findings import Blame, Finding
from ..models.network import Network
from ..resources import need_memory
from ..settings.parsers import FREQUENCY, parse
from ..settings.quantities import FREQUENCY_RANGE, count
from ..version import __version__
from ..wording import OUR_EXPORT, hertz, in_ascii

FINEST_STEP = 1e-12  # a file's digits cannot tell points apart that are closer than this share of the top frequency
OUTSIDE = 1.1  # points count as made up from this factor beyond an end of the band


def frequency_grid(text: str) -> Real:
    """Parse START:STOP:POINTS as evenly spaced frequencies."""
    try:
        first, last, number = text.split(":")
    except ValueError:
        raise OptionError(f"--freq needs START:STOP:POINTS, such as 0:10GHz:1001, not '{text}'") from None
    start, stop = (parse("freq", end, FREQUENCY) for end in (first, last))
    points = parse("freq", number, (partial(count, most=MOST_POINTS), f"from 1 to {MOST_POINTS:,} points"))
    if start >= stop if points > 1 else start != stop:
        raise OptionError(f"--freq needs START below STOP, or equal to it for one point, not '{text}'")
    if points > 1 and (stop - start) / (points - 1) < max(FINEST_STEP * stop, FREQUENCY_RANGE[0]):
        limit = f"{FINEST_STEP:g} of STOP, or {FREQUENCY_RANGE[0]:g} Hz"
        raise OptionError(f"the steps of --freq {text} are below the limit of {limit}; ask for fewer points")
    return np.linspace(start, stop, points)


def made_up_point_findings(network: Network, f: Real) -> list[Finding]:
    """Warn of points at frequencies of which the data said nothing."""
    origin, findings = network.origin, []
    if f[0] < origin.fmin / OUTSIDE and (origin.dc in (None, "free") or origin.dc_note == IN_DOUBT):
        text = f"the points below {hertz(origin.fmin)} are made up"
        findings.append(
            Finding(
                "dc", text, "the model's DC is not known", "fit with --dc, or start --freq there", True, Blame.OPTIONS
            )
        )
    if f[-1] > origin.fmax * OUTSIDE:
        text = f"the points above {hertz(origin.fmax)} are made up"
        findings.append(Finding("out_of_band", text, "the data ended there", "end --freq there", True, Blame.OPTIONS))
    return findings


def touchstone_version(path: Path, ohms: Real) -> Literal["1.0", "2.0"]:
    """Version 1 for `.sNp` with one reference, and otherwise version 2. A name of another kind is refused."""
    named = re.fullmatch(r"\.s(\d+)p", path.suffix.lower())
    if path.suffix.lower() != ".ts" and not (named and int(named[1]) == len(ohms)):
        raise InputError(path, f"the result has {len(ohms)} ports; name the file .s{len(ohms)}p or .ts")
    return "1.0" if named and len(set(ohms)) == 1 else "2.0"


def touchstone_text(data: Measurement, path: Path) -> str:
    """The data as Touchstone, with their findings in its comments."""
    written = replace(data, file="model", names=tuple(map(in_ascii, data.names))).network()
    written.comments = "\n".join([f"{OUR_EXPORT} {__version__}", *(in_ascii(str(each)) for each in data.findings)])
    version = touchstone_version(path, data.z0[0].real)
    return written.write_touchstone(return_string=True, skrf_comment=False, version=version)


def sampled(network: Network, f: Real, findings: Sequence[Finding]) -> Measurement:
    need_memory(200 * len(f) * network.system.ports**2, "this Touchstone file", "ask for fewer points")
    z0 = np.tile(network.ports.ohms + 0j, (len(f), 1))
    return Measurement("model", None, f, network.response(f), z0, findings=tuple(findings), names=network.ports.names)


def state_space_bytes(network: Network, path: Path) -> bytes:
    """Pack A, B, C and D in rad/s, with the references as z0."""
    arrays = dict(zip("ABCD", network.state_space(), strict=True), z0=network.ports.ohms)
    stream = io.BytesIO()
    if path.suffix.lower() == ".mat":
        from scipy.io import savemat

        savemat(stream, arrays, do_compression=True)
    else:
        np.savez_compressed(stream, **arrays)  # type: ignore[arg-type]
    return stream.getvalue()
