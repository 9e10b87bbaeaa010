"""The modulator's filter and EVM, against liquid-dsp: code that shares nothing with ours."""

import ctypes
import ctypes.util
from pathlib import Path

import numpy as np
import pytest

from cubeshape.golden import Design

pytestmark = pytest.mark.full

STORED = Path(__file__).parent / "designs/modulators"
PACKET = np.random.default_rng(1).bytes(12_000)
HALF_SPAN = 64  # symbols, of the matched filter: long enough to count as ideal


class Liquid:
    def __init__(self):
        path = ctypes.util.find_library("liquid")
        assert path, "liquid-dsp is missing; install libliquid-dev"
        self._library = ctypes.CDLL(path)

    def root_raised_cosine(self, oversampling, half_span, rolloff):
        taps = np.zeros(2 * oversampling * half_span + 1, np.float32)
        rolloff, delay = ctypes.c_float(rolloff), ctypes.c_float(0)
        assert self._library.liquid_firdes_rrcos(oversampling, half_span, rolloff, delay, taps.ctypes) == 0
        return taps

    def interpolate(self, signal, taps, factor):
        taps = np.array(taps, np.float32)
        return self._run("firinterp_crcf", (factor, taps.ctypes, len(taps)), signal, factor)

    def filter(self, signal, taps):
        return self._run("firfilt_crcf", (taps.ctypes, len(taps)), signal, 1)

    def _run(self, kind, arguments, signal, factor):
        create, execute, destroy = (
            self._library[f"{kind}_{s}"] for s in ("create", "execute_block", "destroy")
        )
        create.restype = ctypes.c_void_p
        state = ctypes.c_void_p(create(*arguments))
        given, result = np.array(signal, np.complex64), np.zeros(len(signal) * factor, np.complex64)
        assert execute(state, given.ctypes, len(given), result.ctypes) == 0
        destroy(state)
        return result


@pytest.fixture(scope="module")
def liquid():
    return Liquid()


@pytest.fixture(scope="module", params=["golden-64-plus-square", "perfect4-64-plus-round"])
def design(request):
    return Design.load(STORED / f"{request.param}.json")


def error_db(signal, wanted):
    """The error of `signal` against `wanted`, once their scales are matched."""
    error = signal * np.vdot(wanted, wanted) / np.vdot(wanted, signal) - wanted
    return 20 * np.log10(np.linalg.norm(error) / np.linalg.norm(wanted))


def test_the_taps_are_a_root_raised_cosine_of_this_roll_off(liquid, design):
    modulator, rolloff = design.modulator, design.options.rolloff

    def departure_db(rolloff):
        theirs = liquid.root_raised_cosine(modulator.oversampling, modulator.span // 2, rolloff)
        return error_db(np.array(modulator.taps), theirs[:-1])

    assert departure_db(rolloff) < -30 < min(departure_db(rolloff - 0.1), departure_db(rolloff + 0.1))


def test_their_interpolator_gives_our_samples(liquid, design):
    modulator, samples = design.modulator, design.modulate(PACKET)
    payload = design.transmit(design.frame(PACKET)).reshape(-1, design.n, 2)
    words = np.concatenate([modulator.preamble, payload, np.zeros((modulator.span - 1, design.n, 2))])
    taps = np.array(modulator.taps) / 2**modulator.frac
    for antenna in range(design.n):
        theirs = liquid.interpolate(words[:, antenna] @ [1, 1j], taps, modulator.oversampling)
        assert np.abs(theirs.view(np.float32) - samples[:, antenna].ravel()).max() <= 0.501


def test_the_evm_through_their_matched_filter_is_as_stated(liquid, design):
    modulator, samples = design.modulator, design.modulate(PACKET) @ [1, 1j]
    step = modulator.oversampling
    matched = liquid.root_raised_cosine(step, HALF_SPAN, design.options.rolloff)
    wanted = design.codeword(design.frame(PACKET)).reshape(-1, design.n)
    first = modulator.delay + (HALF_SPAN + modulator.preamble_slots) * step
    evms = []
    for antenna in range(design.n):
        filtered = liquid.filter(np.pad(samples[:, antenna], (0, len(matched))), matched)
        evms.append(error_db(filtered[first::step][: len(wanted)], wanted[:, antenna]))
    assert max(evms) <= -45 and max(evms) == pytest.approx(modulator.evm_db, abs=0.3)
