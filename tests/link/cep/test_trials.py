from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cubeshape.golden import Design
from cubeshape.link.cep.sweep import make_link
from cubeshape.link.cep.trials import Block, simulate

STORED = Path(__file__).parents[2] / "designs/modulators/golden-64-hnf-round-lookahead.json"


@dataclass(frozen=True)
class Negated:
    """Turns every `step`th codeword round."""

    step: int

    def apply(self, design, sent, drawn):
        return sent * np.where(np.arange(len(sent)) % self.step, 1, -1)[:, None, None], drawn


class Tap:
    def apply(self, design, sent, drawn):
        self.sent, self.drawn = sent, drawn
        return sent, drawn


def block(design, distortion, snr_db=100):
    link = make_link(design, "lattice", "rayleigh", None, None, 1)
    return Block(replace(link, distortion=distortion), snr_db, 0, 1000)


def test_distorted_links_of_one_design_keep_their_own_counts(designs):
    blocks = [block(designs("golden", 64, "none"), each) for each in (None, Negated(10), Negated(4))]
    assert [simulate(each).errors for each in blocks] == [0, 100, 250]
    assert len({each.key for each in blocks}) == 3


def test_look_ahead_sends_the_moved_points_through_the_unshaped_codes_channels(designs):
    design, tap, plain = Design.load(STORED), Tap(), Tap()
    assert simulate(block(design, tap)).errors == 0
    symbols = np.random.default_rng((1, 0, 2)).integers(64, size=(1000, 2, 2))
    assert np.abs(tap.sent - design.burst_codewords(symbols)).max() < 1.5 / design.scale
    assert np.abs(tap.sent - design.codeword(symbols)).max() > 1
    simulate(block(designs("golden", 64, "none"), plain))
    assert np.array_equal(tap.drawn.gains, plain.drawn.gains)
