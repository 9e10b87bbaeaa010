import html
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from cubeshape.cosim.coverage import GROUPS
from cubeshape.cosim.regression.reports import JobReport, html_report, junit_report, merged_coverage


def entry(missed, digest="d1"):
    bins = {"hit": 3 - len(missed), "total": 3, "missed": missed}
    module = {"module": "m", "role": "tx", "beats": 1, "latency": 1, "coverage": dict.fromkeys(GROUPS, bins)}
    report = {"design": "d", "digest": digest, "modules": [module], "closed_loop": None, "sweeps": []}
    return JobReport("job", "passed", "", 1, "", [], report)


def test_coverage_merges_within_a_design_and_not_across_designs():
    merged = merged_coverage([entry(["a", "b"]), entry(["b", "c"]), entry([], "d2")])
    assert [bins["ties"].missed for bins in merged.values()] == [("b",), ()]


def test_each_job_shows_its_own_coverage_and_remarks():
    weak = replace(
        entry(["rare <tie>"]), notes=("m: outputs not checked: spare",), warnings=("m: tready & rst",)
    )
    entries = [weak, entry([])]
    first, second = (out.text for out in ElementTree.fromstring(junit_report(entries)).iter("system-out"))
    page = html.unescape(html_report(entries, Path()))
    for text in ("note: m: outputs not checked: spare", "warning: m: tready & rst", "2/3", "rare <tie>"):
        assert text in first and text in page and text not in second


def test_only_a_pass_is_true_and_adds_to_the_coverage():
    failed = replace(entry([]), status="failed")
    assert entry([]) and not failed and not replace(failed, status="error")
    assert [bins["ties"].missed for bins in merged_coverage([entry(["a"]), failed]).values()] == [("a",)]


def test_a_simulators_output_stays_text():
    entries = [entry([]), JobReport("bad", "error", "<script>&\x1b[0m]]>", 1, "again", [], None)]
    (error,) = ElementTree.fromstring(junit_report(entries)).iter("error")
    assert error.get("message") == "<script>&\ufffd[0m]]>"
    page = html_report(entries, Path())
    assert "<script>" not in page and "&lt;script&gt;" in page and "FAIL" in page
