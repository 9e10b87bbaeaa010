"""A method that the project does not know needs only a shaper, a search and an entry in METHODS."""

from dataclasses import dataclass

import numpy as np
import pytest

from cubeshape.golden import Design, InputError, reference
from cubeshape.golden.methods import METHODS, Form, Method
from cubeshape.golden.shapers.labels import Labels
from cubeshape.link.explore import variants
from cubeshape.support.errors import require


@dataclass(frozen=True)
class Shifted:
    """Square QAM, moved by a constant."""

    labels: Labels
    shift: int
    separable = False

    def check(self, n, qam):
        self.labels.check(qam)
        require(abs(self.shift) < 100, "its shift is too large")

    def shape(self, g, symbols):
        return [level + self.shift for level in self.labels.map(g, symbols)]

    def unshape(self, g, points):
        return self.labels.demap(g, [point - self.shift for point in points])

    def peak_bound(self, code, centre):
        return np.abs(code.basis).sum(axis=1) * self.labels.side / 2


@pytest.fixture
def shifted(monkeypatch):
    form = Form(lambda code, options, progress: Shifted(Labels(options.qam), 3), Shifted, "shifted")
    monkeypatch.setitem(METHODS, "shifted", Method(form))


def test_a_new_method_is_designed_stored_and_verified(cli, shifted):
    assert cli("design", "--code", "golden", "--qam", 16, "--method", "shifted").status == 0
    design = Design.load("design.json")
    assert design.shaper == Shifted(Labels(16), 3)
    assert design.shape([[0, 0]]).tolist() == [[[1, 1], [1, 1]]]  # the lowest level, -2, plus 3
    assert cli("generate", "design.json").status == 0
    assert cli("verify", "ip", "--role", "unshaper", "--beats", 20).status == 0
    assert {"method": "shifted", "region": "round", "prune": True} in variants(design.unshaped())
    with pytest.raises(InputError, match="no reference for method shifted"):
        reference.shape(design, [0, 0])


def test_a_new_method_bounds_its_own_peak(shifted):
    design = Design.create("perfect5", 64, "shifted")
    expected = np.abs(design.lattice.basis).sum(axis=1) * 4
    assert not design.stats.peak.exact
    np.testing.assert_allclose(design.stats.peak.amplitudes, expected)
