from pathlib import Path

import pytest

from cubeshape.cosim import Ports, Sources
from cubeshape.cosim.simulators import icarus
from cubeshape.cosim.simulators.ports import connect
from cubeshape.golden import Design, InputError
from cubeshape.rtl import Options
from cubeshape.rtl.ports import ports_of
from cubeshape.support.processes import run

# Two antennas, so a sample is 64 bits.
DESIGN = Design.load(Path(__file__).parents[2] / "designs" / "modulators" / "golden-64-plus-square.json")


@pytest.fixture
def wired(tmp_path):
    def wired(ports=None, options=None, without=(), extra=(), body=""):
        """Connects an empty module that has the ports of our core, less those `without`."""
        own = [
            port for port in ports_of(DESIGN, "modulator", options or Options()) if port.name not in without
        ]
        declared = ", ".join(
            [*(f"{port.direction} [{port.width - 1}:0] {port.name}" for port in own), *extra]
        )
        (tmp_path / "m.v").write_text(f"module m ({declared}); {body} endmodule\n")
        return connect(DESIGN, "modulator", Sources([tmp_path / "m.v"], "m"), ports or Ports(), "icarus")

    return wired


def test_our_core_has_every_port_checked_whatever_the_other_cores_options(wired):
    unrelated = {"handshake": "valid", "interval": 3, "tuser_bits": 2, "input_tlast": True}
    options = Options(samples_per_clock=2, msb_align=True, reset_active_low=True, **unrelated)
    connection = wired(Ports.of_core(options, "modulator"), options)
    assert set(list(connection.probe)[8:]) == {"s_axis_tlast", "s_axis_tkeep", "underflow", "clipped"}
    assert (connection.unchecked, connection.notes, connection.sideband) == ((), (), "tlast")
    assert (connection.beat_out.width, connection.interval, connection.zero_idle) == (128, 1, True)
    with pytest.raises(InputError, match="the port clipped is missing"):
        wired(Ports.of_core(options, "modulator"), options, without=["clipped"])


def test_what_a_module_lacks_is_noted(wired):
    absent = ["s_axis_tkeep", "m_axis_tready", "m_axis_tlast"]
    connection = wired(Ports(names=dict.fromkeys(absent, "")), without=[*absent, "underflow", "clipped"])
    assert list(connection.probe)[8:] == ["s_axis_tlast"]
    assert (connection.back_pressure, connection.sideband) == (False, None)
    for word, note in zip(
        ("s_axis_tkeep", "underflow", "clipped", "--zero-idle"), connection.notes, strict=True
    ):
        assert word in note


def test_tkeep_reaches_the_module_and_its_tstrb(wired, tmp_path):
    connection = wired(extra=["input [3:0] s_axis_tstrb"])
    bench = f"""module bench; {connection.sources.top} a (.s_axis_tkeep(4'h3));
        initial #1 $display("%h", {{a.dut.s_axis_tkeep, a.dut.s_axis_tstrb}}); endmodule\n"""
    assert run(["vvp", icarus.build(connection.sources.inside("bench", bench), tmp_path)]).output == "33\n"


@pytest.mark.parametrize(
    ("ports", "module", "message"),
    [
        ({}, {"options": Options(samples_per_clock=2)}, "must be 64, or pass --samples-per-clock"),
        ({"samples_per_clock": 3}, {}, "choose 1, 2 or 4"),
        ({}, {"without": ["s_axis_tkeep"]}, "or --port s_axis_tkeep= if it has none"),
        ({}, {"without": ["s_axis_tkeep"], "extra": ["input s_axis_tkeep"]}, "1 bits wide; it must be 4"),
        ({"names": {"s_axis_tlast": ""}}, {"without": ["s_axis_tlast"]}, "--port s_axis_tlast=NAME\n"),
        ({"names": {"m_axis_tvalid": ""}}, {}, "--port m_axis_tvalid=NAME\n"),
        ({}, {"without": ["s_axis_tready", "m_axis_tready"]}, "s_axis_tready is missing"),
        ({}, {"extra": ["input s_axis_tuser"]}, "nothing drives the input s_axis_tuser"),
        ({"names": {"short_codeword": "clipped"}}, {}, "modulator has no standard port"),
        ({"interval": 2}, {}, "leave out --interval"),
    ],
)
def test_refusals(wired, ports, module, message):
    with pytest.raises(InputError, match=message):
        wired(Ports(**ports), **module)
