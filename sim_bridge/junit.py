"""Results in the XML that CI servers read."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from kitectl.files import Kind, replacing

JUNIT = Kind("JUnit file", '<testsuites><testsuite [^>]*name="kitectl ')
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")


def write(command: str, cases: Sequence[tuple[str, str]], path: Path) -> Path:
    """Each case is its name, and why it failed if it did."""
    failures = sum(bool(failure) for _, failure in cases)
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root, "testsuite", name=f"kitectl {command}", tests=str(len(cases)), failures=str(failures)
    )
    for name, failure in cases:
        case = ElementTree.SubElement(
            suite, "testcase", classname=command, name=_NOT_IN_XML.sub("?", name)
        )
        if failure:
            ElementTree.SubElement(case, "failure", message=_NOT_IN_XML.sub("?", failure))
    with replacing(path, JUNIT) as stream:
        ElementTree.ElementTree(root).write(stream, encoding="unicode")
    return path
