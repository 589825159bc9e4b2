"""Users' text as names that every dialect accepts."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

LONGEST = 60  # characters of a name
INNER = re.compile(r"([abhnuvwxy]|ref)[\d_]*|gnd|ground", re.IGNORECASE)  # the circuit's own nodes


def legal_name(text: str, fallback: str = "model") -> str:
    name = re.sub(r"[^A-Za-z0-9_]+", "_", text).strip("_")[:LONGEST] or fallback
    return name if name[0].isalpha() and name.lower() != "gnd" else f"m_{name}"


def unaccented(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def composed(text: str) -> str:
    """The same text on every system: macOS keeps the accents of a file's name apart."""
    return unicodedata.normalize("NFC", text)


def distinct_names(names: Iterable[str]) -> list[str]:
    """Make names distinct even where case is ignored.

    The first of a kind keeps its name, and the others get a number.
    """
    names = list(names)
    taken, distinct = {name.lower() for name in names}, {}
    for name in names:
        new, number = name, 1
        while new.lower() in distinct or (number > 1 and new.lower() in taken):
            new, number = f"{name}_{number + 1}", number + 1
        distinct[new.lower()] = new
    return list(distinct.values())


def pin_names(names: Sequence[str], reserved: Callable[[str], bool]) -> list[str]:
    signed = (re.sub(r"\s*-$", "_n", re.sub(r"\s*\+$", "_p", unaccented(name).strip())) for name in names)
    legal = (legal_name(name, f"p{k}") for k, name in enumerate(signed, 1))
    return distinct_names(f"p_{name}" if INNER.fullmatch(name) or reserved(name) else name for name in legal)
