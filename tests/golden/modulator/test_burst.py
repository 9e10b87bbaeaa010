"""The modulator's samples, measured with scipy and with a matched filter built from its spectrum."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from cubeshape.golden import Design, InputError, designfile

PACKET = np.random.default_rng(1).bytes(30_000)
WITH_LOOKAHEAD = Path(__file__).parents[2] / "designs" / "modulators" / "perfect4-64-hnf-round-lookahead.json"


@pytest.fixture(scope="module")
def design(designs):
    return designs("perfect4", 64, "plus", "round").with_modulator(0.25)


def evm_and_aclr(design, packet=PACKET):
    modulator, rolloff = design.modulator, design.options.rolloff
    samples = np.pad(design.modulate(packet) @ [1, 1j], ((0, 4096), (0, 0)))
    spectrum = np.fft.fft(samples, axis=0)
    f = np.abs(np.fft.fftfreq(len(samples), 1 / modulator.oversampling))[:, None]
    matched = np.cos(np.pi / 2 * np.clip((f - (1 - rolloff) / 2) / rolloff, 0, 1))
    ideal = design.codeword(design.frame(packet)).reshape(-1, design.antennas)
    got = np.fft.ifft(spectrum * matched, axis=0)[modulator.delay :: modulator.oversampling]
    got = got[modulator.preamble_slots :][: len(ideal)]
    gain = np.vdot(ideal, got) / np.vdot(ideal, ideal)
    evm = np.max(np.mean(np.abs(got / gain - ideal) ** 2, axis=0) / np.mean(np.abs(ideal) ** 2, axis=0))
    power, edge = np.abs(spectrum) ** 2, (1 + rolloff) / 2
    aclr = np.min(
        2 * np.sum(power * (f <= edge), axis=0) / np.sum(power * (f > edge) * (f < 3 * edge), axis=0)
    )
    return 10 * np.log10(evm), 10 * np.log10(aclr)


def papr_db(samples, level=1e-3):
    power = np.sum(samples[400:-400] ** 2, axis=-1)
    return 10 * np.log10(np.quantile(power, 1 - level) / power.mean())


@pytest.mark.parametrize(("code", "rolloff", "oversampling"), [("golden", 0.5, 8), ("dft4", 1, 2)])
def test_a_burst_is_the_preamble_and_the_transmitter_through_the_taps(designs, code, rolloff, oversampling):
    design = designs(code).with_modulator(rolloff, oversampling)
    modulator, packet = design.modulator, PACKET * 3
    words = design.transmit(design.frame(packet)).reshape(-1, design.antennas, 2)
    exact = signal.upfirdn(modulator.taps, np.concatenate([modulator.preamble, words]), oversampling, axis=0)
    np.testing.assert_array_equal(design.modulate(packet), np.floor(exact / 2**modulator.frac + 0.5))


def test_evm_and_aclr_meet_their_targets_and_are_as_stated(design):
    evm, aclr = evm_and_aclr(design)
    assert evm <= -45 and aclr >= 50
    assert (evm, aclr) == pytest.approx((design.modulator.evm_db, design.modulator.aclr_db), abs=0.3)


@pytest.mark.parametrize(("rolloff", "oversampling", "dac_bits"), [(0.1, 2, 12), (0.6, 8, 8)])
def test_the_stated_figures_hold_at_other_settings(designs, rolloff, oversampling, dac_bits):
    design = designs("golden", 16, "none", dac_bits=dac_bits).with_modulator(rolloff, oversampling)
    stated = design.modulator.evm_db, design.modulator.aclr_db
    assert evm_and_aclr(design) == pytest.approx(stated, abs=0.5)


def test_zeros_have_the_peaks_and_the_spectrum_of_random_data(design):
    zeros, random = design.modulate(bytes(len(PACKET))), design.modulate(PACKET)
    assert papr_db(zeros) == pytest.approx(papr_db(random), abs=0.15)
    f, spectra = signal.welch(np.stack([zeros, random]) @ [1, 1j], 4, nperseg=64, axis=1, detrend=False)
    ratio = spectra[0].sum(axis=1) / spectra[1].sum(axis=1)
    assert np.abs(10 * np.log10(ratio[np.abs(f) < 0.5])).max() < 0.4


def test_the_preamble_is_orthogonal_and_peaks_below_the_payload(design):
    preamble = design.modulator.preamble @ [1, 1j]
    gram = preamble.conj().T @ preamble
    assert not np.any(gram - np.diag(np.diag(gram)))
    power, end = np.sum(design.modulate(PACKET[:100]) ** 2, axis=-1), 32 * 4 + design.modulator.delay
    assert np.all(power[: end - 16].max(axis=0) <= power[end:].max(axis=0))


def test_the_scale_uses_the_range_and_backoff_lowers_it(design):
    words, clipped = design.burst(PACKET)
    assert not clipped.any() and 1550 < np.abs(words).max() < 2047
    lower = design.with_modulator(0.25, backoff=3).modulate(PACKET)
    assert 20 * np.log10(words.std() / lower.std()) == pytest.approx(3, abs=0.15)


@pytest.mark.full
@pytest.mark.parametrize(
    "wishes", [("perfect4", 64, "plus", "round"), ("golden", 64, "none"), ("dft16",), None]
)
def test_random_data_saturate_less_than_once_in_ten_million_samples(designs, wishes):
    design = designs(*wishes).with_modulator(0.25) if wishes else Design.load(WITH_LOOKAHEAD)
    rng = np.random.default_rng(2)
    samples = clipped = 0
    for block in design.modulate_stream(iter(lambda: rng.bytes(1 << 16), None)):
        samples, clipped = samples + len(block.words), clipped + block.clipped.sum()
        if samples > 3e7:
            break
    assert clipped < 3


def test_a_stream_takes_no_more_memory_when_it_is_longer(design):
    peaks = []
    for pieces in (8, 32):
        tracemalloc.start()
        count = sum(len(block.words) for block in design.modulate_stream([PACKET] * pieces))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert count == design.burst_length(pieces * len(PACKET))
    assert peaks[1] < 1.2 * peaks[0]


def test_unshape_inverts_a_burst(design):
    symbols = design.frame(PACKET[:500])
    back, valid = design.unshape(design.shape_burst(symbols))
    assert valid.all() and design.unframe(back) == PACKET[:500]


def test_only_a_design_with_a_modulator_needs_version_2(design, designs):
    assert [json.loads(each.to_json())["version"] for each in (designs(), design)] == [1, 2]
    np.testing.assert_array_equal(Design.from_json(design.to_json()).modulate(b"x"), design.modulate(b"x"))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda body: body.update(version=1), "version does not go with"),
        (lambda body: body.pop("modulator"), "damaged"),
        (lambda body: body["options"].update(rolloff=0.5), "not the pulse of its roll-off"),
        (lambda body: body["modulator"]["taps"].reverse(), "filter is malformed"),
        (lambda body: body["modulator"].update(preamble_signs=[[1] * 32] * 8), "preamble is malformed"),
    ],
)
def test_an_edited_modulator_is_refused(design, edit, message):
    body = designfile.content(design)
    edit(body)
    with pytest.raises(InputError, match=message):
        Design.from_json(json.dumps({**body, "digest": designfile.digest(body)}))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rolloff": 0.05}, "give one from 0.1 to 1"),
        ({"rolloff": float("nan")}, "give one from 0.1 to 1"),
        ({"rolloff": "0.25"}, "give a number"),
        ({"rolloff": 0.25, "oversampling": 3}, "choose one of 2, 4, 8"),
        ({"rolloff": 0.25, "backoff": -1}, "give 0 to 20 dB"),
        ({"oversampling": 8}, "ask for one with rolloff"),
        ({"rolloff": 0.25, "code": "dft64"}, "model-only, so it has no modulator"),
        ({"rolloff": 0.25, "code": "perfect6", "qam": 4096, "oversampling": 2}, "need 36 bits a clock"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Design.create(**{"code": "golden", **options})
