"""The JSON report, which every other report is made from."""

import json
import math
from typing import Any

SCHEMA = 1
Report = dict[str, Any]


def exit_code(report: Report) -> int:
    return 2 if "refused" in report else int(not report["ok"])


def fail(report: Report, reasons: list[str]) -> None:
    report["failures"] += reasons
    report["ok"] = not report["failures"]


def refusal(file: str, message: str) -> Report:
    """A batch's entry for a file that gave no model."""
    return {"schema": SCHEMA, "ok": False, "warnings": [], "failures": [], "refused": message, "input": {"file": file}}


def batch(results: list[Report], warnings: list[str]) -> Report:
    return {"schema": SCHEMA, "ok": all(result["ok"] for result in results), "warnings": warnings, "results": results}


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(report: Report | list[Report]) -> str:
    """Strict JSON: a figure that is not finite becomes null."""
    return json.dumps(_finite(report), indent=2, allow_nan=False) + "\n"
