"""A check as JUnit XML, which CI services show case by case."""

import json
import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from .result import CheckResult

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(found: CheckResult) -> str:
    """A case that could not be replayed is an error, and one that gave something else a failure."""
    errors = sum(case.result is None for case in found.cases)
    totals = {
        "tests": str(len(found.cases)),
        "failures": str(len(found.failed) - errors),
        "errors": str(errors),
        "time": f"{sum(case.took_s for case in found.cases):.3f}",
    }
    root = Element("testsuites", totals)
    suite = SubElement(root, "testsuite", totals, name=found.name, skipped="0")
    SubElement(SubElement(suite, "properties"), "property", name="engine", value=found.engine)
    for case in found.cases:
        test = SubElement(suite, "testcase", name=case.name, classname=found.name, time=f"{case.took_s:.3f}")
        if case.failures:
            problem = SubElement(test, "failure" if case.result else "error", message="; ".join(case.failures))
            problem.text = "\n".join(case.failures)
        if case.result:
            shown = {key: value for key, value in case.result.items() if key != "events"}
            SubElement(test, "system-out").text = json.dumps(shown, ensure_ascii=False)
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{_NOT_IN_XML.sub("?", tostring(root, "unicode"))}\n'
