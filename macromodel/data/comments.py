"""What instruments and solvers say in comments: references, port names and mixed modes."""

import re

import numpy as np

from ..arrays import Complex
from ..findings import Finding, faulty_file
from ..wording import OUR_EXPORT, from_ascii
from .header import Header

NUMBER = r"[\d.]+(?:e[+-]?\d+)?"
NAME_FORMS = (  # the first that a file uses wins
    re.compile(r"port\s*\[?\s*(\d{1,4})\s*\]?\s*=\s*(.+)", re.IGNORECASE),  # Ansys, Sigrity
    re.compile(r"port\s*[ \[](\d{1,4})[ \]]\s*:\s*(.+)", re.IGNORECASE),
    re.compile(r'touchstone port (\d{1,4}) = .*?\("(.+)"\)', re.IGNORECASE),  # CST
    re.compile(r"(?:port(\d{1,4})_)?(\S+::[^:]+)$", re.IGNORECASE),  # Sigrity, in the order of the ports
)
LABEL = re.compile(r"(?<![a-z])(?:re|im|db|mag|ang)?s[\[(_]?(\d)[,_]?(\d)(?!\d)")
MODE = re.compile(r"(?<![a-z])(?:re|im|db|mag|ang)?(s(?!ss)[dcs]{2}\d\d|[dc]\d+,\d+)\b")
LONGEST_NAME = 200  # characters of a port's name
ASYMMETRIC = 0.02  # where S21 and S12 differ by more than this, their order in the file matters
COUPLED = 1e-3  # a port impedance matrix couples terminals if its other entries pass this share of the diagonal


def _floats(text: str) -> list[float]:
    try:
        return [float(word.replace(",", ".")) for word in text.replace("!", " ").replace("&", " ").split()]
    except ValueError:
        return []


def _mode_order(words: list[str], ports: int) -> list[str]:
    """The modes in the order in which the comments first name them, as the keyword spells them.

    Titles such as Sdc12 do not say which conductors make a pair, so those of pair k are numbered k and k + pairs.
    """
    if len(spelled := [word.upper() for word in words if "," in word]) == ports:
        return spelled
    modes = list(dict.fromkeys((word[k], int(word[k + 2])) for word in words if "," not in word for k in (1, 2)))
    if len(modes) != ports:
        modes = [(kind, number + 1) for kind in "dc" for number in range(ports // 2)]
    logical = sorted({number for _, number in modes})
    paired = sorted({number for kind, number in modes if kind != "s"})
    return [
        f"{kind.upper()}{logical.index(number) + 1}"
        + ("" if kind == "s" else f",{len(logical) + paired.index(number) + 1}")
        for kind, number in modes
    ]


class Comments:
    def __init__(self) -> None:
        self.blocks: list[list[float]] = []  # HFSS's `! Port Impedance`: one after each frequency
        self.definition = "traveling"
        self._stated: list[float] = []  # resistance and reactance by turns, from `! PortZ` or `! TERM`
        self._names: list[dict[int, str]] = [{} for _ in NAME_FORMS]
        self._modes: dict[str, None] = {}  # words such as sdd11 and d1,3, in their order
        self.not_renormalised = False
        self._labels: list[tuple[int, int]] = []  # the entries of S that column titles name, in their order
        self._open: list[float] | None = None  # the list that a line of bare numbers continues
        self._word, self._line = "", 0
        self._ours = False  # written by `export`, which spells out what is not ASCII
        self._wrapped = False  # the last line of `! TERM` ended in &

    def continues(self, line: str) -> bool:
        """Take a line that is no comment, but goes on from one."""
        if not self._wrapped or not (values := _floats(line)):
            return False
        self._stated += values
        self._wrapped = line.endswith("&")
        return True

    @property
    def waves(self) -> str:
        """The definition of the waves that goes with complex references in a comment."""
        return "pseudo" if self._word == "PortZ" else "power"

    def wave_findings(self) -> list[Finding]:
        text = "the complex references of '! PortZ' were taken to mean pseudo-waves, Rohde & Schwarz's default"
        cause = "the file does not say which waves were used"
        return [Finding("file", text, cause, "export at a real reference")] if self._word == "PortZ" else []

    def read(self, line: int, comment: str, in_data: bool) -> None:
        """Take in one comment."""
        text = comment.strip("! \t\n").lower()
        self._ours |= text.startswith(OUR_EXPORT.lower())
        if match := re.search(r"s-parameter uses the (power|pseudo|traveling) definition", text):
            self.definition = match[1]
        if in_data and text.startswith("port impedance") and (values := _floats(text.removeprefix("port impedance"))):
            self.blocks.append(values)
            self._open = values
        elif self._open is not None and (values := _floats(text)):
            self._open += values
            self._wrapped &= text.endswith("&")
        else:
            self._open = None
            if not in_data:
                self._read_head(line, comment.strip("! \t\n"), text)

    def _read_head(self, line: int, comment: str, text: str) -> None:
        """Take in a comment ahead of the data, which may give references, port names or column titles."""
        self.not_renormalised |= bool(re.search(r"\bnot\s+re-?normali[sz]ed", text))
        if text.startswith("portz"):
            ports = re.findall(rf"port\d+\s*:\s*({NUMBER})(?:\s*([+-])\s*j\s*(-?{NUMBER}))?", text.replace(",", "."))
            for real, sign, imaginary in ports:
                self._stated += _floats(f"{real} {(sign + imaginary).replace('+-', '-') or 0}")
            self._word, self._line = "PortZ", line
        elif (term := re.match(r"(f?term)\s(.*)", text)) and (values := _floats(term[2])):
            self._stated = values
            self._word = term[1].upper()
            self._line = line
            self._open = values if text.endswith("&") else None
            self._wrapped = text.endswith("&")
        for form, names in zip(NAME_FORMS, self._names, strict=True):
            if named := form.match(comment):
                names.setdefault(int(named[1] or len(names) + 1), named[2].strip()[:LONGEST_NAME])
        if len(labels := dict.fromkeys(LABEL.findall(text))) > 1:
            self._labels += [(int(row), int(column)) for row, column in labels]
        self._modes |= dict.fromkeys(MODE.findall(text))

    def names(self, ports: int) -> tuple[str, ...]:
        by_port = next((names for names in self._names if names.keys() & range(1, ports + 1)), None)
        names = tuple(by_port.get(k + 1, "") for k in range(ports)) if by_port else ()
        return tuple(map(from_ascii, names)) if self._ours else names

    def stated(self, header: Header, ports: int) -> Complex | None:
        """The references that a comment gives, where they are not those of the option line."""
        values = np.array(self._stated)
        if self._word == "FTERM" and len(values) == 4 * ports and not values.reshape(-1, 4)[:, 2:].any():
            values = values.reshape(-1, 4)[:, :2].ravel()  # with no inductance or capacitance
        if (
            not len(values)
            or header.reference
            or (set(values[::2]) == set(header.resistance) == {values[0]} and not values[1::2].any())
        ):
            return None
        if len(values) != 2 * ports or not np.all(np.isfinite(values)) or values[::2].min() <= 0:
            cause = f"'! {self._word}' does not give one fixed impedance for each port"
            header.refuse(self._line, f"{cause}; export the data at 50 ohm, or remove the comment")
        return values.view(complex)

    def mixed_mode_findings(self, header: Header) -> list[Finding]:
        kinds = {re.sub(r"[\d,]", "", name) for name in self._modes}
        if header.modes is not None or len(self._modes) < 2 or len(kinds) < 2:
            return []
        cause = "the comments name mixed-mode parameters, but no keyword declares them"
        line = f"[Mixed-Mode Order] {' '.join(_mode_order(list(self._modes), header.ports or 4))}"
        remedy = f"export single-ended data, or add the line {line} with the reference of one conductor"
        if len(self._modes) >= (header.ports or 0):
            header.refuse(None, f"{cause}; {remedy}. If the data are single-ended, remove those comments")
        return [Finding("file", "the data were read as single-ended", cause, remedy, True)]

    def label_findings(self, header: Header, s: Complex) -> list[Finding]:
        """Warn of column titles that transpose the format's order. That does no harm to reciprocal data."""
        ports = s.shape[1]
        order = [(row + 1, column + 1) for row, column in np.ndindex(ports, ports)]
        by_column = ports == 2 and header.order != "12_21"
        mirrored = order if by_column else [each[::-1] for each in order]
        if header.matrix != "full" or self._labels[-len(order) :] != mirrored or abs(s - s.mT).max() <= ASYMMETRIC:
            return []
        first, second = ("S21", "S12") if by_column else ("S12", "S21")
        text = f"{first} was read ahead of {second}, as the format has it"
        cause = f"the column titles put {second} first, so the matrix may be transposed"
        remedy = "use --repair transpose if the titles are right, or else correct them"
        return [faulty_file(text, cause, remedy, "--repair", "transpose")]

    def impedances(self, header: Header, points: int, ports: int) -> Complex | None:
        blocks = [block for block in self.blocks if len(block) in (2 * ports, 2 * ports**2)]
        if not blocks:
            return None
        if len(blocks) != points or len(set(map(len, blocks))) > 1:
            cause = f"{len(blocks)} of {points} frequencies have a whole '! Port Impedance' comment"
            header.refuse(None, f"{cause}; export the file again")
        whole = np.array(blocks).view(complex)
        values = whole if whole.shape[1] == ports else whole[:, :: ports + 1]
        if not np.all(np.isfinite(whole)) or not np.all((values != 0) & (values.real >= 0)):
            header.refuse(None, "a '! Port Impedance' comment is zero, negative or no number; export renormalised data")
        if np.any(abs(whole).sum(1) - abs(values).sum(1) > COUPLED * abs(values).min(1)):
            header.refuse(None, "the '! Port Impedance' matrices couple the terminals; export renormalised data")
        return values
