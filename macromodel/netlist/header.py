"""The parts of a netlist's header that tell a colleague what it may be used for, and what it stands for."""

from collections.abc import Iterable, Iterator
from textwrap import wrap

from ..files import base_name
from ..models.network import Origin
from ..settings.circuits import load_ports, with_files
from ..verdicts import USES, Verdict
from ..wording import in_ascii
from .circuit import WIDTH
from .names import composed


def as_comments(facts: Iterable[str]) -> list[str]:
    """Make ASCII lines that cannot leave their comment. Some simulators join lines at a backslash, or expand braces."""
    safe = (in_ascii(fact).translate(str.maketrans("\\{}`", "/()'")) for fact in facts)
    return [line for fact in safe for line in wrap(fact, WIDTH - len("// "), subsequent_indent="... ")]


def verdict_lines(verdict: Verdict) -> list[str]:
    return [
        f"Verdict: {verdict.status}",
        *(f"Use for {USES[key]}: {use.status}; {use.text}" for key, use in verdict.uses.items()),
        *(f"Serious finding ({each.kind}): {each.text}: {each.cause}" for each in verdict.serious),
    ]


def _ports(numbers: Iterable[int]) -> str:
    words = list(map(str, numbers))
    return f"the file's port{'s' if len(words) > 1 else ''} {' '.join(words)}"


def source_lines(origin: Origin) -> Iterator[str]:
    """The file, and what is connected to its ports."""
    yield f"Source: {composed(base_name(origin.file))}" + (
        f", ports {' '.join(map(str, origin.chosen))}" if origin.chosen else ""
    )
    if origin.repair:
        yield f"Repaired by --repair {origin.repair}"
    for item in origin.loads:
        ports, what = load_ports(item), with_files(item, base_name).split("=", 1)[1]
        if left_out := [port for port in ports if origin.chosen and port not in origin.chosen]:
            yield f"Left out: {_ports(left_out)}, closed by {what}"
        if kept := [port for port in ports if port not in left_out]:
            yield f"Fitted for a load that is not in this netlist: {what} at {_ports(kept)}"
    for ohms in dict.fromkeys(origin.unloaded.values()):
        ports = tuple(port for port, own in origin.unloaded.items() if own == ohms)
        yield f"Left out: {_ports(ports)}, closed by the reference of {ohms:g} ohm"
