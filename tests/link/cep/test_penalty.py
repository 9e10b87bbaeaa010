import math

import numpy as np
import pytest

from cubeshape.link.cep import error_rates


def test_in_white_noise_the_penalty_is_the_added_power(designs):
    """Both designs use one lattice, so only the power differs, and the unshaped code's edges."""
    design = designs("perfect4", 256, "plus", "round")
    result = error_rates([design], [30, 31, 32], channel="awgn", trials=20000, workers=1)
    same = result.penalties[0]
    added = 10 * math.log10(np.mean(design.stats.mean_power) / 42.5)  # 256-QAM's mean power
    assert added < -0.1
    assert same.penalty_db == pytest.approx(added, abs=0.08)


def test_baselines_are_run_where_they_are_needed(designs):
    shaped = designs("golden", 16, "hnf")
    result = error_rates([shaped], range(20, 29), trials=20000, workers=1)
    assert [(p.rate, p.baseline_decoder) for p in result.penalties] == [
        ("cep", "lattice"),
        ("cep", "ml"),
        ("ber", "lattice"),
    ]
    assert all(2 <= len(curve.points) < 9 for curve in result.baselines)
    for penalty in result.penalties:
        decoder = penalty.baseline_decoder
        [whole] = error_rates(
            [shaped.unshaped()], range(16, 29), trials=20000, decoder=decoder, workers=1
        ).curves
        expected = result.curves[0].crossing(rate=penalty.rate) - whole.crossing(rate=penalty.rate)
        assert penalty.penalty_db == pytest.approx(expected)
        assert penalty.interval_db[0] < expected < penalty.interval_db[1] < expected + 0.6
    assert result.penalties[1].penalty_db > result.penalties[0].penalty_db


def test_the_interval_is_as_wide_as_the_spread_between_seeds(designs):
    runs = [
        error_rates(
            [designs("golden", 16, "hnf")], [21, 26], trials=10000, decoder="ml", seed=seed, workers=1
        )
        for seed in range(12)
    ]
    penalties = [run.penalties[0] for run in runs]
    margin = np.mean([p.interval_db[1] - p.penalty_db for p in penalties])
    assert 0.5 < margin / (2.26 * np.std([p.penalty_db for p in penalties], ddof=1)) < 2


def test_a_given_unshaped_design_is_not_run_twice(designs):
    shaped = designs("golden", 16, "hnf")
    result = error_rates([shaped, shaped.unshaped()], [14, 20, 26], decoder="ml", workers=1)
    assert len(result.penalties) == 2 and not result.baselines


@pytest.mark.parametrize("snrs, reason", [([5, 8], "does not cross"), ([10, 60], "no errors at 60 dB")])
def test_a_missing_penalty_is_explained(designs, snrs, reason):
    result = error_rates([designs("golden", 16, "hnf")], snrs, trials=1000, workers=1)
    assert not result.penalties
    assert reason in result.notes[0]
