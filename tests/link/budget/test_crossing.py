import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import erfc

from cubeshape.link.budget.crossing import Crossing, CrossingFinder, last_above
from cubeshape.link.cep.checkpoint import Checkpoint
from cubeshape.link.cep.schedule import TrialScheduler
from cubeshape.link.cep.sweep import make_link
from cubeshape.support.progress import silent
from cubeshape.support.workers import Workers


@given(st.integers(-60, 210), st.integers(-60, 210))
def test_the_step_is_found_from_anywhere_in_few_tries(last, start):
    tried = []
    found = last_above(lambda k: tried.append(k) or k <= last, start, range(-50, 201))
    assert found == min(max(last, -51), 200) and min(tried) >= -50 and max(tried) <= 200
    assert len(tried) <= (2 if start == last else 17)


@pytest.mark.parametrize(
    ("rate", "target", "start"), [("cep", 1e-2, None), ("cep", 0.05, 60), ("ber", 3e-3, -20)]
)
def test_qpsk_in_white_noise_crosses_where_the_textbook_says(designs, tmp_path, rate, target, start):
    def formula(snr_db):
        bit = erfc((10 ** (snr_db / 10) / 2) ** 0.5) / 2
        return bit if rate == "ber" else 1 - (1 - bit) ** 8

    link = make_link(designs("dft4", 4, "none"), "lattice", "awgn", None, None, 1)
    with Checkpoint(tmp_path / "counts") as store:
        finder = CrossingFinder(TrialScheduler(Workers(1), store, 30_000, None, silent), target, rate)
        found, short = finder.find("qpsk", link, start), finder.find("qpsk", link, start, 3)
    assert 0.03 < found.margin_db() < 0.25
    assert abs(found.snr_db - brentq(lambda snr: formula(snr) - target, 0, 20)) < 1.5 * found.margin_db()
    assert short.snr_db is None and [point.snr_db for point in short.points] == [3]


def test_the_interval_of_a_mean_is_students_and_what_two_links_share_cancels():
    values = np.array([1.0, 2, 3, 4, 5])
    replicates = (values.sum() - values) / 4
    one, shifted = Crossing(3, (), tuple(replicates)), Crossing(5, (), tuple(replicates + 2))
    assert one.margin_db() == pytest.approx(2.776 * 0.5**0.5, abs=1e-3)
    assert one.margin_db(shifted) == pytest.approx(0, abs=1e-12) and one.margin_db(Crossing(3, ())) is None
