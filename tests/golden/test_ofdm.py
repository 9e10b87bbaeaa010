import numpy as np
import pytest

from cubeshape.golden import InputError


def random_rows(design, samples):
    return np.random.default_rng(3).integers(
        design.qam, size=(max(samples // design.n // 2, 1) * 2, design.n)
    )


def time_samples(design, symbols):
    return np.fft.ifft(design.shape(symbols) @ [1, 1j] - design.centre, norm="ortho")


@pytest.mark.parametrize("method", ["none", "plus", "block"])
@pytest.mark.parametrize(
    ("code", "qam", "options"),
    [("dft4", 4, {}), ("dft32", 64, {"region": "round"}), ("dft4096", 4096, {"dac_bits": 16})],
)
def test_round_trip_one_lsb_and_the_peak(designs, code, qam, method, options):
    design = designs(code, qam, method, **options)
    symbols = random_rows(design, 20_000)
    symbols[:2] = design.qam // 2 + round(design.qam**0.5) // 2  # a corner on every carrier
    back, valid = design.unshape(design.shape(symbols))
    assert valid.all()
    np.testing.assert_array_equal(back, symbols)
    ideal = time_samples(design, symbols)
    assert np.abs(ideal).max() <= design.stats.peak.amplitude * (1 + 1e-9)
    words = design.transmit(symbols[:, None])[:, 0]
    assert np.abs((words @ [1, 1j] - design.scale * ideal).view(float)).max() <= 1
    assert np.abs(words).max() < 2 ** (design.dac_bits - 1)


@pytest.mark.parametrize("code", ["dft64", "dft1024"])
@pytest.mark.parametrize(("qam", "target"), [(64, 6.0), (256, 5.4)])
def test_block_lifting_reaches_its_target(designs, code, qam, target):
    design = designs(code, qam, "block")
    power = np.abs(time_samples(design, random_rows(design, 10**6))) ** 2
    assert 10 * np.log10(np.quantile(power / power.mean(), 1 - 1e-4)) <= target
    # The exponential law of a Gaussian signal.
    assert design.stats.unshaped_papr_db == pytest.approx(10 * np.log10(np.log(1e4)), abs=0.15)


def test_block_lifting_spoils_rows_in_pairs(designs):
    design = designs("dft64", 64, "block")
    points = design.shape(random_rows(design, 256))
    points[3, 5, 0] += 100
    assert design.unshape(points)[1].tolist() == [True, True, False, False]
    with pytest.raises(InputError, match="in pairs"):
        design.shape(np.zeros((3, 64), int))


@pytest.mark.parametrize(("code", "method"), [("dft64", "plus"), ("dft4", "block")])
def test_the_rest_is_model_only(designs, code, method):
    with pytest.raises(InputError, match="model-only"):
        designs(code, 64, method).datapath("tx")
