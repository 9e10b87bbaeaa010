"""Protocol faults in the logic that people put round a core: skid buffers, FIFOs, resets and sidebands."""

from dataclasses import dataclass
from pathlib import Path

RTL = Path(__file__).with_name("mutation_rtl")


@dataclass(frozen=True)
class Wrapper:
    """The stages before and after the core of a `role`, and faults as {name: (text, its replacement)}."""

    kind: str
    before: str
    after: str
    faults: dict[str, tuple[str, str]]
    fifo_bits: int = 4
    role: str = "tx"

    @property
    def defines(self) -> dict[str, str | int]:
        return {"BEFORE": self.before, "AFTER": self.after, "FIFO_BITS": self.fifo_bits}

    def verilog(self, fault: str | None = None) -> str:
        text = (RTL / "stages.v").read_text() + (RTL / f"{self.role}.v").read_text()
        if fault is None:
            return text
        old, new = self.faults[fault]
        assert text.count(old) == 1, f"{old!r} must stand once in the wrapper"
        return text.replace(old, new)


_SKID_READY = "s_ready = !spare_valid && !rst"
_FIFO_READY = "count < DEPTH && !rst"
_TVALID = "m_axis_tvalid = out_valid"
_CORE_RESET = "core_rst = rst"

_OUTPUT_SKID = {
    "it never refuses a beat": (_SKID_READY, "s_ready = !rst"),
    "the spare beat is overwritten": ("if (!spare_valid) spare_data", "spare_data"),
    "the spare beat is sent twice": (
        "!free && (spare_valid ||",
        "(!free || spare_valid && s_valid) && (spare_valid ||",
    ),
    "a new beat overtakes the spare one": ("spare_valid ? spare_data", "!s_valid ? spare_data"),
    "tdata changes in a stall": ("if (free) out_data", "out_data"),
    "tvalid falls in a stall": ("if (free) out_valid", "out_valid"),
    "it loads only while tready is high": ("free = m_ready || !out_valid", "free = m_ready"),
    "tvalid is gated by tready": ("m_valid = out_valid", "m_valid = out_valid && m_ready"),
    "the spare flag is not reset": ("if (rst) spare_valid <= 0;", ""),
    "tvalid is not reset in a stall": ("if (rst) out_valid", "if (rst && free) out_valid"),
}
_INPUT_SKID = {
    "it keeps a beat that was not offered": ("!free && (spare_valid || s_valid)", "!free"),
    "it takes a beat that it refuses": (_SKID_READY, "s_ready = !spare_valid && free && !rst"),
    "it loses a beat when it is full": (_SKID_READY, "s_ready = (!spare_valid || m_ready) && !rst"),
    "a beat on offer survives the reset": ("if (rst) out_valid <= 0", "if (rst) out_valid <= s_valid"),
}
_FIFO = {
    "full comes one beat late": (_FIFO_READY, "count <= DEPTH && !rst"),
    "a refused beat overwrites the oldest": ("if (push) memory", "if (s_valid) memory"),
    "it is written while full, if it is read": ("s_valid && s_ready;", "s_valid && (s_ready || m_ready);"),
    "it is read while empty": ("if (pop) head", "if (m_ready) head"),
    "a read beside a write is not counted": ("count + push - pop", "push ? count + 1'b1 : count - pop"),
    "the last beat stays inside": ("count != 0", "count > 1"),
    "the write pointer is not reset": ("if (rst) tail <= 0;", ""),
    "the count is not reset": ("if (rst) count <= 0;", ""),
}
_DEEP_FIFO = {
    "full never reaches the core": (_FIFO_READY, "!rst"),
    "full comes one beat late": (_FIFO_READY, "count <= DEPTH && !rst"),
    "the memory has half the depth": (
        "memory[head];\n  always @(posedge clk) begin\n    if (push) memory[tail]",
        "memory[head[BITS-2:0]];\n  always @(posedge clk) begin\n    if (push) memory[tail[BITS-2:0]]",
    ),
    "the count's top bit is not reset": ("if (rst) count <= 0", "if (rst) count <= count & DEPTH"),
    "a stall of 1,900 clocks drops a beat": (
        "m_valid && m_ready;",
        "m_valid && (m_ready || waited == 1900);",
    ),
    "tvalid blinks after a stall of 1,024 clocks": ("count != 0", "count != 0 && waited != 1024"),
}
_RESETS = {
    "tvalid is high in reset": (_TVALID, f"{_TVALID} || rst"),
    "tvalid pulses as the reset starts": (_TVALID, f"{_TVALID} || rst && !was_rst[0]"),
    "tvalid rises late in a long reset": (_TVALID, f"{_TVALID} || rst && &was_rst"),
    "tvalid pulses as the reset ends": (_TVALID, f"{_TVALID} || !rst && was_rst[0]"),
    "tvalid is unknown in reset": (_TVALID, "m_axis_tvalid = rst ? 1'bx : out_valid"),
    "the core's reset comes a clock late": (_CORE_RESET, "core_rst = was_rst[0] || $time < 10"),
    "a beat on offer blocks the reset": (_CORE_RESET, "core_rst = rst && !s_axis_tvalid"),
    "a pause of 1,500 clocks resets the core": (_CORE_RESET, "core_rst = rst || idle == 1500"),
}
_SIDEBANDS = {
    "tkeep is null": ("tkeep = 8'hff", "tkeep = 8'h00"),
    "tkeep loses a byte with tlast": ("tkeep = 8'hff", "tkeep = {!out_last, 7'h7f}"),
    "tkeep changes in a stall": ("tkeep = 8'hff", "tkeep = {8{m_axis_tready}}"),
    "tstrb is null": ("tstrb = 8'hff", "tstrb = 8'h00"),
    "tstrb changes in a stall": ("tstrb = 8'hff", "tstrb = {7'h7f, m_axis_tready}"),
    "tid changes in a stall": ("tid = 2'd1", "tid = {1'b0, m_axis_tready}"),
    "tlast changes in a stall": ("tlast = out_last", "tlast = out_last && m_axis_tready"),
    "tlast bypasses the FIFO": ("tlast = out_last", "tlast = slot_last"),
    "tuser changes in a stall": ("tuser = out_user", "tuser = m_axis_tready ? out_user : 4'd0"),
    "tuser bypasses the FIFO": ("tuser = out_user", "tuser = slot_user"),
    "tuser loses its top bit": ("tuser = out_user", "tuser = out_user[2:0]"),
    "the input's tlast is ignored": (".s_axis_tlast(layer_last)", ".s_axis_tlast(1'b0)"),
    "a short codeword is never flagged": ("short_codeword = flag", "short_codeword = 1'b0"),
    "the flag lasts two clocks": ("short_codeword = flag", "short_codeword = flag || was_flag"),
}
_MODULATOR = {
    "tkeep is ignored": ("tkeep(keep)", "tkeep(4'hf)"),
    "junk in a byte that is not kept counts": (
        "tkeep(keep)",
        "tkeep(keep | {|word[31:24] && keep[2], 3'd0})",
    ),
    "an empty packet gains a byte": ("tkeep(keep)", "tkeep(keep | 4'd1)"),
    "a short packet runs into the next": ("tlast(word_last)", "tlast(word_last && keep != 4'd7)"),
    "the strobe is ignored": (".m_axis_tready(m_axis_tready)", ".m_axis_tready(1'b1)"),
    "a reset inside a burst is ignored": (".rst(rst)", ".rst(rst && !in_burst)"),
    "the last sample is held while idle": ("tdata = sample", "tdata = m_axis_tvalid ? sample : was_sample"),
    "a saturated word wraps": ("tdata = sample", "tdata = sample ^ {5{saturated}} << 11"),
    "tlast is lost": ("tlast = sample_last", "tlast = 1'b0"),
    "underflow is never raised": ("underflow = starved", "underflow = 1'b0"),
    "underflow ignores tready": ("underflow = starved", "underflow = in_burst && !m_axis_tvalid"),
    "underflow is raised between bursts": (
        "underflow = starved",
        "underflow = m_axis_tready && !m_axis_tvalid",
    ),
    "clipped is never raised": ("clipped = saturated", "clipped = 1'b0"),
    "clipped comes a beat late": ("clipped = saturated", "clipped = was_saturated"),
}

WRAPPERS = (
    Wrapper("skid buffer", "through", "skid", _OUTPUT_SKID),
    Wrapper("skid buffer", "skid", "through", _INPUT_SKID),
    Wrapper("FIFO", "through", "fifo", _FIFO),
    Wrapper("FIFO", "through", "fifo", _DEEP_FIFO, fifo_bits=12),
    Wrapper(
        "FIFO", "fifo", "through", {"full never reaches the source": (_FIFO_READY, "!rst")}, fifo_bits=15
    ),
    Wrapper("wrapper's reset", "through", "through", _RESETS),
    Wrapper("sideband", "through", "fifo", _SIDEBANDS),
    Wrapper("modulator", "fifo", "through", _MODULATOR, role="modulator"),
)
