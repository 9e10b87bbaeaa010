import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import hadamard

from cubeshape.golden import Design, InputError, reference
from cubeshape.golden.shapers.labels import QAM_SIZES

SHAPERS = [("none", "square"), *itertools.product(("plus", "hnf", "snf"), ("square", "round"))]


def assert_sound(design, count=300, checked=3):
    """Round trip, 1 LSB, the peak, and the exact reference."""
    n, rng = design.n, np.random.default_rng(1)
    symbols = rng.integers(design.qam, size=(count, design.layers, n))
    symbols[0], symbols[1] = 0, design.qam - 1
    if design.stats.peak.symbols:
        symbols[2] = design.stats.peak.symbols
    layers = symbols.reshape(-1, n)
    points = design.shape(layers)
    back, valid = design.unshape(points)
    assert valid.all()
    np.testing.assert_array_equal(back, layers)

    x = (points @ [1, design.tau] - design.centre) @ design.generator.T
    assert np.all(np.abs(x) <= np.array(design.stats.peak.amplitudes) * (1 + 1e-9))
    ideal = np.zeros(symbols.shape, complex)
    for layer, r in np.ndindex(design.layers, n):
        turn = design.gamma if design.layers > 1 and r + layer >= n else 1
        ideal[:, (r + layer) % design.layers, r] = x[layer :: design.layers, r] * turn
    words = design.transmit(symbols)
    assert np.abs((words @ [1, 1j] - design.scale * ideal).view(float)).max() <= 1
    assert np.abs(words).max() < 2 ** (design.dac_bits - 1)
    for layer, point in zip(layers[-checked:], points[-checked:], strict=True):
        np.testing.assert_array_equal(point, reference.shape(design, layer))


@pytest.mark.parametrize("code", ["golden", "perfect3", "perfect4", "perfect5", "perfect6"])
@pytest.mark.parametrize(("method", "region"), SHAPERS)
def test_every_code_and_method(designs, code, method, region):
    assert_sound(designs(code, 64, method, region))


@pytest.mark.parametrize("qam", QAM_SIZES)
@pytest.mark.parametrize("method", ["none", "plus", "hnf"])
@pytest.mark.parametrize("search", ["best", "paper"])
def test_every_qam_size(designs, qam, method, search):
    assert_sound(designs("perfect4" if qam != 16 else "perfect3", qam, method, search=search))


@pytest.mark.parametrize("dac_bits", [8, 11, 16])
def test_the_dac_is_filled_and_never_overflows(designs, dac_bits):
    design = designs("golden", 64, "hnf", dac_bits=dac_bits)
    assert_sound(design)
    envelope = np.abs(design.transmit(np.repeat(design.all_symbols()[:, None], 2, axis=1)) @ [1, 1j])
    assert 0.95 < envelope.max() / (2 ** (dac_bits - 1) - 1) <= 1


@pytest.mark.parametrize(("method", "region"), SHAPERS)
def test_valid_is_false_exactly_where_no_input_gives_the_point(designs, method, region):
    design = designs("golden", 16, method, region)
    sent = {tuple(point) for point in design.shape(design.all_symbols()).reshape(-1, 4).tolist()}
    assert len(sent) == 256
    grid = np.indices((13,) * 4).reshape(4, -1).T - 6
    assert design.unshape(grid.reshape(-1, 2, 2))[1].tolist() == [tuple(row) in sent for row in grid.tolist()]
    far = np.array(list(sent)).reshape(-1, 2, 2) + np.array([256, 2**16, 2**40])[:, None, None, None]
    assert not design.unshape(far.reshape(-1, 2, 2))[1].any()


def test_a_general_hermite_diagonal(designs):
    design = designs("perfect4", 64, "hnf", search="paper")
    assert sum(radix > 1 for radix in design.shaper.radices) > 1
    assert_sound(design, checked=30)


def test_products_beyond_64_bits(designs):
    design = designs("perfect6", 4096, "hnf", search="paper")
    assert any(node.wide for node in design.datapath("shaper").nodes)
    assert_sound(design, checked=20)


def random_matrix(n, seed, real, unitary):
    rng = np.random.default_rng(seed)

    def orthogonal():
        return np.linalg.qr(rng.normal(size=(n, n)) + (0 if real else 1j * rng.normal(size=(n, n))))[0]

    skew = np.eye(n) if unitary else np.diag(rng.uniform(0.3, 3, n)) @ orthogonal()
    return orthogonal() @ skew * 10 ** rng.uniform(-3, 3)


@pytest.mark.parametrize("n", range(2, 17))
@settings(max_examples=1)
@given(seed=st.integers(1, 10**6))
def test_random_matrices_round_trip(n, seed):
    rng = np.random.default_rng([n, seed])
    method, region = SHAPERS[rng.integers(1, len(SHAPERS))]
    real, unitary, layered = rng.integers(2, size=3)
    design = Design.create(
        generator=random_matrix(n, seed, real, unitary),
        gamma=np.exp(2j * np.pi * rng.random()) if layered else None,
        qam=int(rng.choice([16, 64, 256] if n > 3 else [4, 64, 1024])),
        method=method,
        region=region,
        prune=n <= 6,
        effort=0,
    )
    assert_sound(Design.from_json(design.to_json()), count=20, checked=1)


@pytest.mark.parametrize(
    "matrix",
    [np.eye(3), np.eye(4)[[2, 0, 3, 1]], hadamard(4), np.fft.fft(np.eye(3)), [[0, 1j], [2, 0]]],
    ids=["identity", "permutation", "hadamard", "dft", "antidiagonal"],
)
@pytest.mark.parametrize("method", ["plus", "hnf"])
@pytest.mark.parametrize("search", ["best", "paper"])
def test_zero_pivots(matrix, method, search):
    design = Design.create(generator=matrix, qam=64, method=method, search=search, effort=0)
    assert_sound(design, count=50)
    assert design.stats.papr_db < 6.5


def test_the_real_encoder_keeps_every_envelope(designs):
    real, plain = designs("golden", 64, "none", encoder="real"), designs("golden", 64, "none")
    assert not real.generator.imag.any()
    points = plain.shape(plain.all_symbols())
    np.testing.assert_allclose(np.abs(real.signal(points)), np.abs(plain.signal(points)), atol=1e-12)


def test_the_search_is_seeded():
    first, again = (Design.create("perfect4", 64, "hnf", effort=0, seed=5) for _ in range(2))
    assert first.to_json() == again.to_json()
    assert pickle.loads(pickle.dumps(first)) == first


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either a code or a generator"),
        ({"code": "golden", "generator": np.eye(2)}, "not both"),
        ({"code": "golden", "gamma": 1j}, "its own gamma"),
        ({"code": "golden", "qam": 32}, "4, 16, 64, 256, 1024, 4096"),
        ({"code": "golden", "qam": "64"}, "whole number"),
        ({"code": "golden", "method": "clip"}, "unknown method"),
        ({"code": "golden", "method": "block"}, "for OFDM"),
        ({"code": "golden", "dac_bits": 17}, "8 to 16"),
        ({"code": "dft64", "method": "hnf"}, "stops at 16"),
        ({"code": "perfect3", "encoder": "real"}, "no real encoder"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Design.create(**options)


@pytest.mark.parametrize(
    ("symbols", "message"),
    [
        ([[0, 64]], "symbol 64 is out of range"),
        ([[-1, 0]], "symbol -1 is out of range"),
        ([0, 1], r"shape \(N, 2\)"),
        ([[0, 1], [2]], "ragged"),
        ([[0.5, 1]], "must be integers"),
    ],
)
def test_bad_symbols_are_refused(designs, symbols, message):
    with pytest.raises(InputError, match=message):
        designs("golden").shape(symbols)


def test_no_symbols_give_no_points(designs):
    design = designs("golden")
    assert design.shape(np.zeros((0, 2), int)).shape == (0, 2, 2)
    assert design.transmit(np.zeros((0, 2, 2), int)).shape == (0, 2, 2, 2)
