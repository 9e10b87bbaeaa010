"""What estimating the channel costs the reference receiver, beside a decoder that is told the channel.

    python benchmarks/receiver.py [--bursts N]

Each burst crosses its own Rayleigh channel, with as many receivers as antennas. Both sides decode the same
filtered samples with the `lattice` decoder. The receiver must also find the burst, its length and the noise
power: every codeword of a burst that it misplaces counts as wrong. Exits 1 if the cost at a codeword error
rate of 1e-2 is 1 dB or more.
"""

import argparse
import math
import sys
from pathlib import Path

import numpy as np

from cubeshape.golden import Design
from cubeshape.link.channel import threshold_snr_db
from cubeshape.link.receiver import through_channel
from cubeshape.link.receiver.air import word_noise_power
from cubeshape.link.receiver.bursts import Heard, find_bursts
from cubeshape.link.receiver.matched import Filtered
from cubeshape.link.receiver.packets import decide
from cubeshape.support.arrays import Array
from cubeshape.support.tables import table

DESIGNS = Path(__file__).parents[1] / "tests" / "designs" / "modulators"
TARGET = 1e-2
CODEWORDS = 8  # in a burst, about
BATCH = 200  # bursts
DELAY = 5


def errors(design: Design, snr_db: float, batch: int) -> Array:
    """For each burst, the share of wrong codewords with the true channel, then with the receiver's own."""
    modulator, rng = design.require_modulator(), np.random.default_rng(batch)
    step, size = modulator.oversampling, CODEWORDS * design.layers * design.n * design.symbol_bits // 8 - 8
    packets = [rng.bytes(size) for _ in range(8)]
    sent = [(design.frame(packet), design.modulate(packet)) for packet in packets] * (BATCH // 8)
    gains = rng.standard_normal((BATCH, design.n, design.n, 2)) @ np.array([1, 1j]) / math.sqrt(2)
    received = [
        through_channel(design, [words], snr_db=snr_db, gains=gains[k], delay=DELAY, seed=(batch, k))
        for k, (_, words) in enumerate(sent)
    ]
    found = {heard.start: heard for heard in find_bursts(design, received)}
    stream, noise = Filtered(design, received), word_noise_power(design, snr_db)
    shares = np.ones((BATCH, 2))
    for k, (symbols, words) in enumerate(sent):
        start = k * (DELAY + len(words)) + DELAY
        stream.forget(start)
        payload = stream.rows(start + modulator.preamble_slots * step, len(symbols) * design.slots, step)
        told = Heard(start, len(words), payload, gains[k], noise, math.nan, True)
        for side, heard in enumerate(
            [told, found.get(start) or found.get(start - 1) or found.get(start + 1)]
        ):
            if heard is not None and heard.length == told.length:
                shares[k, side] = np.any(decide(design, heard, "lattice") != symbols, axis=(1, 2)).mean()
    return shares


def crossings(snrs: Array, shares: Array) -> Array:
    """The SNR at which each side reaches the target, on a line through its logarithmic error rates."""
    slope, offset = np.polyfit(snrs, np.log(np.maximum(shares.mean(axis=1), 1e-9)), 1)
    return np.asarray((math.log(TARGET) - offset) / slope)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bursts", type=int, default=5000, help="at each of two SNRs (default 5000)")
    batches = range(max(parser.parse_args().bursts // BATCH, 1))
    rows, costs = [], []
    for name in ("golden-64-plus-square", "perfect4-64-plus-round"):
        design = Design.load(DESIGNS / f"{name}.json")
        snrs = threshold_snr_db(design, outage=TARGET) + np.array([0.0, 1.5])
        shares = np.array([np.concatenate([errors(design, snr, k) for k in batches]) for snr in snrs])
        told, own = crossings(snrs, shares)
        draws = np.random.default_rng(0).integers(shares.shape[1], size=(400, shares.shape[1]))
        lo, hi = np.percentile([np.diff(crossings(snrs, shares[:, draw])) for draw in draws], [2.5, 97.5])
        measured = " and ".join(f"{snr:.1f}" for snr in snrs)
        rows.append(
            [design.title, measured, *(f"{x:.2f}" for x in (told, own, own - told)), f"{lo:.2f}..{hi:.2f}"]
        )
        costs.append(own - told)
    print(
        f"SNR in dB for a codeword error rate of {TARGET:g}, from {len(batches) * BATCH} bursts at each SNR"
    )
    print(table(("design", "measured at", "channel known", "estimated", "cost", "95% interval"), rows))
    return 0 if max(costs) < 1 else 1


if __name__ == "__main__":
    sys.exit(main())
