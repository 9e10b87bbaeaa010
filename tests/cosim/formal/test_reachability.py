"""The visit of states, on machines whose states can be counted by hand."""

import pytest

from cubeshape.cosim.formal.aiger import Machine
from cubeshape.cosim.formal.reachability import explore


def token_line(length, first="0", inputs=7):
    """A line of latches down which a token moves. It enters when all the inputs are 1, but only once.

    The fault is a token in the last latch. `first` is that latch's first value: 0, or x for unknown.
    """
    seen, line = 2 * (inputs + 1), [2 * (inputs + 2 + k) for k in range(length)]
    gates, entering = [], seen + 1
    for k in range(inputs):
        gates.append((line[-1] + 2 + 2 * k, entering, 2 * (k + 1)))
        entering = gates[-1][0]
    gates.append((entering + 2, entering + 1, seen + 1))
    latches = [f"{seen} {entering + 3}", *(f"{q} {d}" for q, d in zip(line, [entering, *line], strict=False))]
    latches[-1] += f" {line[-1]}" if first == "x" else ""
    rows = [f"aag {entering // 2 + 1} {inputs} {length + 1} 3 {len(gates)}", *range(2, seen, 2), *latches]
    rows += [
        line[-1],
        entering,
        0,
        *(" ".join(map(str, gate)) for gate in gates),
        "o0 end",
        "o1 enters",
        "o2 never",
    ]
    return Machine.parse("\n".join(map(str, rows)))


def test_a_deep_fault_is_found_by_its_shortest_path():
    found = explore(token_line(100), ["end"], 600)
    assert not found.complete and found.clocks == 100
    assert [(clock["enters"], clock["end"]) for clock in found.trace] == [(1, 0), *[(0, 0)] * 99, (0, 1)]


def test_without_a_fault_every_state_is_visited():
    """The token is in one of 100 places, has gone, or has yet to come: at the start, or later."""
    found = explore(token_line(100), ["never"], 600)
    assert found.complete and found.states == 103


def test_a_latch_without_a_first_value_may_start_as_1():
    assert len(explore(token_line(100, first="x"), ["end"], 600).trace) == 1


@pytest.mark.parametrize(("limit", "room"), [(0, 1 << 29), (600, 8192)])
def test_a_visit_that_is_cut_short_is_not_complete(monkeypatch, limit, room):
    monkeypatch.setattr("cubeshape.cosim.formal.reachability._MAX_BYTES", room)
    found = explore(token_line(100, inputs=8), ["never"], limit)
    assert not found.complete and not found.trace
