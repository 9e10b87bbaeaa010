import numpy as np
import pytest

from cubeshape.golden import Design, codes
from cubeshape.golden.snapping import SnapWarning, snapped

GOLDEN = codes.named("golden").generator
EXACT = {
    **{name: codes.named(name).generator for name in ("golden", "perfect4", "perfect5", "dft16")},
    "dft3": np.fft.fft(np.eye(3)) / 3**0.5,
    "skew": np.exp([[0.3j], [2j]]) * [[1, 0.7], [0.2, -1.3]],
}


@pytest.mark.parametrize("name", EXACT)
def test_an_exact_matrix_is_left_alone(name):
    matrix, gamma, notes = snapped(EXACT[name], 1j)
    assert np.array_equal(matrix, EXACT[name]) and gamma == 1j and not notes


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.parametrize("rounded", [lambda g: g.round(4), np.complex64], ids=["four digits", "single"])
def test_a_rounded_matrix_gets_its_structure_back(name, rounded):
    exact = EXACT[name]
    matrix, _, notes = snapped(rounded(exact))
    np.testing.assert_allclose(matrix, exact, rtol=0, atol=1e-4)
    assert len(notes) == 1 and not snapped(matrix)[2]
    assert (codes.custom(matrix).real_form is None) == name.startswith("dft")
    assert (np.linalg.cond(matrix) < 1 + 1e-11) == (name != "skew") == ("unitary" in notes[0])
    assert not matrix.imag[rounded(exact).imag == 0].any()


@pytest.mark.parametrize("matrix", [[[1, 0.01j], [0, 1]], [[1, 2], [3, 5]], [[1, 0], [1e-3, 1e-3j]]])
def test_what_rounding_cannot_explain_stays(matrix):
    assert snapped(matrix)[0].tolist() == matrix


def test_a_rounded_gamma_is_noted():
    _, gamma, notes = snapped(np.eye(2), 0.707 + 0.707j)
    assert gamma == pytest.approx((1 + 1j) / 2**0.5) and "gamma was scaled" in notes[0]


def test_four_digits_give_as_good_a_design():
    with pytest.warns(SnapWarning, match="moved by up to .* phase per antenna"):
        design = Design.create(generator=GOLDEN.round(4), gamma=1j, effort=0)
    exact = Design.create(generator=GOLDEN, gamma=1j, effort=0)
    assert design.rails and design.stats.papr_db == pytest.approx(exact.stats.papr_db, abs=0.01)


def test_a_design_of_a_rounded_matrix_loads_unchanged():
    design = Design.create(generator=GOLDEN.round(4), qam=4, effort=0, snap=False)
    loaded = Design.from_json(design.to_json())
    assert np.array_equal(loaded.generator, GOLDEN.round(4)) and loaded.digest == design.digest
