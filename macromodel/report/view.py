"""What a page shows beyond its report."""

from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from typing import Any


@dataclass(frozen=True, eq=False)
class View:
    figures: list[dict[str, Any]] = field(default_factory=list)
    picker: dict[str, Any] | None = None
    netlist: str | None = None  # its name
    files: list[str] = field(default_factory=list)  # of a family
    script: str | None = None  # the plotting library's file beside the page; None puts it inside
    outputs: list[list[Path]] = field(default_factory=list)  # of each file of a batch
    urgency: tuple[bool, float] = False, 0.0  # of a unit of `check`: whether it failed, and its largest difference


def plotting_library() -> str:
    """The one that Plotly's package ships, found without importing the package."""
    spec = find_spec("plotly")
    assert spec is not None
    assert spec.origin is not None
    return Path(spec.origin).with_name("package_data").joinpath("plotly.min.js").read_text("utf-8")
