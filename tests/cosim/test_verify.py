"""The co-simulation matrix: generated cores against the model. regress.toml has the rest of it."""

import numpy as np
import pytest
from scipy.stats import ortho_group, unitary_group

from cubeshape.cosim import Settings, verify_bundle
from cubeshape.golden import Design
from cubeshape.rtl import Options
from cubeshape.rtl.bundle import write_bundle

SCENARIOS = {"zeros", "back_to_back", "stalls", "handshake", "resets"}


def full(*values):
    return pytest.param(*values, marks=pytest.mark.full)


@pytest.fixture
def check(tmp_path):
    def check(design, sim, beats=200, **options):
        bundle = write_bundle(design, tmp_path / "ip", Options(**options), rtl_only=True)
        report = verify_bundle(bundle.folder, Settings(simulator=sim, beats=beats, timeout=300))
        assert report.passed, "\n".join(map(str, report.mismatches))
        assert [module.role for module in report.modules] == ["shaper", "unshaper", "tx"]
        for module in report.modules:
            assert set(module.scenarios) >= SCENARIOS and module.beats > beats
            assert ("long_stall" in module.scenarios) == (bundle.options.handshake == "axis")
            assert module.latency == bundle.modules[module.role].latency
            assert module.beats_per_clock == 1 / bundle.options.interval
            assert not any(module.coverage[kind].missed for kind in ("stall states", "resets", "framing"))
        assert report.notes == report.warnings == []
        loop = report.closed_loop
        assert loop.errors_without_noise == 0 and loop.float_errors <= loop.codewords / 2
        return report

    return check


@pytest.mark.parametrize("method", [full("none"), "plus", "hnf", full("snf")])
@pytest.mark.parametrize("code", ["golden", "perfect4", full("perfect5")])
def test_every_method_at_64_qam(check, designs, code, method):
    sim = "verilator" if (code, method) in {("perfect4", "plus"), ("perfect5", "hnf")} else "icarus"
    loop = check(designs(code, 64, method), sim).closed_loop
    # The noise must cause errors, or the two chains would agree whatever the RTL did.
    assert loop.float_errors > 0 and loop.different_decisions <= loop.codewords / 10


@pytest.mark.parametrize(
    ("code", "qam", "method", "region", "sim"),
    [
        full("perfect4", 4, "hnf", "square", "icarus"),
        full("perfect5", 16, "plus", "square", "icarus"),
        full("perfect4", 256, "hnf", "square", "verilator"),
        ("golden", 1024, "snf", "square", "icarus"),
        full("golden", 4096, "plus", "square", "icarus"),
        full("perfect4", 64, "plus", "round", "icarus"),
        full("perfect5", 256, "plus", "round", "verilator"),
        full("golden", 64, "hnf", "round", "icarus"),
        full("perfect4", 64, "hnf", "round", "verilator"),
        full("perfect3", 64, "hnf", "square", "icarus"),
        ("perfect3", 16, "none", "square", "icarus"),
        full("perfect6", 64, "plus", "square", "verilator"),
        full("dft4", 64, "plus", "square", "icarus"),
        full("dft8", 256, "plus", "square", "icarus"),
        full("dft16", 64, "plus", "square", "verilator"),
    ],
)
def test_other_sizes_regions_and_codes(check, designs, code, qam, method, region, sim):
    check(designs(code, qam, method, region), sim)


@pytest.mark.parametrize(
    ("choices", "options", "sim"),
    [
        ({"encoder": "real"}, {"pipeline": "shallow", "name": "radio_a"}, "icarus"),
        ({"method": "hnf", "dac_bits": 16}, {"dsp": True}, "icarus"),
        full({"search": "paper", "dac_bits": 8}, {"handshake": "valid"}, "verilator"),
        ({"method": "hnf", "region": "round", "prune": False}, {"handshake": "valid", "dsp": True}, "icarus"),
    ],
)
def test_options(check, designs, choices, options, sim):
    check(designs("golden", **choices), sim, **options)


SIDEBANDS = {"input_tlast": True, "tuser_bits": 5}
LEVELS = {"reset_active_low": True, "msb_align": True, "zero_idle": True}


@pytest.mark.parametrize(
    ("code", "options", "sim"),
    [
        ("perfect3", SIDEBANDS | LEVELS, "icarus"),
        ("golden", SIDEBANDS | LEVELS | {"handshake": "valid", "interval": 3}, "icarus"),
        full("golden", {"input_tlast": True, "tuser_bits": 64}, "verilator"),
        full("perfect4", {"handshake": "valid", "interval": 2, "tuser_bits": 1}, "icarus"),
        full("dft4", SIDEBANDS | LEVELS, "icarus"),
    ],
)
def test_port_options(check, designs, code, options, sim):
    tx = check(designs(code), sim, beats=50, **options).modules[-1]
    assert ("short_codewords" in tx.scenarios) == ("input_tlast" in options)


def random_matrix(kind, n):
    rng = np.random.default_rng(n)
    left, right = (ortho_group if kind == "real" else unitary_group).rvs(n, 2, rng)
    return left if kind == "unitary" else left * rng.uniform(1, 3, n) @ right


@pytest.mark.parametrize(
    ("kind", "n", "gamma", "qam", "method", "region", "sim"),
    [
        ("unitary", 2, 1j, 64, "hnf", "square", "icarus"),
        ("complex", 3, 0.6 + 0.8j, 64, "plus", "round", "icarus"),
        full("real", 7, None, 256, "hnf", "square", "verilator"),
        full("unitary", 8, None, 16, "plus", "square", "verilator"),
        full("real", 16, None, 64, "plus", "square", "verilator"),
        full("complex", 3, None, 256, "snf", "round", "verilator"),
        full("unitary", 9, -1, 16, "plus", "square", "verilator"),
        full("unitary", 16, None, 64, "plus", "square", "verilator"),
        full("complex", 16, None, 16, "hnf", "square", "verilator"),
        full("real", 16, 1j, 16, "plus", "square", "verilator"),
    ],
)
def test_a_users_matrix(check, kind, n, gamma, qam, method, region, sim):
    matrix = random_matrix(kind, n)
    check(Design.create(generator=matrix, gamma=gamma, qam=qam, method=method, region=region, effort=0), sim)
