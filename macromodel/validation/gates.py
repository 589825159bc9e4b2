"""The gates that set the exit code, and the warnings that explain a result."""

from typing import Any

from ..arrays import Real, count
from ..data.quality import Quality
from ..models.rational import Rational
from ..search.history import residual_winding, used_share
from ..search.policy import Policy
from ..settings import DEFAULT_TOL, Settings
from ..solve.samples import Samples
from ..wording import hertz

POOR_RMS = 0.01
UNUSABLE_RMS = 0.1
POOR_IMPEDANCE = 0.1
CROWDED = 0.4  # with this share of the data's numbers as parameters, the samples no longer check the model
SIMULATOR_LIMIT = 1e-6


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


def _causes(model: Rational, data: Samples, settings: Settings, quality: Quality, report: dict[str, Any]) -> list[str]:
    """Why the error is as large as it is."""
    error, causes = report["error"], quality.findings(max(settings.tol or DEFAULT_TOL, report["error"]["rms"] / 2))
    if data.floor < error["rms"] / 10 or quality.amplifies:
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


def warnings(model: Rational, data: Samples, settings: Settings, quality: Quality, report: dict[str, Any]) -> list[str]:
    error, passivity, found = report["error"], report["passivity"], []
    if error["rms"] > (settings.tol or POOR_RMS) and (causes := _causes(model, data, settings, quality, report)):
        found.append(f"the rms error is {error['rms']:.2e}: {'. Also, '.join(causes)}")
    if used_share(model, data) > CROWDED:
        found.append(
            "there are few samples for this many poles, so nothing checks the model between them; sweep more finely"
        )
    if settings.passivity == "hamiltonian" and passivity["method"] != "hamiltonian":
        found.append(
            f"the hamiltonian scheme stalled or the model was too large for it, so {passivity['method']} took over"
        )
    if settings.passivity == "off" and not passivity["passive"]:
        found.append(f"the model is not passive (gain {passivity['sigma_max']:.6g}), and may make a transient grow")
    return found


def impedance_warnings(errors: Real, f: Real, settings: Settings) -> list[str]:
    """`errors` are the relative errors of the impedance at the frequencies `f`."""
    if not (poor := count(errors > POOR_IMPEDANCE)):
        return []
    advice = "" if settings.weight == "impedance" else "; use --weight impedance if that matters"
    return [
        f"the impedance is {errors.max():.0%} off at {hertz(f[errors.argmax()])}, "
        f"and more than {POOR_IMPEDANCE:.0%} off at {poor} of {len(f)} frequencies{advice}"
    ]
