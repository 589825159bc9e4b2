"""One library file for a set of parts, and netlists in a folder that have outlived their sources."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ..files import base_name
from ..netlist.header import as_comments
from ..netlist.names import composed
from ..outputs import HEAD_BYTES, is_ours
from ..validation.document import Report
from ..version import __version__
from ..wording import OUR_NETLIST, counted

SUFFIX = ".lib"


def library_text(results: Sequence[Report], netlists: Mapping[int, str]) -> str:
    """Join the `netlists`, which go by the places of their results, in the order of their names and under an index."""
    order = sorted(netlists, key=lambda k: results[k]["settings"]["name"].lower())
    index = [
        f"{OUR_NETLIST} {__version__}",
        f"A library of {counted(len(order), 'part')}: name (pins), verdict, source",
    ]
    for report in (results[k] for k in order):
        name, pins = report["settings"]["name"], " ".join(report["model"]["pins"])
        index.append(f"{name} ({pins}), {report['usable']['status']}, {composed(report['input']['name'])}")
    left_out = (composed(report["input"]["name"]) for k, report in enumerate(results) if k not in netlists)
    index += [f"Left out as unusable: {name}" for name in sorted(left_out)]
    mark = netlists[order[0]].split()[0]
    return "\n".join([*(f"{mark} {line}" for line in as_comments(index)), "", *(netlists[k] for k in order)])


def orphans(folder: Path, netlists: Sequence[Path], files: Sequence[str]) -> Iterator[str]:
    """Warn of each netlist of ours in the folder that this run does not write, and whose source it does not have."""
    sources = tuple(as_comments(f"Source: {composed(base_name(file))}" for file in files))
    for path in sorted(set(folder.glob(f"*{netlists[0].suffix}")) - set(netlists)):
        if is_ours(path):
            with path.open(encoding="ascii", errors="replace") as stream:
                source = re.search(r"(?m)^\S+ (Source: [^,\n]*)", stream.read(HEAD_BYTES))
            if source and source[1] not in sources:
                gone = source[1].removeprefix("Source: ")
                yield f"{path.name} was made from {gone}, which this set does not have; delete it if that is gone"
