import numpy as np
import pytest

from cubeshape.golden import Design, InputError
from cubeshape.link.papr import compare
from cubeshape.link.papr.figures import constellation


def test_each_code_gets_its_unshaped_form_once(designs):
    given = [designs("golden", 64, "plus"), designs("golden", 16, "plus"), designs("golden", 64, "hnf")]
    entries = compare(given, names="abc", pulse=None)
    assert [entry.name for entry in entries] == [
        "golden 64-QAM unshaped",
        "a",
        "golden 16-QAM unshaped",
        "b",
        "c",
    ]
    assert entries[4].unshaped is entries[1].unshaped is entries[0].measurement
    assert entries[3].unshaped is entries[2].measurement
    assert entries[0].reduction_db() is None and entries[1].reduction_db() > 1


def test_a_given_unshaped_design_is_the_baseline(designs):
    shaped, plain = compare([designs("golden", 64, "plus"), designs("golden", 64, "none")], pulse=None)
    assert shaped.unshaped is plain.measurement and not plain.baseline and plain.unshaped is None


def test_two_matrices_of_one_size_are_not_confused():
    given = [Design.create(generator=g, qam=16, effort=0) for g in ([[1, 1], [1, -1]], [[3, 1], [1, -3]])]
    first, _, second, _ = compare(given, pulse=None)
    # The corner of 16-QAM has 1.8 times the mean power, and the entries of a row add up.
    peaks = [10 ** (entry.measurement.pooled.highest_db / 10) for entry in (first, second)]
    assert peaks == pytest.approx([1.8 * 2**2 / 2, 1.8 * 4**2 / 10], rel=2e-3)


def test_an_impossible_design_is_refused_before_any_is_measured(designs):
    stages = []
    with pytest.raises(InputError, match="too many to enumerate"):
        given = [designs("golden", 16), designs("perfect5", 256)]
        compare(given, exact=True, progress=lambda *stage: stages.append(stage))
    assert stages == []


def test_a_picture_shows_each_antenna_at_unit_power_inside_its_peak(designs):
    (entry,) = compare([designs("golden", 64, "hnf", "round")], baselines=False, pulse=None)
    each = abs(constellation(entry)) ** 2
    assert each.mean(axis=1) == pytest.approx([1, 1], abs=0.01)
    assert 10 * np.log10(each.max()) == pytest.approx(entry.design.stats.peak.db, abs=0.02)
