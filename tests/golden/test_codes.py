import itertools
import json
from fractions import Fraction

import numpy as np
import pytest

from cubeshape.golden import InputError, codes

# The least |det X|^2.
PUBLISHED = {"golden": 1 / 5, "perfect3": 1 / 49, "perfect4": 1 / 1125, "perfect6": 1 / (2**6 * 7**5)}


def squared_determinants(code, words):
    n = code.n
    matrices = np.zeros((len(words), n, n), complex)
    for layer, r in np.ndindex(n, n):
        matrices[:, r, (r + layer) % n] = words[:, layer] @ code.generator[r]
        matrices[:, r, (r + layer) % n] *= code.gamma if r + layer >= n else 1
    return np.abs(np.linalg.det(matrices)) ** 2


def small_words(code):
    """Every word of one layer with entries of 0 or a unit, then sparse words of all layers."""
    rng, n = np.random.default_rng(1), code.n
    units = (-code.tau) ** np.arange(6 if code.eisenstein else 4)
    layers = np.array(list(itertools.product([0, *units], repeat=n)))
    single = np.zeros((len(layers), n, n), complex)
    single[:, 0] = layers
    sparse = rng.choice(units, (50_000, n, n)) * (rng.random((50_000, n, n)) < 2.5 / n**2)
    words = np.concatenate([single, sparse])
    return words[words.any(axis=(1, 2))]


@pytest.mark.parametrize("name", codes.PERFECT)
def test_the_closed_forms_match_the_public_matrices(reference_dir, name):
    public, code = json.loads((reference_dir / "codes.json").read_text())["codes"][name], codes.named(name)
    np.testing.assert_allclose(
        code.generator, np.array(public["re"]) + 1j * np.array(public["im"]), atol=1e-12
    )
    assert code.gamma == pytest.approx(complex(public["gamma"]["re"], public["gamma"]["im"]))
    assert code.eisenstein == (public["ring"] == "Z[w]")


@pytest.mark.parametrize("name", codes.PERFECT)
def test_a_perfect_code_is_unitary(name):
    generator = codes.named(name).generator
    np.testing.assert_allclose(generator @ generator.conj().T, np.eye(len(generator)), atol=1e-12)


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_minimum_determinant(name):
    code = codes.named(name)
    assert squared_determinants(code, small_words(code)).min() == pytest.approx(PUBLISHED[name])


def test_the_5x5_determinants_are_multiples_of_the_least():
    # Its gamma has a denominator, so the least is reached by few words; every one is a whole multiple.
    code, least = codes.named("perfect5"), float(Fraction(1, 11**4 * 13**4))
    multiples = squared_determinants(code, small_words(code)) / least
    assert multiples.min() >= 2 - 1e-6
    small = multiples[multiples < 1e8]
    assert len(small) > 1000 and np.abs(small - small.round()).max() < 1e-4


def test_shuffled_rows_lose_the_determinant():
    code = codes.named("perfect4")
    shuffled = codes.custom(code.generator[[0, 2, 1, 3]], code.gamma)
    assert squared_determinants(shuffled, small_words(code)).min() < PUBLISHED["perfect4"] / 2


@pytest.mark.parametrize("name", ["golden", "perfect4", "perfect5"])
def test_the_real_form_differs_by_a_phase_per_antenna(name):
    code = codes.named(name)
    phases = code.generator @ np.linalg.inv(code.real_form)
    np.testing.assert_allclose(np.abs(phases), np.eye(code.n), atol=1e-12)


def test_ofdm_is_the_unitary_inverse_dft():
    k = np.arange(8)
    expected = np.exp(2j * np.pi * np.outer(k, k) / 8) / 8**0.5
    np.testing.assert_allclose(codes.named("dft8").generator, expected, atol=1e-14)


@pytest.mark.parametrize(
    ("name", "message"),
    [("perfect7", "unknown code"), ("dft2", "power of two"), ("dft24", "power of two"), ("dft8192", "4096")],
)
def test_a_code_that_we_lack_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        codes.named(name)


@pytest.mark.parametrize(
    ("matrix", "gamma", "message"),
    [
        ([[1, 2], [2, 4]], None, "singular"),
        (np.zeros((3, 3)), None, "singular"),
        ([[1, 1], [1, 1 + 1e-6]], None, "badly conditioned"),
        ([[1, 2, 3], [4, 5, 6]], None, "not square"),
        ([[1, 2], [3]], None, "ragged"),
        ([[1, np.nan], [0, 1]], None, "not finite"),
        (np.eye(17), None, "16x16"),
        ([[1]], None, "2x2"),
        (np.eye(2) * 1e200, None, "scale it"),
        (np.eye(2), 2, "magnitude"),
        (np.eye(2), "west", "not a number"),
    ],
)
def test_a_bad_generator_is_refused(matrix, gamma, message):
    with pytest.raises(InputError, match=message):
        codes.custom(matrix, gamma)
