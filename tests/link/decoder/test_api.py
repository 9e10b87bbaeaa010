import json
import math

import numpy as np
import pytest

from cubeshape.golden import Design, InputError
from cubeshape.link.channel import awgn, from_words, rayleigh
from cubeshape.link.decoder import closest_point, decode, lattices, runner


def send(design, count, snr_db, receivers=None):
    symbols = np.random.default_rng(5).integers(design.qam, size=(count, design.layers, design.n))
    channel = rayleigh(design, count, snr_db, receivers=receivers)
    points = design.shape(symbols.reshape(-1, design.n)).reshape(*symbols.shape, 2)
    return points, channel, channel.receive(design.codeword(symbols))


def precoder(n, qam, method):
    generator = np.eye(n) + 0.4 * np.random.default_rng(n).normal(size=(n, n, 2)) @ [1, 1j]
    return Design.create(generator=3 * generator, qam=qam, method=method, effort=0)


def brute_force(design, gains, received):
    """The points of the nearest codeword, by trying them all."""
    layers = design.all_symbols()
    symbols = layers[np.indices((len(layers),) * design.layers).reshape(design.layers, -1).T]
    words = design.codeword(symbols).reshape(-1, design.n)
    best = [
        np.argmin((abs((words @ h.T).reshape(-1, *y.shape) - y) ** 2).sum(axis=(1, 2)))
        for h, y in zip(gains, received, strict=True)
    ]
    return design.shape(symbols[best].reshape(-1, design.n)).reshape(len(best), design.layers, design.n, 2)


def check_ml(design, count, snr_db, receivers):
    sent, channel, received = send(design, count, snr_db, receivers)
    decided = decode(design, received, channel.gains, channel.noise_power, decoder="ml", threads=1)
    assert not decided.stopped.any()
    assert np.array_equal(decided.points, brute_force(design, channel.gains, received))
    assert not np.array_equal(decided.points, sent)  # the noise made it a test


@pytest.fixture(params=[10**5, 20], ids=["plain", "fitted"])
def first_budget(request, monkeypatch):
    """A small one sends small codes down the path that otherwise only hard words take."""
    monkeypatch.setattr(runner, "_FIRST_BUDGET", request.param)


@pytest.mark.parametrize("method, region", [("none", "square"), ("plus", "round"), ("hnf", "square")])
@pytest.mark.parametrize("snr_db, receivers", [(-5, 2), (10, 3), (18, 1)])
def test_ml_is_brute_force_on_the_golden_code(designs, first_budget, method, region, snr_db, receivers):
    check_ml(designs("golden", 16, method, region), 25, snr_db, receivers)


@pytest.mark.parametrize("method", ["none", "plus", "hnf"])
def test_ml_is_brute_force_over_the_eisenstein_integers(designs, first_budget, method):
    check_ml(designs("perfect3", 4, method), 8, 3, 2)


@pytest.mark.parametrize("n, qam, method", [(3, 16, "plus"), (2, 256, "hnf"), (7, 4, "none")])
def test_ml_is_brute_force_on_a_users_precoder(n, qam, method):
    check_ml(precoder(n, qam, method), 40, 8, n - 1)


def test_ml_is_brute_force_where_the_kernel_cannot_tell_codewords(designs, monkeypatch):
    monkeypatch.setattr(lattices, "compile_flag", lambda path: None)
    monkeypatch.setattr(runner, "lattice_of", lattices.lattice_of.__wrapped__)
    check_ml(designs("golden", 16, "plus", "round"), 25, 10, 2)


@pytest.mark.parametrize("method", ["none", "plus"])
@pytest.mark.parametrize("receivers", [1, 2])
def test_lattice_minimises_the_mmse_metric(method, receivers):
    design = precoder(2, 16, method)
    _, channel, received = send(design, 40, 12, receivers)
    points = np.indices((15,) * 4).reshape(4, -1).T.reshape(-1, 2, 2) - 7
    x = design.signal(points)
    if method == "none":
        prior = (abs(points @ [1, 1j] - design.centre) ** 2).sum(axis=1) / 2.5  # 16-QAM's mean power
    else:
        prior = (abs(x) ** 2 / design.stats.mean_power).sum(axis=1)
    best = [
        np.argmin((abs(x @ h.T - y) ** 2).sum(axis=1) + channel.noise_power * prior)
        for h, y in zip(channel.gains, received, strict=True)
    ]
    decided = decode(design, received, channel.gains, channel.noise_power)
    assert np.array_equal(decided.points[:, 0], points[best])


def test_closest_points_of_the_public_cases(reference_dir):
    cases = json.loads((reference_dir / "cvp.json").read_text())["cases"]
    assert len(cases) == 5
    for case in cases:
        z, stopped = closest_point(case["basis"], case["target"])
        assert not stopped
        assert (z @ case["basis"]).tolist() == case["closest"]


@pytest.mark.parametrize("m", [1, 9, 24, 33, 40])
def test_closest_points_of_a_disguised_checkerboard_lattice(m):
    """D_m holds the integer vectors of even sum, and has a closed-form decoder (Conway and Sloane)."""
    rng = np.random.default_rng(m)
    basis = np.eye(m) - np.eye(m, k=-1)
    basis[0, 0] = 2
    for _ in range(4 * (m - 1)):
        a, b = rng.choice(m, 2, replace=False)
        basis[a] += rng.choice([-1, 1]) * basis[b]
    rotation = np.linalg.qr(rng.normal(size=(m + 2, m + 2)))[0][:m]
    for target in rng.normal(scale=20, size=(5, m)):
        nearest = np.rint(target)
        worst = np.argmax(abs(target - nearest))
        nearest[worst] += nearest.sum() % 2 * np.sign(target - nearest)[worst]
        z, stopped = closest_point(basis @ rotation, target @ rotation)
        assert not stopped
        assert np.array_equal(z @ basis, nearest)


@pytest.mark.parametrize("decoder", ["lattice", "ml"])
@pytest.mark.parametrize(
    "name", [("perfect4", 64, "hnf", "round"), ("perfect5", 256, "plus"), ("perfect6", 64, "none")]
)
def test_no_errors_without_noise(designs, name, decoder):
    design = designs(*name)
    sent, channel, received = send(design, 20, math.inf)
    assert np.array_equal(decode(design, received, channel.gains, 0, decoder=decoder).points, sent)


def test_the_largest_code_decodes():
    design = Design.create(generator=np.fft.fft(np.eye(16)) / 4, gamma=1j, qam=16, method="none")
    sent, channel, received = send(design, 1, 35, 32)
    decided = decode(design, received, channel.gains, channel.noise_power, max_nodes=10**5)
    assert np.array_equal(decided.points, sent)


@pytest.mark.parametrize("decoder", ["lattice", "ml"])
def test_a_budget_stops_searches_and_says_which(designs, decoder):
    design = designs("perfect4", 64, "plus")
    _, channel, received = send(design, 150, 25)
    full, short = (
        decode(design, received, channel.gains, channel.noise_power, decoder=decoder, max_nodes=budget)
        for budget in (None, 500)
    )
    differ = (full.points != short.points).any(axis=(1, 2, 3))
    assert not full.stopped.any() and differ.any() and not short.stopped.all()
    assert short.stopped[differ].all()
    assert short.nodes.max() <= 500
    if decoder == "ml":
        assert design.unshape(short.points.reshape(-1, 4, 2))[1].all()


def test_fifty_dimensions_finish_and_threads_change_nothing(designs):
    design = designs("perfect5", 64, "hnf")
    sent, channel, received = send(design, 100, 28)
    one, two = (decode(design, received, channel.gains, channel.noise_power, threads=k) for k in (1, 2))
    assert not one.stopped.any()
    assert (one.points != sent).any(axis=(1, 2, 3)).sum() <= 2
    assert np.array_equal(one.points, two.points) and np.array_equal(one.nodes, two.nodes)


@pytest.mark.parametrize("decoder", ["lattice", "ml"])
def test_a_dead_channel_and_an_empty_batch(designs, decoder):
    design = designs("golden", 16, "none")
    for count in (0, 2):
        nothing = np.zeros((count, 2, 2))
        points = decode(design, nothing, nothing, 0, decoder=decoder).points
        assert points.shape == (count, 2, 2, 2)
        assert design.unshape(points.reshape(-1, 2, 2))[1].all()


def test_rounding_ofdm_carriers_is_the_search(designs):
    design = designs("dft8", 16, "none")
    symbols = np.random.default_rng(0).integers(16, size=(200, 1, 8))
    channel = awgn(design, 200, 8)
    received = channel.receive(from_words(design, design.transmit(symbols)))
    wires = np.tile(np.eye(8), (200, 1, 1))
    for decoder in ("lattice", "ml"):
        rounded, searched = (
            decode(design, received, gains, channel.noise_power, decoder=decoder) for gains in (None, wires)
        )
        assert not rounded.nodes.any() and searched.nodes.all()
        assert np.array_equal(rounded.points, searched.points)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"decoder": "zf"}, "unknown decoder 'zf'"),
        ({"noise_power": -1}, "noise power"),
        ({"noise_power": math.nan}, "noise power"),
        ({"max_nodes": 0}, "out of range"),
        ({"threads": 0}, "threads"),
        ({"received": np.ones((3, 2))}, "3 axes"),
        ({"received": np.ones((4, 2, 2))}, r"give \(N, 2, receivers\)"),
        ({"received": "text"}, "cannot be read"),
        ({"gains": np.full((3, 2, 2), math.nan)}, "not finite"),
    ],
)
def test_refuses_bad_arguments(designs, change, message):
    arguments = {"received": np.ones((3, 2, 2)), "gains": np.ones((3, 2, 2)), "noise_power": 1}
    with pytest.raises(InputError, match=message):
        decode(designs("golden", 16, "none"), **{**arguments, **change})


def test_refuses_a_singular_or_misshapen_lattice():
    with pytest.raises(InputError, match="singular"):
        closest_point([[1, 2], [2, 4]], [0, 0])
    with pytest.raises(InputError, match="as long as the target"):
        closest_point([[1, 2]], [0, 0, 0])
