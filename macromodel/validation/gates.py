"""The gates that set the exit code, and the warnings that explain a result."""

from typing import Any

import numpy as np

from ..data.dc import Dc
from ..data.quality import Quality
from ..models.network import System
from ..search.history import residual_winding
from ..search.policy import Policy
from ..settings import DEFAULT_TOL, Settings
from ..solve.samples import Samples
from .document import Report, fail

POOR_RMS = 0.01
UNUSABLE_RMS = 0.1
BROADBAND = 0.05  # data that start below this share of their top are likely to be used from DC
SIMULATOR_LIMIT = 1e-6
TRANSIENT_LIMIT = 0.03  # of the peak


def error_failures(rms: float, tol: float | None, what: str = "rms error") -> list[str]:
    if rms <= (tol or UNUSABLE_RMS):
        return []
    if tol:
        return [f"the {what} {rms:.2e} is above --tol {tol:g}"]
    return [f"the {what} {rms:.2e} is above {UNUSABLE_RMS}, so the model does not describe the data"]


def failures(report: dict[str, Any], settings: Settings, quality: Quality) -> list[str]:
    found = []
    if settings.passivity != "off" and quality.amplifies:
        found.append(quality.findings(DEFAULT_TOL)["active"])
    if settings.passivity != "off" and not report["passivity"]["passive"]:
        found.append("the model could not be made passive, so no netlist is written; try another --method or --order")
    return found + error_failures(report["error"]["rms"], settings.tol)


def _causes(model: System, data: Samples, settings: Settings, quality: Quality, report: dict[str, Any]) -> list[str]:
    """Why the error is as large as it is."""
    error, causes = report["error"], quality.findings(max(settings.tol or DEFAULT_TOL, report["error"]["rms"] / 2))
    if data.plain_floor < error["rms"] / 10 or quality.amplifies:
        causes.pop("active", None)
    if "non-causal" not in causes and residual_winding(model, data) < Policy.non_causal_winding:
        causes["non-causal"] = (
            "what is left turns anticlockwise, so the data are partly non-causal; "
            "check the de-embedding and the material model"
        )
    if "active" not in causes and not quality.amplifies and error["rms"] > 2 * error["rms_before_passivity"]:
        causes["enforcement"] = f"enforcing passivity raised it from {error['rms_before_passivity']:.1e}"
    if limits := [name for name in ("order", "max_order", "states") if getattr(settings, name)]:
        causes["size"] = f"--{limits[0].replace('_', '-')} limits the model's size"
    if not causes and not quality.amplifies:
        causes["floor"] = f"{report['selection']['stopped']}; look for drift in the data, or try a narrower band"
    return list(causes.values())


def warnings(model: System, data: Samples, settings: Settings, quality: Quality, report: dict[str, Any]) -> list[str]:
    error, passivity, found = report["error"], report["passivity"], []
    if error["rms"] > (settings.tol or POOR_RMS) and (causes := _causes(model, data, settings, quality, report)):
        found.append(f"the rms error is {error['rms']:.2e}: {'. Also, '.join(causes)}")
    if settings.passivity == "hamiltonian" and passivity["method"] != "hamiltonian":
        found.append(
            f"the hamiltonian scheme stalled or the model was too large for it, so {passivity['method']} took over"
        )
    if settings.passivity == "off" and not passivity["passive"]:
        found.append(f"the model is not passive (gain {passivity['sigma_max']:.6g}), and may make a transient grow")
    return found


def family_warnings(withheld: float, report: Report) -> list[str]:
    poor = withheld > POOR_RMS or not report.get("ok", True)
    return [f"the family missed a gate or is poor: its error at withheld values is {withheld:.1e} rms"] * poor


def advised(missed: list[str], settings: Settings) -> list[str]:
    advice = "" if settings.weight == "auto" else "; --weight auto aims at that"
    return [text + advice for text in missed]


def dc_warnings(model: System, data: Samples, dc: Dc, settings: Settings) -> list[str]:
    if dc.source != "free":
        miss = abs(model.at(np.zeros(1))[0] - data.goal[0]).max()
        return [f"the model is {miss:.1e} off at DC"] * bool(
            miss > (settings.tol or DEFAULT_TOL) + 3 * dc.doubt * (not dc.firm)
        )
    if settings.dc == "auto" and data.omega[0] < BROADBAND:
        return ["the lowest rows do not show DC, so a step may settle at the wrong level; --dc FILE states it"]
    return []


def apply_strict(report: Report, settings: Settings) -> None:
    if settings.strict and (count := len(report["warnings"])):
        fail(report, [f"--strict allows no warning, and there {'is one' if count == 1 else f'are {count}'}"])
