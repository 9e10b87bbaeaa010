import numpy as np
import pytest

from cubeshape.golden.codes import OMEGA
from cubeshape.golden.search.constellations import disc
from cubeshape.golden.shapers.labels import QAM_SIZES, Labels


def bits_between_neighbours(points, tau=1j):
    values = points @ [1, tau]
    a, b = np.nonzero(np.abs(np.abs(values[:, None] - values) - 1) < 1e-9)
    return np.bitwise_count(a ^ b)


@pytest.mark.parametrize("qam", QAM_SIZES[:-1])
def test_square_qam_is_gray_coded(qam):
    points, side = Labels(qam).points, round(qam**0.5)
    assert sorted((points + side // 2).tolist()) == [[a, b] for a in range(side) for b in range(side)]
    assert set(bits_between_neighbours(points)) == {1}


@pytest.mark.parametrize("qam", [16, 64, 256])
def test_a_disc_is_round_and_close_to_gray(qam):
    points = disc(qam, False, peak_first=True).points
    assert len(np.unique(points, axis=0)) == qam
    # Each point owns a unit square, and these cover a disc of area qam but for its rim.
    assert np.hypot(*(points - points.mean(axis=0)).T).max() < (qam / np.pi) ** 0.5
    assert bits_between_neighbours(points).mean() <= 1.2


# A rhombus, and the best known packing of 16 points.
@pytest.mark.parametrize(("qam", "energy"), [(4, 2 / 4), (16, 35 / 16)])
def test_the_hexagonal_baseline_has_the_least_energy(qam, energy):
    assert np.var(disc(qam, True, peak_first=False).points @ [1, OMEGA]) == pytest.approx(energy)


def test_a_large_hexagonal_baseline_nears_the_disc():
    values = disc(64, True, peak_first=False).points @ [1, OMEGA]
    assert np.var(values) == pytest.approx(64 * 3**0.5 / 2 / (2 * np.pi), rel=0.005)
