import math

import numpy as np
import pytest
from scipy.stats import norm

from cubeshape.golden import Design, InputError
from cubeshape.link.cep import error_rates, sweep
from cubeshape.link.cep.trials import Link, Receiver
from cubeshape.link.channel import sphere_bound


def points(designs, snrs, **options):
    result = error_rates(designs, snrs, **{"workers": 1, "penalty": False, **options})
    return [point for curve in result.curves for point in curve.points]


def test_plain_ofdm_in_white_noise_has_the_textbook_rates(designs):
    [point] = points([designs("dft64", 16, "none")], [16], trials=20000, decoder="ml")
    q = [norm.sf(k * math.sqrt(10**1.6 / 5)) for k in (1, 3, 5)]
    assert point.cep_interval[0] < 1 - (1 - 1.5 * q[0]) ** 128 < point.cep_interval[1]
    assert point.ber_interval[0] < (3 * q[0] + 2 * q[1] - q[2]) / 4 < point.ber_interval[1]
    assert point.bits == 20000 * 64 * 4


@pytest.mark.parametrize("method", ["plus", "block"])
def test_shaped_ofdm_fails_when_any_coordinate_rounds_wrongly(designs, method):
    design = designs("dft64", 64, method)
    [point] = points([design], [25], trials=4001)
    wrong = 2 * norm.sf(0.5 / math.sqrt(np.mean(design.stats.mean_power) / 10**2.5 / 2))
    assert point.trials == 4001
    assert point.cep == pytest.approx(1 - (1 - wrong) ** (128 * design.group), rel=0.25)


def test_an_uncoded_precoder_in_fading_meets_the_matched_filter_bound():
    """With many receivers, streams hardly interfere, and QPSK's rate with that diversity is known."""
    design = Design.create(generator=np.eye(2), qam=4, method="none")
    [point] = points([design], [-5], trials=40000, decoder="ml", receivers=64)
    mu = math.sqrt(1 / (1 + 4 / 10**-0.5))
    bound = ((1 - mu) / 2) ** 64 * sum(math.comb(63 + k, k) * ((1 + mu) / 2) ** k for k in range(64))
    assert point.ber == pytest.approx(bound, rel=0.25)


@pytest.mark.parametrize(
    "code, snr, trials", [("golden", 28, 4000), ("perfect3", 27, 2000), ("perfect4", 26, 1000)]
)
def test_rates_lie_a_little_above_the_sphere_bound(designs, code, snr, trials):
    design = designs(code, 64, "none")
    [point] = points([design], [snr], trials=trials)
    assert 1 < point.cep / sphere_bound(design, snr) < 2.5
    assert point.stopped == 0


def test_the_dac_words_are_what_is_sent(designs):
    coarse, fine = (designs("golden", 4096, "none", dac_bits=bits) for bits in (8, 12))
    few, many = points([fine, coarse], [200], trials=2000)
    assert few.errors == 0 < many.errors


def test_workers_change_no_count_and_designs_stop_together(designs):
    both = [designs("golden", 16, "none"), designs("golden", 16, "hnf")]
    alone, shared = (points(both, [18, 26], trials=50500, errors=100, workers=count) for count in (1, 3))
    assert alone == shared
    assert [point.trials for point in alone[:2]] == [point.trials for point in alone[2:]]
    assert alone[0].trials == 1000 < alone[1].trials < 50500
    assert min(point.errors for point in alone) >= 100
    shorter = points(both, [26], trials=alone[1].trials - 1000)
    assert min(point.errors for point in shorter) < 100  # it stopped as early as it could
    assert points(both, [18], trials=1000, seed=2)[0] != alone[0]


def test_an_interrupted_run_resumes_and_then_forgets(designs, tmp_path, monkeypatch):
    monkeypatch.setattr(sweep, "cache_dir", lambda name: tmp_path)

    def interrupt(stage, done, total):
        if done >= 7000:
            raise KeyboardInterrupt

    run = {"designs": [designs("golden", 16, "none")], "snrs_db": [21, 23], "trials": 5000, "workers": 1}
    with pytest.raises(KeyboardInterrupt):
        error_rates(**run, progress=interrupt)
    assert error_rates(**run, seed=2).resumed == 0
    resumed, fresh = error_rates(**run), error_rates(**run)
    assert (resumed.resumed, fresh.resumed) == (7000, 0)
    assert resumed.curves == fresh.curves


def test_a_named_checkpoint_lets_a_run_grow(designs, tmp_path):
    run = {"designs": [designs("golden", 16, "none")], "workers": 1, "checkpoint": tmp_path / "counts.txt"}
    error_rates(**run, snrs_db=[20], trials=2500)
    grown = error_rates(**run, snrs_db=[20, 22], trials=4000)
    assert grown.resumed == 2000
    assert list(grown.curves[0].points) == points(run["designs"], [20, 22], trials=4000)
    assert error_rates(**run, snrs_db=[20], trials=2500, decoder="ml").resumed == 0


def test_stopped_searches_are_counted_and_noted(designs):
    result = error_rates([designs("perfect4", 64, "plus")], [27], trials=100, max_nodes=40, workers=1)
    assert result.curves[0].points[0].stopped > 10
    assert "stopped searches are over a tenth" in result.notes[0]


def test_only_large_codes_far_above_the_target_get_a_smaller_budget(designs):
    def budget(code, snr, max_nodes=None):
        design = designs(code, 64, "plus")
        return Link(design, Receiver("lattice", "rayleigh", design.n, max_nodes, 1)).budget(snr)

    assert budget("perfect5", 24) < budget("perfect5", 27) == budget("perfect4", 10) == 10**9
    assert budget("perfect5", 24, 10**10) == 10**10


def test_a_baseline_keeps_the_budget_unless_it_is_a_large_codes_unasked_ml(designs):
    def budget(code, decoder, baseline, max_nodes=None):
        design = designs(code, 64, "plus")
        return (
            Link(design, Receiver(decoder, "rayleigh", design.n, max_nodes, 1)).baseline(baseline).budget(28)
        )

    assert budget("perfect5", "lattice", "ml") == 3 * 10**7
    assert budget("perfect5", "lattice", "ml", 10**10) == 10**10
    assert budget("perfect5", "lattice", "lattice") == budget("perfect5", "ml", "ml") == 10**9
    assert budget("perfect4", "lattice", "ml") == 10**9


def test_the_first_run_says_that_it_compiles_unless_rounding_will_do(designs, tmp_path, monkeypatch):
    def stages(design):
        seen = []
        points([design], [20], trials=2, progress=lambda stage, done, total: seen.append(stage))
        return seen

    golden = designs("golden", 16, "none")
    stages(golden)
    assert "compiling" not in stages(golden)[0]
    monkeypatch.setenv("CUBESHAPE_CACHE_DIR", str(tmp_path))
    assert "compiling" in stages(golden)[0]
    assert "compiling" not in stages(designs("dft64", 16, "none"))[0]


@pytest.mark.parametrize(
    "name, options, message",
    [
        (("perfect4", 64, "plus"), {"decoder": "ml", "receivers": 2}, "too few .* use at least 3"),
        (("perfect5", 64, "plus"), {"receivers": 1}, "1 receive antenna is too few"),
        (("dft64", 64, "block"), {"channel": "rayleigh"}, "use the awgn channel"),
        (("dft64", 64, "block"), {"decoder": "ml"}, "use the lattice decoder"),
        (("dft64", 64, "block"), {"receivers": 2}, "leave out the number"),
        (("golden", 16, "none"), {"channel": "rice"}, "unknown channel"),
        (("golden", 16, "none"), {"trials": 0}, "0 trials"),
        (("golden", 16, "none"), {"errors": 0.5}, "0.5 errors"),
        (("golden", 16, "none"), {"seed": -1}, "seed"),
    ],
)
def test_refusals(designs, name, options, message):
    with pytest.raises(InputError, match=message):
        points([designs(*name)], [20], **options)


@pytest.mark.full
def test_stopped_searches_stay_under_a_tenth_of_the_errors_in_fifty_dimensions(designs):
    [point] = points([designs("perfect5", 64, "plus")], [27.5], trials=10000, workers=None)
    assert point.cep < 1e-2
    assert point.stopped < point.errors / 10
