"""The bundle's testbench passes the cores under every option, and fails wrappers that break a rule."""

import functools
from pathlib import Path

import pytest

from cubeshape.cosim.simulators.tools import find_icarus
from cubeshape.golden import Design
from cubeshape.rtl import Options
from cubeshape.rtl.bundle import testbench, write_bundle
from cubeshape.rtl.ports import ports_of
from cubeshape.support.processes import run

GOLDEN, THREE, PRECODER = ("golden", 64, "none"), ("perfect3", 64, "none"), ("dft4", 4, "none")
MODULATED = Design.load(Path(__file__).parents[2] / "designs/modulators/golden-64-plus-square.json")
PORTS = {"input_tlast": True, "tuser_bits": 5, "msb_align": True, "zero_idle": True}
PACED = {"handshake": "valid", "interval": 3}


@pytest.fixture(scope="module")
def files(designs, tmp_path_factory):
    """The Verilog and the vectors of a bundle, by path."""

    @functools.cache
    def get(name, options):
        design = name if isinstance(name, Design) else designs(*name)
        bundle = write_bundle(design, tmp_path_factory.mktemp("ip"), options, rtl_only=True)
        cores = {bundle.relative(role): module.path.read_text() for role, module in bundle.modules.items()}
        return cores | testbench.testbench_files(bundle)

    return get


def simulate(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    compiler, runner = find_icarus()[:2]
    sources = [name for name in files if name.endswith(".v")]
    built = run([compiler, "-g2005", "-o", "tb.vvp", *sources], cwd=folder)
    assert built.ok, built.output
    return run([runner, "tb.vvp"], cwd=folder, timeout=600)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((GOLDEN, {option: value}) for option, value in PORTS.items()),
        (GOLDEN, {"reset_active_low": True}),
        (GOLDEN, {"handshake": "valid", "interval": 2}),
        (THREE, PORTS | {"reset_active_low": True, "tuser_bits": 64}),
        (THREE, PORTS | PACED | {"tuser_bits": 1}),
        (PRECODER, PORTS | PACED),
        pytest.param(MODULATED, {}, id="modulator"),
        *(
            pytest.param(name, options, marks=pytest.mark.full)
            for name, options in [
                (PRECODER, PORTS),
                (GOLDEN, {"handshake": "valid", "interval": 1024}),
                (("perfect4", 64, "plus"), PORTS | {"handshake": "valid", "dsp": True}),
                (("perfect5", 64, "plus"), PORTS),  # large enough for copies of the clock enable
            ]
        ),
    ],
    ids=str,
)
def test_the_cores_pass(files, tmp_path, name, options):
    result = simulate(tmp_path, files(name, Options(**options)))
    assert result.ok and "PASS" in result.output and "NOTE" not in result.output, result.excerpt()


def wrapped(files, design, options, logic, role="tx"):
    """A core in a wrapper. Its port x is the wire `x_`, joined to x unless `logic` does that."""
    ports = ports_of(design, role, options)
    declared = ", ".join(f"{p.direction} wire [{p.width - 1}:0] {p.name}" for p in ports)
    lines = [f"module cubeshape_{role} ({declared});"]
    for port in ports:
        target, source = f"{port.name}_", port.name
        if port.direction == "output":
            target, source = source, target
        lines.append(f"wire [{port.width - 1}:0] {port.name}_;")
        if f"assign {target} =" not in logic:
            lines.append(f"assign {target} = {source};")
    lines += [f"core core ({', '.join(f'.{p.name}({p.name}_)' for p in ports)});", logic, "endmodule"]
    core = files[f"rtl/cubeshape_{role}.v"].replace(f"module cubeshape_{role}", "module core")
    return files | {f"rtl/cubeshape_{role}.v": core, "rtl/wrapper.v": "\n".join(lines)}


def fifo(depth, room, reset="rst"):
    """Falls through while it is empty, so the latency is the core's. It takes beats until it holds `room`."""
    return f"""
        reg [64:0] memory [0:{depth - 1}];
        integer head = 0, tail = 0;
        wire [64:0] first = head == tail ? {{m_axis_tlast_, m_axis_tdata_}} : memory[head % {depth}];
        assign m_axis_tready_ = tail - head < {room};
        assign m_axis_tvalid = head != tail || m_axis_tvalid_;
        assign m_axis_tdata = first[63:0];
        assign m_axis_tlast = first[64];
        always @(posedge clk) begin
          if (m_axis_tvalid_ && m_axis_tready_) begin
            memory[tail % {depth}] <= {{m_axis_tlast_, m_axis_tdata_}};
            tail <= tail + 1;
          end
          if (m_axis_tvalid && m_axis_tready) head <= head + 1;
          if ({reset}) {{head, tail}} <= 0;
        end"""


STALL = "integer stall = 0; always @(posedge clk) stall <= m_axis_tvalid_ && !m_axis_tready ? stall + 1 : 0;"
FAULTS = {
    "valid in reset": ("assign m_axis_tvalid = m_axis_tvalid_ | rst;", "m_axis_tvalid is not low in reset"),
    "ready in reset": ("assign s_axis_tready = s_axis_tready_ | rst;", "s_axis_tready is not low in reset"),
    "ready late": (
        "reg up = 0; always @(posedge clk) up <= !rst;"
        "assign s_axis_tready = s_axis_tready_ & up; assign s_axis_tvalid_ = s_axis_tvalid & up;",
        "s_axis_tready is not high just after reset",
    ),
    "valid only with ready": (
        "assign m_axis_tvalid = m_axis_tvalid_ & m_axis_tready;",
        "waits for m_axis_tready",
    ),
    "valid waits, then stays": (
        "reg shown = 0; always @(posedge clk) shown <= !rst && m_axis_tvalid && !m_axis_tready;"
        "reg asked = 0; always @(posedge clk) asked <= m_axis_tready;"
        "assign m_axis_tvalid = m_axis_tvalid_ & (asked | shown);"
        "assign m_axis_tready_ = m_axis_tready & (asked | shown);",
        "waits for m_axis_tready",
    ),
    "valid falls in a stall": (
        STALL + "assign m_axis_tvalid = m_axis_tvalid_ && stall != 2;",
        "fell during a stall",
    ),
    "tlast changes in a stall": (
        STALL + "assign m_axis_tlast = m_axis_tlast_ ^ stall[1];",
        "changed during a stall",
    ),
    "a stall times out": (STALL + "assign m_axis_tready_ = m_axis_tready || stall == 1990;", "(long stall)"),
    "a deep FIFO overflows": (fifo(1024, 1025), "(long stall)"),
    "a full FIFO ignores reset": (fifo(16, 16, "rst && m_axis_tready_"), "(reset while full)"),
    "a short reset is missed": (
        "reg held = 0; always @(posedge clk) held <= rst; assign rst_ = rst && (held || !m_axis_tready);"
        "assign s_axis_tready = s_axis_tready_ & !rst;",
        "(reset while running)",
    ),
}
OPTION_FAULTS = {
    "no flag": (PORTS, "assign short_codeword = 0;", "short_codeword is wrong"),
    "tuser bit stuck": (PORTS, "assign m_axis_tuser = m_axis_tuser_ & 15;", "beat"),
    "idle not zero": (PORTS, "assign m_axis_tdata = m_axis_tdata_ | !m_axis_tvalid_;", "is not 0 while"),
    "a clock late": (
        PACED,
        "reg late = 0; always @(posedge clk) late <= m_axis_tvalid_ && !rst; assign m_axis_tvalid = late;",
        "came at clock",
    ),
}


@pytest.mark.parametrize(
    ("options", "logic", "message"),
    [*(({}, *fault) for fault in FAULTS.values()), *OPTION_FAULTS.values()],
    ids=[*FAULTS, *OPTION_FAULTS],
)
def test_a_faulty_wrapper_fails(files, designs, tmp_path, options, logic, message):
    options = Options(**options)
    result = simulate(tmp_path, wrapped(files(GOLDEN, options), designs(*GOLDEN), options, logic))
    failure = next(line for line in result.output.splitlines() if "FAIL cubeshape_tx" in line)
    assert result.status and "PASS" not in result.output and message in failure


@pytest.mark.parametrize("depth", [1024, pytest.param(1 << 17, marks=pytest.mark.full)])
def test_a_sound_fifo_passes_and_one_that_never_fills_is_noted(files, designs, tmp_path, depth):
    result = simulate(
        tmp_path, wrapped(files(GOLDEN, Options()), designs(*GOLDEN), Options(), fifo(depth, depth))
    )
    assert result.ok and "PASS" in result.output, result.excerpt()
    assert ("never refused" in result.output) == (depth > 65536)


@pytest.mark.full
@pytest.mark.parametrize(
    ("name", "oversampling", "options"),
    [
        (GOLDEN, 4, PORTS | PACED | {"samples_per_clock": 4, "reset_active_low": True}),
        (THREE, 8, {"samples_per_clock": 2, "dsp": True}),
        (PRECODER, 2, {"pipeline": "shallow"}),
    ],
    ids=str,
)
def test_other_modulators_pass(files, designs, tmp_path, name, oversampling, options):
    design = designs(*name).with_modulator(0.5, oversampling)
    result = simulate(tmp_path, files(design, Options(**options)))
    assert result.ok and "modulator: " in result.output and "PASS" in result.output, result.excerpt()


@pytest.mark.full
def test_a_modulator_with_look_ahead_passes(files, designs, tmp_path):
    design = designs("golden", 16, region="round", rolloff=1, oversampling=2, lookahead=2)
    result = simulate(tmp_path, files(design, Options()))
    assert result.ok and "modulator: " in result.output and "PASS" in result.output, result.excerpt()


MODULATOR_FAULTS = {
    "tkeep is ignored": ("assign s_axis_tkeep_ = 15;", "(back to back): beat"),
    "a held sample": (
        "reg [63:0] held = 0; always @(posedge clk) held <= m_axis_tdata;"
        "assign m_axis_tdata = m_axis_tvalid_ ? m_axis_tdata_ : held;",
        "not 0 while",
    ),
    "a false clip": ("assign clipped = m_axis_tlast_;", "(back to back): beat"),
    "no underflow": ("assign underflow = 0;", "(late source): underflow is wrong"),
    "a slow input": (
        "reg [4:0] wait_ = 0; wire open = wait_ == 0;"
        "always @(posedge clk) wait_ <= rst ? 0 : wait_ + (!open || s_axis_tvalid && s_axis_tready);"
        "assign s_axis_tready = s_axis_tready_ & open; assign s_axis_tvalid_ = s_axis_tvalid & open;",
        "a gap in a burst",
    ),
    "a stall times out": (STALL + "assign m_axis_tready_ = m_axis_tready || stall == 1990;", "(long stall)"),
    "reset is missed in a burst": (
        "assign rst_ = rst && !(m_axis_tvalid_ && m_axis_tready);"
        "assign s_axis_tready = s_axis_tready_ & !rst;",
        "(reset in mid-burst)",
    ),
}


@pytest.mark.parametrize(("logic", "message"), MODULATOR_FAULTS.values(), ids=MODULATOR_FAULTS)
def test_a_faulty_modulator_fails(files, tmp_path, logic, message):
    result = simulate(
        tmp_path, wrapped(files(MODULATED, Options()), MODULATED, Options(), logic, "modulator")
    )
    failure = next(line for line in result.output.splitlines() if "FAIL cubeshape_modulator" in line)
    assert result.status and "PASS" not in result.output and message in failure
