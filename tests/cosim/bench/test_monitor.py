from collections import Counter
from pathlib import Path

import pytest

from cubeshape.cosim import MismatchError
from cubeshape.cosim.bench.monitor import PATIENCE, Monitor
from cubeshape.cosim.bench.plan import Plan
from cubeshape.cosim.scoreboard import Answers, Fields

# One clock each: rst, input valid and ready, output valid and ready, sideband, output, input.
SEND, IDLE, RESET = "0 11 01 0 00 01", "0 01 01 0 00 00", "1 0x x1 x xx 00"
OUT, STALL, BOTH = "0 01 11 0 10 00", "0 01 10 0 10 00", "0 11 11 0 10 01"


def watch(clocks, *, latency=None, strict=False):
    """A module that answers 01 with 10."""
    word = Fields(("v",), 2, False, 2)
    answers = Answers("top", word, word, None, 1, {(1,): ((2, 0),)})
    fixed = {"words": {}, "back_pressure": True, "reset_clocks": 1, "seed": 1, "timeout": 1, "record": Path()}
    bins = Counter()
    monitor = Monitor(Plan(answers=answers, latency=latency, strict=strict, **fixed), bins)
    monitor.stated_timing = monitor.no_unknowns = strict
    for bits in clocks:
        monitor.sample(bits.replace(" ", ""))
    return monitor, bins


def test_legal_traffic_is_counted():
    monitor, bins = watch(
        [RESET, BOTH, SEND, "0 01 01 x xx 00", STALL, OUT, SEND, STALL, "1 10 10 0 10 01", IDLE]
    )
    assert (monitor.board.checked, monitor.board.pending) == (2, 0)
    assert bins["input idle, output stalled"] == 2 and bins["input moving, output moving"] == 1
    assert bins["reset with the output stalled"] == bins["reset with beats in flight"] == 1
    assert not bins["reset idle"]


@pytest.mark.parametrize(
    ("clocks", "options", "message"),
    [
        ([OUT], {}, "an extra beat"),
        ([SEND, RESET, OUT], {}, "an extra beat"),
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
    ],
)
def test_a_broken_rule_is_named(clocks, options, message):
    watch(clocks[:-1], **options)
    with pytest.raises(MismatchError, match=message):
        watch(clocks, **options)
