"""The sphere decoder beside IT++ (`ml`) and fpylll (`lattice`): the same problems, the same answers.

    python benchmarks/decoder.py [--scale 0.2] [--only golden]

Needs the `bench` extra, g++ and libitpp-dev. Times are CPU time on one core. Ours includes building
each real basis from the channel; the peers are handed theirs, and their conversions are not timed.
Each peer runs with the best of a few settings, chosen on the first problems.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from fpylll import GSO, LLL, Enumeration, EnumerationError, IntegerMatrix

from cubeshape.golden import Design
from cubeshape.golden.slots import slot_sources
from cubeshape.link.channel import rayleigh
from cubeshape.link.decoder import Decisions, decode
from cubeshape.support.arrays import Array

# code, QAM, decoder, an SNR near an error rate of 1e-2, words
CASES = [
    ("golden", 64, "ml", 30.5, 20000),
    ("perfect4", 64, "ml", 27.0, 1000),
    ("perfect4", 16, "ml", 20.0, 1000),
    ("golden", 64, "lattice", 31.5, 5000),
    ("perfect4", 64, "lattice", 27.5, 1000),
]


def real_problems(design: Design, gains: Array, received: Array) -> tuple[Array, Array]:
    """Bases (N, coordinate, sample) and targets for coordinates about the centre, from the definition."""
    n = design.n
    words = np.zeros((n, n, 2, n, n), complex)
    layer_at, wrapped = slot_sources(n, n)
    for slot, antenna in np.ndindex(n, n):
        row = design.generator[antenna] * (design.gamma if wrapped[slot, antenna] else 1)
        words[layer_at[slot, antenna], :, :, slot, antenna] = np.outer(row, [1, 1j])
    bases = np.einsum("jta,wra->wjtr", words.reshape(-1, n, n), gains).reshape(len(gains), 2 * n * n, -1)
    return np.ascontiguousarray(bases).view(float), received.reshape(len(gains), -1).view(float)


def itpp(
    program: Path,
    bases: Array,
    targets: Array,
    side: int,
    noise_power: float,
    setting: tuple[float, float],
    timeout: float,
) -> tuple[float, Array | None]:
    """IT++'s seconds and answers, which are None if it ran out of time."""
    count, columns, rows = bases.shape
    radius, growth = setting
    head = [count, rows, columns, side, radius * np.sqrt(columns * noise_power / 2), growth]
    data = np.concatenate([head, np.hstack([bases.reshape(count, -1), targets]).ravel()])
    try:
        done = subprocess.run(
            [program], input=data.tobytes(), capture_output=True, check=True, timeout=timeout
        )
    except subprocess.TimeoutExpired:
        return np.inf, None
    output = np.frombuffer(done.stdout)
    return output[0], np.rint(output[1:]).reshape(count, -1) - side // 2


def fplll(bases: Array, targets: Array, side: int, noise_power: float, delta: float) -> tuple[float, Array]:
    """LLL and one enumeration from the Babai point, in doubles: much faster than CVP.closest_vector."""
    count, m, _ = bases.shape
    prior = np.sqrt(noise_power / ((side**2 - 1) / 6)) * np.eye(m)
    seconds, answers = 0.0, []
    for basis, target in zip(bases, targets, strict=True):
        full = np.hstack([basis, prior])
        q, r = np.linalg.qr(full.T)  # a square basis of the same lattice: less for fplll to carry
        rows = np.rint(2.0**24 * r.T)
        goal = 2.0**24 * (np.concatenate([target, np.zeros(m)]) - 0.5 * full.sum(axis=0)) @ q
        matrix = IntegerMatrix.from_matrix(rows.astype(int).tolist(), int_type="long")
        goal = tuple(goal)
        start = time.process_time()
        gso = GSO.Mat(matrix, float_type="d")
        gso.update_gso()
        LLL.Reduction(gso, delta=delta)()
        try:
            radius = sum(gso.r()) / 4 * 1.001  # holds the Babai point, which is the first leaf
            found = Enumeration(gso).enumerate(0, m, radius, 0, gso.from_canonical(goal))[0][1]
        except EnumerationError:
            sys.exit("fplll found no point")
        seconds += time.process_time() - start
        reduced = np.array(matrix.to_matrix(np.zeros((m, m))))
        answers.append(np.rint(np.linalg.solve(rows.T, np.array(found) @ reduced)))
    return seconds, np.array(answers).reshape(count, m)


def compare(
    program: Path, code: str, qam: int, decoder: str, snr_db: float, count: int, timeout: float
) -> bool:
    """Print one row, and return whether we gave the peer's answers in at most half its time."""
    design = Design.create(code, qam, "none")
    symbols = np.random.default_rng(1).integers(qam, size=(count, design.n, design.n))
    channel = rayleigh(design, count, snr_db)
    received = channel.receive(design.codeword(symbols))
    gains = np.asarray(channel.gains)
    bases, targets = real_problems(design, gains, received)
    side, noise = round(qam**0.5), channel.noise_power

    def ours(part: slice) -> tuple[float, Decisions]:
        start = time.process_time()
        decided = decode(design, received[part], gains[part], noise, decoder=decoder, threads=1)
        return time.process_time() - start, decided

    def peer(part: slice, setting: Any, timeout: float) -> tuple[float, Array | None]:
        if decoder == "ml":
            return itpp(program, bases[part], targets[part], side, noise, setting, timeout)
        return fplll(bases[part], targets[part], side, noise, setting)

    first = slice(count // 10)
    ours(first)  # loads the compiled search
    settings: list[Any] = (
        [(0.6, 1.2), (1.0, 1.2), (1.3, 1.5), (100, 2)] if decoder == "ml" else [0.5, 0.75, 0.99]
    )
    best = min(settings, key=lambda setting: peer(first, setting, timeout / 20)[0])
    our_time = peer_time = np.inf
    for _ in range(3):  # the least of three, unless one is long
        seconds, decided = ours(slice(count))
        our_time = min(our_time, seconds)
        seconds, answers = peer(slice(count), best, timeout)
        peer_time = min(peer_time, seconds)
        if seconds > 5:
            break

    points = decided.points.reshape(count, -1)
    rate = np.any(points != design.shape(symbols.reshape(-1, design.n)).reshape(count, -1), axis=1).mean()
    line = f"{code:9}{qam:4} {decoder:8}{snr_db:5}{count:7}{rate:8.4f}{our_time / count * 1e6:9.1f}"
    if answers is None:
        print(f"{line}  IT++ did not finish in {timeout:g} s", flush=True)
        return True
    differ = int(np.any(points != answers, axis=1).sum() + decided.stopped.sum())
    print(f"{line}{peer_time / count * 1e6:10.1f}{peer_time / our_time:8.1f}{differ:7}", flush=True)
    return differ == 0 and peer_time >= 2 * our_time


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=float, default=1, help="a factor on the number of words")
    parser.add_argument("--timeout", type=float, default=120, help="seconds for IT++ on one case")
    parser.add_argument("--only", default="", help="run the cases whose code-qam-decoder contains this")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "itpp_decoder"
        source = Path(__file__).with_name("itpp_decoder.cpp")
        subprocess.run(["g++", "-O2", source, "-o", program, "-litpp"], check=True)
        print("code      QAM decoder    dB  words     CEP  ours us   peer us   ratio differ")
        cases = [case for case in CASES if args.only in "{}-{}-{}".format(*case)]
        passed = [
            compare(program, code, qam, decoder, snr_db, max(int(words * args.scale), 10), args.timeout)
            for code, qam, decoder, snr_db, words in cases
        ]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
