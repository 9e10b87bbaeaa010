"""The generated cores against the model, loop included. regress.toml holds the whole matrix."""

import numpy as np
import pytest

from cubeshape.cosim import Settings, verify_bundle
from cubeshape.golden import Design
from cubeshape.rtl import Options
from cubeshape.rtl.bundle import write_bundle


def check(design, folder, simulator="icarus", **options):
    write_bundle(design, folder, Options(**options), rtl_only=True)
    report = verify_bundle(folder, Settings(simulator=simulator, beats=200))
    assert report.passed, "\n".join(map(str, report.mismatches))
    assert [module.beats_per_clock for module in report.modules] == [1, 1, 1]
    assert report.closed_loop.errors_without_noise == 0


@pytest.mark.parametrize("code", ["golden", "perfect4", "perfect5"])
@pytest.mark.parametrize("method", ["none", "plus", "hnf", "snf"])
def test_every_method_at_64_qam(designs, tmp_path, code, method):
    check(designs(code, 64, method), tmp_path)


@pytest.mark.parametrize(
    ("name", "simulator", "options"),
    [
        (("perfect4", 64, "plus", "round"), "verilator", {}),
        (("golden", 64, "hnf", "round"), "icarus", {"pipeline": "shallow"}),
        (("perfect4", 256, "hnf"), "icarus", {"dsp": True}),
        (("perfect3", 16, "snf"), "icarus", {"handshake": "valid"}),
        (("golden", 4, "hnf"), "icarus", {}),
        (("golden", 1024, "plus"), "icarus", {"dsp": True, "pipeline": "shallow", "handshake": "valid"}),
        (("golden", 4096, "hnf"), "icarus", {}),
        (("dft4", 64, "plus"), "icarus", {}),
    ],
    ids=str,
)
def test_a_spread_of_sizes_and_options(designs, tmp_path, name, simulator, options):
    check(designs(*name), tmp_path, simulator, **options)


@pytest.mark.parametrize(
    ("n", "method", "region", "real", "gamma"),
    [
        (2, "hnf", "square", False, np.exp(1j)),
        (3, "plus", "round", True, None),
        pytest.param(4, "snf", "round", False, 1j, marks=pytest.mark.full),
        pytest.param(7, "hnf", "square", False, None, marks=pytest.mark.full),
        pytest.param(16, "plus", "square", True, None, marks=pytest.mark.full),
    ],
)
def test_a_users_matrix(tmp_path, n, method, region, real, gamma):
    rng = np.random.default_rng(n)
    matrix = rng.normal(size=(n, n)) + (0 if real else 1j * rng.normal(size=(n, n)))
    design = Design.create(generator=matrix, gamma=gamma, qam=16, method=method, region=region, effort=0)
    check(design, tmp_path)
