"""A regression's results as JUnit XML and as one HTML page."""

import re
from collections import Counter
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from cubeshape.support.files import MARK

from ..coverage import GROUPS, Bins

# What XML 1.0 cannot hold. A simulator's output may contain any of it.
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Entry:
    """A finished job. `report` is what `cubeshape verify --json` prints, if the job came that far."""

    name: str
    status: str
    message: str
    seconds: float
    replay: str
    waveforms: list[Path]
    report: dict[str, Any] | None

    @property
    def details(self) -> str:
        lines = [self.message, *(f"waveform: {path}" for path in self.waveforms), f"replay: {self.replay}"]
        return "\n".join(lines)

    @property
    def modules(self) -> list[dict[str, Any]]:
        return self.report["modules"] if self.report else []


def tally(entries: list[Entry]) -> dict[str, int]:
    counts = Counter(entry.status for entry in entries)
    return {status: counts[status] for status in ("passed", "failed", "error")}


def merged_coverage(entries: list[Entry]) -> dict[tuple[str, str, str], dict[str, Bins]]:
    """For each (design, digest, role), the bins that any of its jobs reached."""
    merged: dict[tuple[str, str, str], dict[str, Bins]] = {}
    for entry in entries:
        for module in entry.modules:
            assert entry.report is not None
            groups = merged.setdefault((entry.report["design"], entry.report["digest"], module["role"]), {})
            for kind, counts in module["coverage"].items():
                new = Bins(counts["total"], tuple(counts["missed"]))
                old = groups.get(kind, new)
                # An interface without tready has fewer bins, and says nothing of the others.
                if old.total == new.total:
                    new = Bins(new.total, tuple(name for name in old.missed if name in new.missed))
                groups[kind] = max(new, old, key=lambda bins: bins.total)
    return merged


def junit_report(entries: list[Entry]) -> str:
    counts = tally(entries)
    totals = {
        "tests": str(len(entries)),
        "failures": str(counts["failed"]),
        "errors": str(counts["error"]),
        "time": f"{sum(entry.seconds for entry in entries):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals, name="cubeshape regress", skipped="0")
    for entry in entries:
        case = ElementTree.SubElement(
            suite, "testcase", classname="cubeshape.regress", name=entry.name, time=f"{entry.seconds:.3f}"
        )
        if entry.status != "passed":
            tag = "failure" if entry.status == "failed" else "error"
            ElementTree.SubElement(case, tag, message=entry.message.partition("\n")[0]).text = entry.details
        ElementTree.SubElement(case, "system-out").text = "\n".join(
            f"{module['module']}: {module['beats']} beats; "
            + ", ".join(f"{kind} {bins['hit']}/{bins['total']}" for kind, bins in module["coverage"].items())
            for module in entry.modules
        )
    ElementTree.indent(root)
    body = _ILLEGAL.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n<!-- {MARK} -->\n{body}\n'


def html_report(entries: list[Entry], folder: Path) -> str:
    """One page that needs no other file. Waveforms are linked relative to `folder`."""
    import jinja2

    template = (files(__package__) / "templates" / "report.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    page = environment.from_string(template).render(
        mark=MARK,
        entries=entries,
        counts=tally(entries),
        groups=GROUPS,
        coverage=merged_coverage(entries),
        folder=folder,
    )
    return _ILLEGAL.sub("\ufffd", page) + "\n"
