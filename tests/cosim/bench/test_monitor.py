from itertools import accumulate
from pathlib import Path

import pytest

from cubeshape.cosim import MismatchError
from cubeshape.cosim.bench.monitor import Monitor
from cubeshape.cosim.bench.plan import PATIENCE, BenchPlan, Interface, Record
from cubeshape.cosim.scoreboard import Expected, Fields

# One clock each: rst, input valid and ready, output valid and ready, sideband, output, input.
SEND, IDLE, RESET = "0 11 01 0 00 01", "0 01 01 0 00 00", "1 0x x1 x xx 00"
OUT, STALL, BOTH = "0 01 11 0 10 00", "0 01 10 0 10 00", "0 11 11 0 10 01"
UNREADY = "0 01 00 0 00 00"
PINS = {
    **dict.fromkeys(("rst", "s_axis_tvalid", "s_axis_tready", "m_axis_tvalid", "m_axis_tready"), 1),
    **{"m_axis_side": 1, "m_axis_tdata": 2, "s_axis_tdata": 2},
}
USER, KEEP = {"s_axis_tuser": 2, "m_axis_tuser": 2}, {"m_axis_tkeep": 2}
FRAMED = {"extra": {"s_axis_tlast": 1, "short_codeword": 1}, "beats": (2, 2)}


def watch(clocks, *, latency=None, strict=False, refuses=False, extra=(), beats=(1, 1), **interface):
    """A module that gives beats[1] words 10 for beats[0] words 01. `extra` pins follow the usual ones."""
    word, widths = Fields(("v",), 2, False, 2), {**PINS, **dict(extra)}
    probe = {
        name: slice(end - widths[name], end)
        for name, end in zip(widths, accumulate(widths.values()), strict=True)
    }
    plan = BenchPlan(
        expected=Expected("top", word, word, None, beats[0], {(1,) * beats[0]: ((2, 0),) * beats[1]}),
        interface=Interface(probe=probe, **interface),
        **{"latency": latency, "strict": strict, "refuses_in_reset": refuses},
        **{"words": {}, "seed": 1, "timeout": 1, "record": Path()},
    )
    record = Record()
    monitor = Monitor(plan, record)
    monitor.stated_timing = monitor.no_unknowns = strict
    for bits in clocks:
        monitor.sample(bits.replace(" ", ""))
    return monitor, record


def test_legal_traffic_is_counted():
    monitor, record = watch(
        [RESET, IDLE, BOTH, SEND, "0 01 01 x xx 00", STALL, OUT, SEND, STALL, "1 10 10 0 10 01", IDLE]
    )
    bins = record.bins
    assert (monitor.board.checked, monitor.board.pending) == (2, 0)
    assert bins["input idle, output stalled"] == 2 and bins["input moving, output moving"] == 1
    assert bins["reset with the output stalled"] == bins["reset with beats in flight"] == 1
    assert not bins["reset idle"] and not record.warnings


def test_a_module_may_send_more_beats_than_it_takes():
    monitor, record = watch([SEND, OUT, OUT, OUT, SEND, OUT, RESET], beats=(1, 3))
    assert monitor.board.checked == 4 and record.bins["reset inside an output codeword"] == 1


def test_tready_in_reset_is_one_warning_once_the_reset_has_been_seen():
    ready = "1 01 01 0 00 00"
    assert watch([ready])[1].warnings == watch([ready] * 3, has_input_ready=False)[1].warnings == []
    (warning,) = watch([ready] * 3)[1].warnings
    assert "s_axis_tready is high in reset" in warning


def test_a_short_codeword_takes_its_tuser_with_it():
    extra = {**FRAMED["extra"], **USER}
    clocks = [SEND + "10 11 00", SEND + "01 01 00", SEND + "10 10 00", OUT + "00 00 01", OUT + "00 00 10"]
    monitor, record = watch(clocks, extra=extra, beats=(2, 2))
    assert monitor.board.checked == 2 and record.bins["a short codeword"] == 1


def test_a_users_module_may_flag_a_short_codeword_late_but_not_never():
    whole = [SEND + "00", SEND + "10", OUT + "00", OUT + "00"]
    watch([SEND + "10", *whole, IDLE + "01"], **FRAMED)[0].finish()
    with pytest.raises(MismatchError, match="misses a short codeword"):
        watch([SEND + "10", *whole], **FRAMED)[0].finish()


@pytest.mark.parametrize(
    ("clocks", "options", "message"),
    [
        ([OUT], {}, "an extra beat"),
        ([SEND, RESET, IDLE, OUT], {}, "an extra beat"),
        ([SEND, STALL, IDLE], {}, "field tvalid: withdrawn"),
        ([SEND, "0 01 10 0 11 00", OUT], {}, "changed during a stall: expected 0x3, actual 0x2"),
        (["0 0z 01 0 00 00"], {}, "field tready: unknown after reset"),
        (["0 01 x1 0 00 00"], {}, "field tvalid: unknown after reset"),
        (["0 01 01 0 x0 00"], {"strict": True}, "field tdata: unknown after reset"),
        (
            [SEND, IDLE, OUT],
            {"strict": True, "latency": 1},
            "field latency: not as stated: expected 1, actual 2",
        ),
        ([SEND, "0 10 01 0 00 01"], {"strict": True}, "field tready: below one beat per clock"),
        ([SEND, BOTH, IDLE], {"strict": True}, "field tvalid: below one beat per clock"),
        ([SEND, *[IDLE] * PATIENCE], {}, "hangs.*1 beat.s. lost"),
        ([SEND] * (PATIENCE + 1), {}, "hangs.*lost or stuck"),
        (["0 10 01 0 00 01"] * (PATIENCE + 1), {}, "hangs.*no input is taken"),
        ([SEND, *[UNREADY] * (PATIENCE + 1)], {}, "field tvalid: waits for tready"),
        ([SEND, "1 00 11 0 10 00", "1 00 11 0 10 00"], {}, "field tvalid: not low in reset"),
        ([RESET, RESET], {}, "not low in reset.*actual x"),
        ([BOTH, "1 00 11 0 10 00"], {}, "field tvalid: not low in reset"),
        ([RESET, BOTH], {}, "field tvalid: not low on the first clock after reset"),
        (["1 01 01 0 00 00"], {"refuses": True}, "field tready: not low in reset"),
        ([RESET, "0 00 01 0 00 00"], {"strict": True}, "field tready: low on the first clock after"),
        ([IDLE, "0 01 01 0 10 00"], {"zero_idle": True}, "field tdata: not zero while tvalid is low"),
        (
            [SEND, OUT, OUT],
            {"strict": True, "interval": 2, "beats": (1, 2)},
            "interval.*expected 2, actual 1",
        ),
        ([SEND, OUT, IDLE, IDLE], {"strict": True, "interval": 2, "beats": (1, 2)}, "one beat in 2 clocks"),
        (
            [BOTH + "11", IDLE + "00", BOTH + "01"],
            {"extra": KEEP},
            "field tkeep: marks a byte.*0x3, actual 0x1",
        ),
        ([BOTH + "1", BOTH + "x"], {"extra": {"m_axis_tstrb": 1}}, "field tstrb: marks a byte"),
        ([SEND + "11", STALL + "01", OUT + "11"], {"extra": KEEP}, "field tkeep: changed during a stall"),
        ([SEND + "0", STALL + "0", STALL + "1"], {"extra": {"m_axis_tid": 1}}, "field tid: changed during"),
        ([SEND + "10 00", OUT + "00 01"], {"extra": USER}, "field tuser: differs.*expected 0x2, actual 0x1"),
        ([SEND + "10", IDLE + "00"], {**FRAMED, "strict": True}, "misses a short codeword"),
        ([SEND + "10", IDLE + "01", IDLE + "01"], FRAMED, "flags no short codeword"),
        ([SEND + "10", SEND + "01", OUT + "00"], FRAMED, "an extra beat"),
    ],
)
def test_a_broken_rule_is_named(clocks, options, message):
    watch(clocks[:-1], **options)
    with pytest.raises(MismatchError, match=message):
        watch(clocks, **options)
