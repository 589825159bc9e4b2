"""The text of a vendor's SPICE library: one subcircuit's elements, with their values."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ..errors import InputError, suggestion
from ..files import PathLike, read_text

NUMBER = re.compile(r"(?<![\w.])((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(meg|mil|[fpnuµμmkgtax]?)[a-zω]*(?![\w.])")
SCALES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "mil": 25.4e-6, "": 1.0,
          "k": 1e3, "meg": 1e6, "g": 1e9, "t": 1e12}  # fmt: skip
MOST_ELEMENTS = 400
LISTED = 30  # an error lists at most this many subcircuits
ASSIGNMENT = re.compile(r"(\w+)=(\{[^}]*\}|'[^']*'|[^\s,]+)")
OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
WORD = re.compile(r"(?:\{[^}]*\}|'[^']*'|\S)+")

Card = tuple[int, list[str]]  # its first line, and its words


class Element(NamedTuple):
    line: int
    name: str
    ends: list[str]  # nodes, or the coils that it couples
    value: float


def _cards(text: str) -> Iterator[Card]:
    """Yield each statement. Spaces round an equals sign or within an expression part no words."""
    first, statement = 0, ""
    for number, line in enumerate([*text.split("\n"), "."], 1):
        line = re.split(r";|(?:^|\s)\$", line)[0].strip(" \t\r\xa0\ufeff")
        if line.startswith("+"):
            statement += " " + line[1:]
        elif line.split() and not line.startswith("*"):
            if words := WORD.findall(re.sub(r"\s*=\s*", "=", statement)):
                yield first, words
            first, statement = number, line


def _member(path: PathLike, cards: list[Card], name: str | None) -> int:
    """The place of the .subckt card of this name, or of the only one."""
    starts = [(words[1], k) for k, (_, words) in enumerate(cards) if words[0].lower() == ".subckt" and words[1:]]
    if not starts:
        raise InputError(
            path, "it holds no .subckt; --load takes a SPICE subcircuit, or a Touchstone file (.s1p, .s2p)"
        )
    matching = [k for own, k in starts if name is None or own.lower() == name.lower()]
    if len(matching) == 1:
        return matching[0]
    names = tuple(own[:60] for own, _ in starts)
    listed = ", ".join(names[:LISTED]) + f" and {len(names) - LISTED} more" * (len(names) > LISTED)
    if name is None:
        raise InputError(path, f"it holds several subcircuits; name one as FILE:NAME, from {listed}")
    if matching:
        raise InputError(path, f"this is a second subcircuit named {name}; remove one", cards[matching[1]][0])
    raise InputError(
        path, f"it holds no subcircuit {name}; {suggestion(name, names) if len(names) > LISTED else f'it has {listed}'}"
    )


def _constant(text: str, parameters: dict[str, str], depth: int = 0) -> float:
    """Evaluate a number, or arithmetic on numbers and parameters. Anything else raises ValueError or the like."""

    def plain(number: re.Match[str]) -> str:
        return repr(float(number[1]) * SCALES[number[2]])

    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(float(number)):
                return number
            case ast.Name(name) if depth < len(parameters):
                return _constant(parameters[name.removesuffix("_")], parameters, depth + 1)
            case ast.UnaryOp(sign, operand):
                return OPERATORS[type(sign)](value(operand))
            case ast.BinOp(left, sign, right):
                return OPERATORS[type(sign)](value(left), value(right))
        raise ValueError(text)

    spelt = re.sub(r"(?<![\w.])([a-z_]\w*)", r"\1_", NUMBER.sub(plain, text.strip("{}' ")))  # no name is Python's own
    return value(ast.parse(spelt, mode="eval").body)


def _element(path: PathLike, line: int, words: list[str], parameters: dict[str, str]) -> Element:
    name, *rest = (word for word in words if not word.startswith("ic=") and word != "uic")
    if name[0] not in "rlck":
        raise InputError(path, f"'{name[:40]}' is no R, L, C or K; use the vendor's linear model instead", line)
    if any(number[2] in ("a", "x") for number in NUMBER.finditer(rest[-1] if rest else "")):
        raise InputError(path, f"simulators read the value of '{name[:40]}' differently; write it as 1e-18 is", line)
    with suppress(ValueError, KeyError, SyntaxError, ArithmeticError, RecursionError, MemoryError):
        is_whole = len(rest) == 3 or (len(rest) > 3 and name[0] == "k")
        if is_whole and math.isfinite(value := _constant(rest[-1], parameters)):
            return Element(line, name, rest[:-1], value)
    raise InputError(path, f"'{name[:40]}' needs two nodes and one constant value, such as 4.7u", line)


def subcircuit_of(path: PathLike, name: str | None) -> tuple[list[str], list[Element]]:
    """The two pins and the elements of one subcircuit, in lower case. The file's other members may be anything."""
    cards = list(_cards(read_text(path)))
    start = _member(path, cards, name)
    cards = [(line, [word.lower() for word in words]) for line, words in cards]
    (line, (_, _, *head)), rest = cards[start], cards[start + 1 :]
    if len(set(pins := [word for word in head if "=" not in word and word != "params:"])) != 2 or len(pins) != 2:
        raise InputError(path, "--load needs a subcircuit with two pins", line)
    if (end := next((k for k, (_, words) in enumerate(rest) if words[0] == ".ends"), None)) is None:
        raise InputError(path, "this subcircuit has no .ends; check that the file is complete", line)
    depth, shared = 0, []
    for _, words in cards:
        depth += (words[0] == ".subckt") - (words[0] == ".ends")
        shared += words if words[0] == ".param" and not depth else []
    own = [word for _, words in rest[:end] if words[0] == ".param" for word in words]
    parameters = dict(ASSIGNMENT.findall(" ".join([*shared, *head, *own])))
    if not 0 < len(body := [card for card in rest[:end] if card[1][0] != ".param"]) <= MOST_ELEMENTS:
        raise InputError(path, f"a part needs from 1 to {MOST_ELEMENTS} elements, and this has {len(body)}", line)
    return pins, [_element(path, *card, parameters) for card in body]
