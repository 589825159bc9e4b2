"""The JSON report as a document. Every other report is made from it, and no logic reads it."""

import json
import math
from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from ..files import base_name
from ..findings import Finding
from ..version import __version__

SCHEMA = 1
Report = dict[str, Any]


def head(findings: Sequence[Finding], failures: Sequence[str]) -> Report:
    """The keys that every report begins with."""
    return {
        "schema": SCHEMA,
        "version": __version__,
        "ok": not failures,
        "warnings": list(map(str, findings)),
        "failures": list(failures),
        "findings": [each.facts() for each in findings],
    }


def refusal(error: InputError, file: str, name: str) -> Report:
    """The report of a file that gave no model. The `error` may lie in another file."""
    message = error.naming(name if error.file == file else base_name(error.file))
    return head([], []) | {"ok": False, "refused": message, "input": {"file": file, "name": name}}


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
