"""JUnit XML: one test case for each file."""

from xml.etree import ElementTree

from ..validation.document import Report
from ..wording import printable


def _reason(case: ElementTree.Element, kind: str, texts: list[str]) -> None:
    """Add a failure's texts twice: some CI servers show the attribute, and GitLab shows the text."""
    lines = list(map(printable, texts))
    ElementTree.SubElement(case, kind, message="; ".join(lines)).text = "\n".join(lines)


def junit_text(results: list[Report]) -> str:
    failed, refused = (sum(bool(result.get(key)) for result in results) for key in ("failures", "refused"))
    counts = {"tests": str(len(results)), "failures": str(failed), "errors": str(refused)}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="macromodel")
    for result in results:
        seconds = f"{sum(result.get('timings', {}).values()):.3f}"
        classname = "macromodel.check" if result.get("command") == "check" else "macromodel"
        case = ElementTree.SubElement(
            suite, "testcase", classname=classname, name=printable(result["input"]["name"]), time=seconds
        )
        if "refused" in result:
            _reason(case, "error", [result["refused"]])
            continue
        if result["failures"]:
            _reason(case, "failure", result["failures"])
        rms = result["error"].get("withheld", result["error"])["rms"]
        notes = [f"{result['usable']['status']}; rms error {rms:.3e}", *result["warnings"]]
        ElementTree.SubElement(case, "system-out").text = "\n".join(map(printable, notes))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode", xml_declaration=True) + "\n"
