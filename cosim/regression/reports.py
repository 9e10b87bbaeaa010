"""A regression's results as JUnit XML and as one HTML page."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from cubeshape.support.files import MARK

from ..coverage import GROUPS, Bins

# What XML 1.0 cannot hold. A simulator's output may contain any of it.
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MOST_BINS_LISTED = 100


@dataclass(frozen=True)
class JobReport:
    """A finished job. It is true only if the job passed.

    Attributes:
        replay: The command that runs this job alone.
        waveforms: The VCD files of its failures. The other fields are those of `TaskResult`.
    """

    name: str
    status: str
    message: str
    seconds: float
    replay: str
    waveforms: list[Path]
    report: dict[str, Any] | None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.status == "passed"

    @property
    def remarks(self) -> list[str]:
        """What must be read beside the verdict, even beside a pass."""
        return [*(f"warning: {text}" for text in self.warnings), *(f"note: {text}" for text in self.notes)]

    @property
    def details(self) -> str:
        lines = [self.message, *(f"waveform: {path}" for path in self.waveforms), f"replay: {self.replay}"]
        return "\n".join(lines)

    @property
    def modules(self) -> list[dict[str, Any]]:
        return self.report["modules"] if self.report else []


def tally(entries: list[JobReport]) -> dict[str, int]:
    counts = Counter(entry.status for entry in entries)
    return {status: counts[status] for status in ("passed", "failed", "error")}


def merged_coverage(entries: list[JobReport]) -> dict[tuple[str, str, str], dict[str, Bins]]:
    """For each (design, digest, module), the bins that any of its passing jobs reached."""
    merged: dict[tuple[str, str, str], dict[str, Bins]] = {}
    for entry in filter(None, entries):
        for module in entry.modules:
            assert entry.report is not None
            groups = merged.setdefault((entry.report["design"], entry.report["digest"], module["module"]), {})
            for kind, counts in module["coverage"].items():
                new = Bins(counts["total"], tuple(counts["missed"]))
                old = groups.get(kind, new)
                # An interface without tready has fewer bins, and says nothing of the others.
                if old.total == new.total:
                    new = Bins(new.total, tuple(name for name in old.missed if name in new.missed))
                groups[kind] = max(new, old, key=lambda bins: bins.total)
    return merged


def junit_report(entries: list[JobReport]) -> str:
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
        ElementTree.SubElement(case, "system-out").text = "\n".join([*entry.remarks, *_coverage_lines(entry)])
    ElementTree.indent(root)
    body = _ILLEGAL.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n<!-- {MARK} -->\n{body}\n'


def _coverage_lines(entry: JobReport) -> Iterator[str]:
    for module in entry.modules:
        groups = module["coverage"].items()
        counts = ", ".join(f"{kind} {bins['hit']}/{bins['total']}" for kind, bins in groups)
        yield f"{module['module']}: {module['beats']} beats; {counts}"
        yield from (f"  {kind} missed: {_listing(bins['missed'])}" for kind, bins in groups if bins["missed"])


def _listing(missed: Sequence[str]) -> str:
    more = len(missed) - _MOST_BINS_LISTED
    return "; ".join(missed[:_MOST_BINS_LISTED]) + (f"; and {more} more" if more > 0 else "")


def html_report(entries: list[JobReport], folder: Path) -> str:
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
        listing=_listing,
    )
    return _ILLEGAL.sub("\ufffd", page) + "\n"
