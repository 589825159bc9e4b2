"""The JSON report, which every other report is made from."""

import json
import math
from collections.abc import Iterable
from typing import Any

from ..findings import Finding
from ..version import __version__

SCHEMA = 1
Report = dict[str, Any]


def exit_code(report: Report) -> int:
    if "refused" in report:
        return 2
    return 0 if report["ok"] else 1


def fail(report: Report, reasons: list[str]) -> None:
    report["failures"] += reasons
    report["ok"] = not report["failures"]


def warn(report: Report, findings: Iterable[Finding]) -> None:
    """Add findings to a report: each once, and the serious ones first."""
    known = map(Finding.of, report.get("findings", []))
    ordered = sorted({str(each): each for each in [*known, *findings]}.values(), key=lambda each: not each.serious)
    report["findings"], report["warnings"] = [each.facts() for each in ordered], list(map(str, ordered))


def new_report(findings: Iterable[Finding] = ()) -> Report:
    """The keys that every report begins with."""
    report: Report = {"schema": SCHEMA, "version": __version__, "ok": True, "warnings": [], "failures": []}
    warn(report, findings)
    return report


def refusal(file: str, message: str) -> Report:
    """A batch's entry for a file that gave no model."""
    return new_report() | {"ok": False, "refused": message, "input": {"file": file}}


def batch(results: list[Report], warnings: list[str]) -> Report:
    return {"schema": SCHEMA, "ok": all(result["ok"] for result in results), "warnings": warnings, "results": results}


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(report: Report | list[Report]) -> str:
    """Write strict JSON, in which a figure that is not finite becomes null."""
    return json.dumps(_finite(report), indent=2, allow_nan=False) + "\n"
