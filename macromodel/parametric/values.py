"""Parameter values as people write them."""

import math
import re

from ..errors import OptionError


def decimal(text: str) -> float:
    """A finite number with either decimal mark. Where both marks appear, the last is the decimal one."""
    text = re.sub(r"[\s'’]", "", text).replace("\u2212", "-")
    if "," in text and "." in text:
        text = text.replace("," if text.rfind(",") < text.rfind(".") else ".", "")
    if "_" in text or not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError(text)
    return value


def assignments(words: tuple[str, ...]) -> dict[str, float]:
    """Parse each `--at NAME=VALUE`."""
    values: dict[str, float] = {}
    for word in words:
        name, _, value = (part.strip() for part in word.rpartition("="))
        if name.casefold() in map(str.casefold, values):
            raise OptionError(f"--at gives {name} twice; keep one")
        try:
            values[name] = decimal(value if name else "")
        except ValueError:
            raise OptionError(f"--at needs NAME=VALUE, such as er=4.1, not '{word}'") from None
    return values
