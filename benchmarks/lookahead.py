"""The filtered PAPR of look-ahead designs, on the modulator's bit-exact samples, beside the unshaped code's.

    python benchmarks/lookahead.py

Each design has 4 samples a symbol, and is measured as `papr` does, on 33 million samples of random data.
Exits 1 if one misses its target, or if its average power is over 0.1 dB above the unshaped code's.
"""

import sys
from pathlib import Path

from cubeshape.cli.common import note, table
from cubeshape.golden import Design
from cubeshape.golden.stats import decibels
from cubeshape.link.papr import measure

# The code, the QAM size, the method, the stages, the roll-off, and the target at 1e-4 in dB.
DESIGNS = [
    ("perfect4", 64, "none", 0, 0.25, None),
    ("perfect4", 64, "plus", 0, 0.25, None),
    ("perfect4", 64, "hnf", 1, 0.25, None),
    ("perfect4", 64, "hnf", 3, 0.25, 5.40),
    ("perfect4", 256, "hnf", 3, 0.25, 5.30),
    ("perfect5", 64, "hnf", 3, 0.25, 5.45),
    ("golden", 64, "hnf", 3, 0.25, 5.45),
    ("perfect4", 64, "plus", 3, 0.25, 5.80),
    ("perfect4", 256, "plus", 3, 0.25, 5.45),
    ("perfect4", 64, "hnf", 3, 0.1, None),
    ("perfect4", 64, "hnf", 3, 0.35, None),
]
STORED = Path(__file__).parents[1] / "tests" / "designs" / "modulators"
LEVELS = (1e-4, 1e-6)
MOST_POWER_DB = 0.1


def made(code: str, qam: int, method: str, stages: int, rolloff: float) -> Design:
    """The stored design, if there is one, so that its other figures go with these."""
    region = "square" if method == "none" else "round"
    name = f"{code}-{qam}-{method}-{region}" + {0: "", 3: "-lookahead"}.get(stages, f"-lookahead{stages}")
    path = STORED / f"{name}.json"
    if (code, rolloff) == ("perfect4", 0.25) and path.exists():
        return Design.load(path)
    return Design.create(code, qam, method, region=region, rolloff=rolloff, lookahead=stages)


def main() -> int:
    rows, missed = [], False
    for code, qam, method, stages, rolloff, target in DESIGNS:
        design = made(code, qam, method, stages, rolloff)
        found = measure(design)
        assert found.filtered is not None
        levels, power = [found.filtered.at(level) for level in LEVELS], decibels(1 + found.power_increase)
        missed |= target is not None and (levels[0] > target or power > MOST_POWER_DB)
        figures = (*(f"{level:.2f}" for level in levels), f"{power:+.2f}", f"{target:.2f}" if target else "")
        rows.append((design.title, stages, rolloff, *figures))
        note(" ".join(map(str, rows[-1])))
    print(table(("design", "stages", "roll-off", "dB at 1e-4", "at 1e-6", "power dB", "target"), rows))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
