"""The compiled loop, on generated cores and on a Golden-code shaper with faults planted around it."""

import numpy as np
import pytest

from cubeshape import rtl
from cubeshape.cosim.exhaustive import parse_shard, plan, sweep
from cubeshape.cosim.simulators.ports import Ports, connect
from cubeshape.cosim.simulators.sources import Sources
from cubeshape.golden import InputError

# The fault is chosen by a file when the simulation starts, so that they all share one build.
WRAPPER = """
module faulty (input clk, rst_n, input [15:0] din, input push, output [31:0] dout, output valid);
  wire [31:0] data;
  wire done;
  reg [15:0] fault [0:1];
  reg [31:0] beats;
  initial $readmemh("fault.hex", fault);
  cubeshape_shaper core (.clk(clk), .rst(!rst_n), .s_axis_tdata(din), .s_axis_tvalid(push),
                         .m_axis_tdata(data), .m_axis_tvalid(done));
  assign dout = data ^ (fault[0] == 1 && beats == 4000) << 16;
  assign valid = fault[0] == 2 ? done && beats < 4095 : done || (fault[0] == 3 && beats == 4096);
  always @(posedge clk) begin
    beats <= rst_n ? beats + valid : 0;
    if (fault[0] == 4 && beats == 100) $finish;
    if (fault[0] == 5 && beats == 100) $fatal(1, "planted");
    if (fault[0] == 6 && beats == 100) while ($fgetc(0) != 300) ;
    if (fault[0] == 7) $display("a chatty module, at beat %d", beats);
  end
endmodule
"""
NAMES = {"rst": "rst_n", "s_axis_tdata": "din", "s_axis_tvalid": "push"}
NAMES |= {"m_axis_tdata": "dout", "m_axis_tvalid": "valid"}


def connected(design, role, folder, text):
    (folder / "core.v").write_text(text)
    return connect(design, role, Sources([folder / "core.v"], f"cubeshape_{role}"), Ports(), "verilator")


@pytest.fixture(scope="module")
def faulty(designs, tmp_path_factory):
    design, path = designs("golden"), tmp_path_factory.mktemp("own rtl") / "faulty.v"
    core = rtl.build(design, "shaper", rtl.Options(handshake="valid"))
    path.write_text(core.verilog + WRAPPER)
    ports = Ports(names=NAMES, reset_active_low=True)
    return design, connect(design, "shaper", Sources([path], "faulty"), ports, "verilator"), core.latency


@pytest.fixture
def run(faulty, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(fault, **options):
        (tmp_path / "fault.hex").write_text(f"{fault} 0")
        return sweep(faulty[0], "shaper", faulty[1], waves=tmp_path, **options)

    return run


def test_a_users_module_passes_on_every_input_and_on_more(run, faulty):
    result = run(7, latency=faulty[2])
    assert result.passed and result.exhaustive and result.beats == 4096
    assert "all 4,096 layers" in result.summary
    assert run(0, vectors=600_001, shard=(2, 3)).beats == 200_000


def test_one_wrong_bit_is_reported_with_its_input_and_waveform(run, faulty):
    result = run(1, seed=9)
    (mismatch,) = result.mismatches
    assert not result.passed and "FAIL after 4,000 beats" in result.summary
    assert (mismatch.module, mismatch.beat, mismatch.field, mismatch.seed) == ("faulty", 4000, "point1_i", 9)
    assert mismatch.expected == faulty[0].shape(mismatch.inputs)[0, 1, 0] == mismatch.actual ^ 1
    times = [int(line[1:]) for line in mismatch.waveform.read_text().splitlines() if line.startswith("#")]
    assert times[-1] == 1000 * mismatch.time_ns and len(times) < 1000


@pytest.mark.parametrize(
    ("fault", "options", "message"),
    [
        (2, {}, "beat 4095, field tvalid: hangs, 1 beat(s) lost"),
        (3, {}, "beat 4096, field tdata: an extra beat"),
        (4, {}, "the module ended the simulation"),
        (5, {}, "planted"),
        (6, {"timeout": 1}, "clock stands still"),
        (0, {"latency": 99}, "field latency: not as stated: expected 99"),
    ],
)
def test_nothing_else_is_a_pass(run, fault, options, message):
    result = run(fault, **options)
    assert not result.passed and message in str(result.mismatches[0])


def test_an_edit_is_never_hidden_by_the_cache(designs, tmp_path):
    design = designs("golden")
    text = rtl.build(design, "unshaper").verilog
    assert sweep(design, "unshaper", connected(design, "unshaper", tmp_path, text)).passed
    assert text.count("assign m_axis_tuser =") == 1
    broken = text.replace("assign m_axis_tuser =", "assign m_axis_tuser = m_axis_tdata == 16'h0abc ||")
    result = sweep(design, "unshaper", connected(design, "unshaper", tmp_path, broken), waves=tmp_path)
    assert [(m.field, m.expected, m.actual) for m in result.mismatches] == [("tuser", 0, 1)]


def test_the_transmitter(designs, tmp_path):
    design = designs("golden")
    result = sweep(design, "tx", connected(design, "tx", tmp_path, rtl.build(design, "tx").verilog))
    assert result.passed and result.beats == 2 * 4096


@pytest.mark.parametrize(("code", "qam"), [("golden", 256), ("perfect5", 4), ("perfect4", 16)])
def test_shards_give_every_layer_in_every_position_whatever_their_seeds(designs, code, qam):
    design = designs(code, qam)
    shards = [plan(design, "tx", shard=(k, 3), seed=k) for k in (1, 2, 3)]
    layers = np.concatenate([shard.layers(shard.start, shard.stop) for shard in shards])
    indices = (layers @ qam ** np.arange(design.n)).reshape(-1, design.layers)
    for position in indices.T:
        np.testing.assert_array_equal(np.sort(position), np.arange(design.inputs))
    assert np.mean(indices[:, 0] == indices[:, 1]) < 0.02
    assert np.mean(layers[1:] != layers[:-1], axis=0).min() > 0.7


def test_too_many_inputs_and_bad_shards_are_refused(designs):
    with pytest.raises(
        InputError, match=r"2\^32 inputs, too many .* --vectors N, .* --shard k/n \(n from 16\)"
    ):
        plan(designs(qam=256), "shaper")
    assert plan(designs(qam=256), "shaper", shard=(16, 16)).stop == 2**32
    with pytest.raises(InputError, match="cannot fill 5000 shards"):
        plan(designs("golden"), "shaper", shard=(1, 5000))
    for text in ("0/4", "5/4", "1/0", "3", "a/b"):
        with pytest.raises(InputError, match="K from 1 to N"):
            parse_shard(text)


@pytest.mark.full
@pytest.mark.parametrize("method", ["plus", "hnf"])
def test_all_inputs_of_the_4x4_code(cli, designs, method):
    designs(method=method).save("design.json")
    assert cli("generate", "design.json", "-o", "ip").status == 0
    report = cli("verify", "ip", "--sim", "verilator", "--exhaustive", "--json").json
    assert report["passed"]
    assert [sweep["beats"] for sweep in report["sweeps"]] == [2**24, 2**24, 2**26]
