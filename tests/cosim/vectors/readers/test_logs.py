import pytest

from cubeshape.golden import InputError

AROUND = {
    "xsim": (
        [],
        ['$finish called at time : 80 ns : File "tb.v" Line 9', "exit", "INFO: [Common 17-206] Exiting xsim"],
    ),
    "vcs": (
        ["Chronologic VCS simulator", "Contains proprietary information."],
        [
            '$finish called from file "tb.v", line 9.',
            "$finish at simulation time 80",
            "Time: 80 ps",
            "CPU Time: 0.2 seconds",
        ],
    ),
    "xcelium": (["xcelium> run"], ["Simulation complete via $finish(1) at time 80 NS + 0", "xcelium> exit"]),
    "icarus": (
        ["VCD info: dumpfile a.vcd opened for output."],
        ["TEST DONE", "tb.v:9: $finish called at 80 (1s)"],
    ),
    "ghdl": ([], ["simulation finished @80ns"]),
    "uvm": ([], ["UVM_ERROR :    0", "UVM_FATAL :    0", "$finish at simulation time 80"]),
    "questa": (
        ["run -all"],
        ["** Note: $finish    : tb.v(9)", "   Time: 80 ns  Iteration: 0", "Errors: 0, Warnings: 0"],
    ),
}


@pytest.mark.parametrize("simulator", AROUND)
def test_a_simulator_s_own_lines_are_not_beats(tx, simulator):
    before, after = AROUND[simulator]
    prefix = "# " * (simulator == "questa")
    assert tx.check(prefix + line for line in [*before, *tx.hex, *after]).compared == 12
    assert tx.check(prefix + line for line in [*before, *tx.hex, *after])
    assert not tx.check(prefix + line for line in [*before, *tx.hex[:-1], *after])


@pytest.mark.parametrize(
    "line",
    [
        "ERROR: tb.v:9: tready is stuck",
        "FATAL: tb.v:9: watchdog",
        "%Error: tb.v:9: Verilog $stop",
        "[80] %Fatal: tb.v:9: Assertion failed in tb",
        "# ** Error: tready is stuck",
        "# ** Fatal: (vsim-3421) out of range",
        "# Errors: 2, Warnings: 0",
        'Error: "tb.v", 9: tb: at time 80',
        "xmsim: *E,ASRTST (./tb.v,9): (time 80 NS)",
        "tb.vhd:9:5:@80ns:(assertion failure): stuck",
        "UVM_ERROR tb.sv(9) @ 80: stuck",
        "Segmentation fault (core dumped)",
        "timeout",
        "TEST FAILED",
    ],
)
@pytest.mark.parametrize("where", [0, 5, 13])
def test_an_error_in_the_log_fails_right_beats(tx, line, where):
    lines = [*tx.hex, "$finish called at time : 80 ns"]
    result = tx.check([*lines[:where], line, *lines[where:]])
    assert not result and not result.differing
    assert result.problems == (f"the log shows an error at line {where + 1}: {line!r}",)


def test_a_warning_is_passed_on_and_a_comment_is_not_an_error(tx):
    result = tx.check(
        ["// ERROR: none expected", *tx.hex[:3], "WARNING: tb.v:3: $readmemh: too few", *tx.hex[3:]]
    )
    assert result and any("a warning at line 5" in note for note in result.notes)


def test_colours_and_a_bench_s_last_words_hide_nothing(tx):
    assert not tx.check(["\x1b[31mERROR\x1b[0m: no clock", *tx.hex])
    assert "line 13: 'two were odd'" in " ".join(tx.check([*tx.hex, "two were odd", "$finish"]).notes)


def test_names_and_values(tx):
    lines = [f"[{k}0] OUT t={k} tdata={tx.hex[k]}, tlast = {tx.last[k]}" for k in range(12)]
    assert tx.check(["seed=3", *lines]).sideband_checked and tx.check(lines)
    assert tx.check(f"tb.vhd:9:5:@{k}ns:(report note): {word}" for k, word in enumerate(tx.hex))
    with pytest.raises(InputError, match="looks like a reference"):
        tx.check(line.replace("OUT", "EXP") for line in lines)
    with pytest.raises(InputError, match=r"line 2: .* is not like the first beat"):
        tx.check([lines[0], lines[1].replace("OUT", "EXP")])


def test_a_file_that_stops_in_mid_row_is_cut_off(tx):
    text = (
        "tvalid,tdata,tlast\n"
        + "".join(f"1,{w},{b}\n" for w, b in zip(tx.hex, tx.last, strict=True))
        + "1,01b"
    )
    assert tx.check(text).problems[0].startswith("cut off: the file stops in the middle of line 14")
    assert "cut off" in " ".join(tx.check(text, partial=True).notes)
