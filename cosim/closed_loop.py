"""The closed loop: RTL transmitter, Rayleigh channel, floating-point sphere decoder, RTL unshaper."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from cubeshape.golden import Design
from cubeshape.golden.roles import TRANSMITTER, UNSHAPER
from cubeshape.link.channel import SNR_RANGE_DB, Channel, from_words, rayleigh, threshold_snr_db
from cubeshape.link.decoder import decode
from cubeshape.support.arrays import Array

from .mismatch import Mismatch

_MAX_NODES = 100_000
# The chance that the RTL's chain is judged worse than the floating-point one when it is as good.
_FALSE_ALARM = 1e-6
# Above this share of the channel's noise, the DAC's rounding is bound to cost errors.
_NEGLIGIBLE_DB = -10


@dataclass(frozen=True, kw_only=True)
class LoopReport:
    """Counts are of codewords, except the bit errors. It is true only if the loop passed."""

    codewords: int
    receivers: int
    errors_without_noise: int
    snr_db: float
    dac_noise_db: float  # the DAC's rounding noise at the receiver, against the channel's
    rtl_errors: int
    float_errors: int
    rtl_bit_errors: int
    float_bit_errors: int
    different_decisions: int
    stopped_searches: int
    mismatch: Mismatch | None

    def __bool__(self) -> bool:
        return self.mismatch is None

    def __str__(self) -> str:
        return (
            f"closed loop, {self.codewords} codewords: {self.errors_without_noise} errors without noise; "
            f"at {self.snr_db:g} dB, {self.rtl_errors} with the RTL and {self.float_errors} in floating "
            f"point, {self.different_decisions} decided differently"
            + (f", {self.stopped_searches} searches stopped early" if self.stopped_searches else "")
            + (
                f"\nnote: the DAC's rounding noise is {self.dac_noise_db:+.1f} dB against the channel's "
                "at that SNR, which costs errors; more --dac-bits would lower it"
                if self.dac_noise_db >= _NEGLIGIBLE_DB
                else ""
            )
        )

    def to_json(self) -> dict[str, Any]:
        counts = {name: value for name, value in asdict(self).items() if name != "mismatch"}
        return {**counts, "passed": self.mismatch is None}


class ClosedLoop:
    """Send `layers` through the transmitter, give its words to `receive`, and the unshaper's to `judge`."""

    def __init__(self, design: Design, seed: int) -> None:
        self._design, self._seed = design, seed
        self._dimensions = 2 * design.n * design.layers
        self._count = min(max(4096 // self._dimensions * 64 // max(self._dimensions, 64), 2), 128)
        # Twice as many receivers as antennas keeps the channel well conditioned and the search short.
        self._receivers = 2 * design.n
        shape = (self._count, design.layers, design.n)
        self._symbols = np.random.default_rng([seed, 2]).integers(design.qam, size=shape)
        self.layers = self._symbols.reshape(-1, design.n)

    def receive(self, words: list[int]) -> Array:
        """The transmitter's output beats -> the unshaper's input fields, without noise and then with it."""
        design, beat = self._design, TRANSMITTER.layout(self._design)[1]
        sent = from_words(design, beat.unpack(beat.from_ints(words)).reshape(*self._symbols.shape, 2))
        self._stopped = 0
        self._choose_snr()
        clean = self._decode(sent, self._channel(math.inf))
        self._rtl_points = self._decode(sent, self._channel(self._snr_db))
        return np.concatenate([clean, self._rtl_points]).reshape(-1, 2 * design.n)

    def judge(self, words: list[int], module: str) -> LoopReport:
        """The unshaper's output beats against the symbols sent, and against the all-float chain."""
        beat = UNSHAPER.layout(self._design)[1]
        clean, noisy = beat.unpack(beat.from_ints(words)).reshape(2, *self._symbols.shape)
        rtl_bits, float_bits = self._bit_errors(noisy), self._float_bit_errors()
        only_rtl = int(np.count_nonzero(rtl_bits[float_bits == 0]))
        only_float = int(np.count_nonzero(float_bits[rtl_bits == 0]))
        cure = "the DAC words are too coarse for this design; raise --dac-bits or lower --qam"
        # Rounding adds 1/12 LSB^2 to I and to Q on each antenna.
        rounding = self._design.n / 6 / self._design.scale**2
        dac_noise_db = 10 * math.log10(rounding / self._channel(self._snr_db).noise_power)
        found: dict[str, Any] = {}
        if len(wrong := np.argwhere(clean != self._symbols)):
            word, layer, k = map(int, wrong[0])
            found = {
                "problem": f"a symbol is lost without noise ({cure})",
                "beat": word * self._design.layers + layer,
                "field": beat.names[k],
                "expected": int(self._symbols[word, layer, k]),
                "actual": int(clean[word, layer, k]),
            }
        elif dac_noise_db < _NEGLIGIBLE_DB and sign_test(only_rtl, only_float) < _FALSE_ALARM:
            found = {"problem": f"{only_rtl} codewords are lost that floating point gets right"}
        return LoopReport(
            codewords=self._count,
            receivers=self._receivers,
            errors_without_noise=int(np.count_nonzero(self._bit_errors(clean))),
            snr_db=self._snr_db,
            dac_noise_db=dac_noise_db,
            rtl_errors=int(np.count_nonzero(rtl_bits)),
            float_errors=int(np.count_nonzero(float_bits)),
            rtl_bit_errors=int(rtl_bits.sum()),
            float_bit_errors=int(float_bits.sum()),
            different_decisions=int(np.any(self._rtl_points != self._float_points, axis=(1, 2, 3)).sum()),
            stopped_searches=self._stopped,
            mismatch=Mismatch(module=module, scenario="closed_loop", seed=self._seed, **found)
            if found
            else None,
        )

    def _choose_snr(self) -> None:
        """An SNR at which the float chain errs now and then: only there can the chains be told apart."""
        start = threshold_snr_db(self._design, receivers=self._receivers, outage=0.5)
        # These lattices fall further short of the limit as they grow.
        start += math.log2(self._dimensions) - 2.5
        codewords = self._design.codeword(self._symbols)
        for step in range(0, 60, 3):
            self._snr_db, self._stopped = min(round(start + step), SNR_RANGE_DB[1]), 0
            self._float_points = self._decode(codewords, self._channel(self._snr_db))
            if np.count_nonzero(self._float_bit_errors()) <= self._count // 2:
                return

    def _channel(self, snr_db: float) -> Channel:
        return rayleigh(self._design, self._count, snr_db, receivers=self._receivers, seed=[self._seed, 3])

    def _decode(self, codewords: Array, channel: Channel) -> Array:
        received = channel.receive(codewords)
        result = decode(
            self._design, received, channel.gains, channel.noise_power, max_nodes=_MAX_NODES, threads=1
        )
        self._stopped += int(result.stopped.sum())
        limit = 1 << (self._design.point_field_bits - 1)  # a receiver saturates what does not fit the bus
        return np.clip(result.points, -limit, limit - 1)

    def _float_bit_errors(self) -> Array:
        symbols = self._design.unshape(self._float_points.reshape(-1, self._design.n, 2))[0]
        return self._bit_errors(symbols.reshape(self._symbols.shape))

    def _bit_errors(self, symbols: Array) -> Array:
        """For each codeword."""
        errors: Array = np.bitwise_count(symbols ^ self._symbols).sum(axis=(1, 2))
        return errors


def sign_test(worse: int, better: int) -> float:
    """The chance of at least `worse` heads in `worse + better` tosses of a fair coin."""
    tosses = worse + better
    return sum(math.comb(tosses, heads) for heads in range(worse, tosses + 1)) / (1 << tosses)
