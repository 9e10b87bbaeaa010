import itertools
import math
import tracemalloc

import numpy as np
import pytest
from scipy import signal

from cubeshape.golden import Design, InputError
from cubeshape.link.papr import Pulse, ccdf, measure

QAM64_DB = 10 * math.log10(98 / 42)


def powers(design, symbols):
    """(antenna, samples), from the DAC words."""
    squares = np.sum(design.transmit(symbols) ** 2.0, axis=-1)
    return squares.reshape(-1, 1 if design.lattice.is_ofdm else design.n).T


def level_db(each, probability):
    ratios = each / each.mean(axis=1, keepdims=True)
    return 10 * np.log10(np.quantile(ratios, 1 - probability, method="inverted_cdf"))


@pytest.mark.parametrize(
    "make",
    [
        lambda get: get("golden", 16, "hnf", "round"),
        lambda get: get("perfect3", 4, "plus"),
        lambda get: Design.create(
            generator=[[2, 1j], [0.5, 1]], gamma=0.6 + 0.8j, qam=16, dac_bits=8, effort=0
        ),
        lambda get: Design.create(generator=[[2, 1j], [0.5, 1]], qam=64, method="none"),
        lambda get: get("dft4", 4, "block"),
    ],
    ids=["golden", "hexagonal", "own gamma", "precoder", "block"],
)
def test_exact_figures_are_those_of_every_codeword(designs, make):
    design = make(designs)
    digits = design.n * design.layers * design.group
    every = np.array(list(itertools.product(range(design.qam), repeat=digits)))
    each = powers(design, every.reshape(-1, design.layers, design.n))
    found = measure(design, pulse=None)
    assert found.exact and found.filtered is None
    for probability in (0, 1e-4, 0.03, 0.3):
        assert found.pooled.at(probability) == pytest.approx(level_db(each, probability), abs=0.002)
    assert [own.at(0.03) for own in found.antennas] == pytest.approx(
        [level_db(row[None], 0.03) for row in each], abs=0.002
    )
    assert found.mean_power == pytest.approx(each.mean(axis=1) / design.scale**2, rel=1e-9)
    assert found.pooled.highest_db <= found.peak_dac_db


def test_a_sample_agrees_with_enumeration_and_says_what_it_is(designs):
    design = designs("golden", 1024, "plus")
    exact, sampled = ccdf(design), ccdf(design, layers=200_000)
    assert exact.exact and not sampled.exact and sampled.samples == 400_000
    lo, hi = sampled.interval(1e-3)
    assert lo - 0.01 < exact.at(1e-3) < hi + 0.01 and 0 < hi - lo < 0.1
    assert ccdf(design, layers=2**20).exact and measure(design, layers=2, exact=True, pulse=None).exact


def test_average_power_is_against_plain_qam(designs):
    design = designs("golden", 64, "plus", "round")
    points = design.shape(design.all_symbols()) @ [1, 1j]
    assert measure(design, pulse=None).power_increase == pytest.approx(
        points.var(axis=0).mean() / (63 / 6) - 1, abs=1e-3
    )


@pytest.mark.parametrize("bits", [8, 12])
def test_evm_is_the_rounding_noise(designs, bits):
    design = designs("perfect4", 64, "none", dac_bits=bits)
    floor = 10 * math.log10(1 / 6 / (63 / 6 * design.scale**2))
    assert floor - 0.1 < measure(design, layers=1000, pulse=None).evm_db < floor + 3


def test_the_filtered_figure_is_that_of_a_long_fir_filter(designs):
    design = designs("perfect4", 64, "plus")
    words = design.transmit(np.random.default_rng(9).integers(64, size=(20_000, 4, 4))) @ [1, 1j]
    f = np.linspace(0, 1, 1025)  # in symbol rates / 2
    response = np.cos(np.pi / 2 * np.clip((2 * f - 0.3) / 0.4, 0, 1))
    taps = signal.firwin2(161, f, response, window="boxcar")
    each = abs(signal.upfirdn(taps, words.reshape(-1, 4).T, 4)) ** 2
    found = measure(design, layers=100_001, pulse=Pulse(rolloff=0.4))
    assert found.filtered.at(1e-3) == pytest.approx(level_db(each, 1e-3), abs=0.06)
    assert found.filtered.samples == 4 * found.pooled.samples == 16 * 100_004
    assert not found.filtered.exact and len(found.filtered_antennas) == 4


def test_plain_ofdm_is_gaussian_and_dft_spread_is_qam(designs):
    plain = measure(designs("dft256", 64, "none"), layers=2000)
    gaussian = 10 * math.log10(math.log(1000))
    assert len(plain.antennas) == 1 and plain.pulse.rolloff == 0
    assert (plain.pooled.at(1e-3), plain.filtered.at(1e-3)) == pytest.approx((gaussian,) * 2, abs=0.1)

    spread = measure(designs("dft256", 64, "none"), layers=2000, spread=True)
    assert (spread.pooled.at(), spread.peak_db) == pytest.approx((QAM64_DB,) * 2, abs=0.02)
    carriers = np.fft.fft((np.random.default_rng(3).integers(8, size=(2000, 256, 2)) - 3.5) @ [1, 1j])
    each = abs(np.fft.ifft(np.fft.fftshift(carriers, axes=1), 1024)).reshape(1, -1) ** 2
    assert spread.filtered.at(1e-3) == pytest.approx(level_db(each, 1e-3), abs=0.06)


def test_the_seed_alone_decides_the_result(designs):
    design = designs("perfect5", 64, "plus")
    one, two, other = (
        measure(design, layers=500_000, pulse=None, seed=seed, workers=workers).to_json()
        for seed, workers in ((1, 1), (1, 2), (2, 1))
    )
    assert one == two and one["ccdf"] != other["ccdf"]


def test_memory_does_not_grow_with_the_layers(designs):
    design, peaks = designs("perfect4", 256, "plus"), []
    for layers in (1_100_000, 4_400_000):
        tracemalloc.start()
        ccdf(design, layers=layers)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layers": 0}, "out of range"),
        ({"layers": 1e11}, "out of range"),
        ({"exact": True}, r"2\^40 inputs, too many"),
        ({"spread": True}, "not OFDM"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_requests_are_refused(designs, options, message):
    with pytest.raises(InputError, match=message):
        measure(designs("perfect5", 256, "plus"), **options)
