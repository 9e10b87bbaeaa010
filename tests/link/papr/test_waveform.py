import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from cubeshape.golden import Design, InputError
from cubeshape.link.papr import Pulse, compare, measure
from cubeshape.link.papr.spectrum import spectrum_of
from cubeshape.link.papr.waveform import payload_samples

STORED = Path(__file__).parents[2] / "designs/modulators/golden-64-plus-square.json"


@pytest.fixture(scope="module")
def design():
    return Design.load(STORED)


def test_the_figures_are_those_of_the_payload_of_a_burst(design, monkeypatch):
    bursts, modulate = [], Design.modulate_stream

    def spy(self, pieces):
        bursts.append(np.concatenate([block.words for block in modulate(self, pieces)]))
        return modulate(self, pieces)

    monkeypatch.setattr(Design, "modulate_stream", spy)
    found, modulator = measure(design, layers=30_000), design.modulator
    first = modulator.preamble_slots + modulator.span - 1  # the filter holds no preamble from this slot on
    assert len(bursts[0]) >= 4 * (first + 30_000 + modulator.span - 1)  # nor any of the silence after it
    power = (bursts[0][4 * first :][:120_000].astype(float) ** 2).sum(axis=2)
    ratios = np.sort(10 * np.log10(power / power.mean(axis=0) + 1e-9), axis=None)[::-1]
    assert found.waveform.samples == 120_000 and found.filtered is found.waveform.pooled
    assert found.waveform.levels_db() == {
        "1e-2": pytest.approx(ratios[2400], abs=0.003),
        "1e-3": pytest.approx(ratios[240], abs=0.003),
        "1e-4": pytest.approx(ratios[24], abs=0.003),
        "1e-5": None,
        "1e-6": None,
    }
    assert found.waveform.rms_dbfs == pytest.approx(10 * np.log10(power.mean(axis=0).max() / 2 / 2048**2))


def test_they_are_near_the_ideal_filters_and_the_designs_own(design, designs):
    found = measure(design, layers=200_000)
    ideal = measure(
        designs("golden", 64, "plus"), layers=200_000, pulse=Pulse(rolloff=design.options.rolloff)
    )
    assert found.pulse == ideal.pulse and ideal.waveform is None
    assert found.filtered.at(1e-3) == pytest.approx(ideal.filtered.at(1e-3), abs=0.1)
    assert found.power_increase == pytest.approx(design.stats.power_increase, abs=0.005)
    assert found.waveform.spectrum.aclr_db == pytest.approx(design.modulator.aclr_db, abs=0.5)


def test_power_and_clipping_come_from_the_samples(design, monkeypatch):
    modulate, usual = Design.modulate_stream, measure(design, layers=2000)

    def doubled(self, pieces):
        for block in modulate(self, pieces):
            yield block._replace(words=2 * block.words, clipped=np.arange(len(block.words)) % 4 == 0)

    monkeypatch.setattr(Design, "modulate_stream", doubled)
    found = measure(design, layers=2000)
    assert 1 + found.power_increase == pytest.approx(4 * (1 + usual.power_increase))
    assert (usual.waveform.clipped, found.waveform.clipped) == (0, 2000)


def test_the_spectrum_of_two_tones():
    time = np.arange(1 << 15) / 4
    signal = np.exp(2j * np.pi * 0.3 * time) + 0.01 * np.exp(-2j * np.pi * 1.2 * time)
    found = spectrum_of(signal[None], 0.25, 4)
    assert found.aclr_db == pytest.approx(40, abs=0.01)
    assert found.frequencies[found.density_db.argmax()] == pytest.approx(0.3, abs=0.01)
    assert np.mean(10 ** (found.density_db / 10)) * 4 == pytest.approx(1)
    assert spectrum_of(signal[None], 1, 2).aclr_db is None


def test_each_pulse_has_its_own_baseline_and_no_other_is_taken(design, designs):
    entries = compare([design, designs("golden", 64, "plus")], layers=2000)
    assert [(e.baseline, e.measurement.pulse.rolloff, bool(e.measurement.waveform)) for e in entries] == [
        (True, 0.5, True),
        (False, 0.5, True),
        (True, 0.25, False),
        (False, 0.25, False),
    ]
    with pytest.raises(InputError, match="pulse is fixed"):
        measure(design, pulse=Pulse(rolloff=0.25))
    assert measure(design, pulse=None).waveform is None


def test_ofdm_is_one_antenna_with_the_modulators_roll_off(designs):
    entries = compare([designs("dft4", 16, "plus", rolloff=0.5, oversampling=2)], layers=1000)
    plain, spread, shaped = (entry.measurement for entry in entries)
    assert plain.waveform.samples == shaped.waveform.samples == 8000 and len(shaped.waveform.antennas) == 1
    assert spread.waveform is None and spread.pulse == shaped.pulse == Pulse(rolloff=0.5, oversampling=2)


def test_a_burst_is_never_held_whole(design):
    tracemalloc.start()
    size = sum(block.words.nbytes for block in payload_samples(design, 1 << 20, (1, 0)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert size == 1 << 25 and peak < size / 2


def test_the_symbol_rate_figures_of_look_ahead_are_of_the_moved_points():
    design = Design.load(STORED.with_name("golden-64-hnf-round-lookahead.json"))
    symbols = np.random.default_rng(5).integers(64, size=(20_000, 2, 2))
    moved, unmoved = (np.abs(x) ** 2 for x in (design.burst_codewords(symbols), design.codeword(symbols)))
    levels = [10 * np.log10(np.quantile(power, 0.999) / power.mean()) for power in (moved, unmoved)]
    found = measure(design, layers=40_000, pulse=None)
    assert not found.exact and abs(found.pooled.at(1e-3) - levels[0]) < 0.1 < levels[0] - levels[1] - 0.1
    with pytest.raises(InputError, match="leave out --exact"):
        measure(design, exact=True)
