"""What the end of a run of the compiled loop means, in the words of the cocotb bench."""

from dataclasses import replace

from cubeshape.golden.roles import role_named

from ..bench.sidebands import SHORT
from ..mismatch import Mismatch, MismatchError
from ..model import expected_outputs
from ..scoreboard import Scoreboard
from ..simulators.ports import Connection
from .inputs import Inputs
from .loop import End, Run, checked_ports

_STOPS = {
    End.FINISHED: "the module ended the simulation",
    End.STANDS: "the simulator's clock stands still",
    End.CRASHED: "the simulator crashed",
}


def find_mismatch(inputs: Inputs, connection: Connection, run: Run, latency: int | None) -> Mismatch | None:
    """None only if every beat came out right, at the stated `latency` if there is one."""
    place = Mismatch(
        module=connection.module,
        beat=run.checked,
        time_ns=10 * run.clocks - 5 if run.clocks else None,
        messages=tuple(line[:200] for line in run.output.strip().splitlines()[-4:]),
    )
    if run.end == End.DIFFERS:
        return _difference(inputs, connection, run, place)
    if run.end in _STOPS:
        return replace(place, problem=_STOPS[run.end])
    if run.end == End.DONE and run.checked != inputs.beats:
        return replace(place, problem=f"the loop ended after {run.checked} of {inputs.beats} beats")
    if run.end == End.DONE:
        took = run.first_out - run.first_in
        if latency in (None, took):
            return None
        place = replace(place, beat=0, time_ns=None)
        return replace(place, problem="not as stated", field="latency", expected=latency, actual=took)
    data, owed = hex(run.outputs["m_axis_tdata"]), run.accepted - run.checked
    hang = (
        (f"hangs, {owed} beat(s) lost or stuck", "tvalid") if owed else ("hangs, no input is taken", "tready")
    )
    rules: dict[End, tuple[str, str, int | str, int | str]] = {
        End.EXTRA: ("an extra beat", "tdata", "no beat", data),
        End.HANGS: (*hang, 1, 0),
        End.VALID_IN_RESET: (
            "not low in reset and on the clock after, as AXI4-Stream requires",
            "tvalid",
            0,
            1,
        ),
        End.NOT_ZERO: ("not zero while tvalid is low", "tdata", 0, data),
        End.FLAGGED: ("flags no short codeword", SHORT, 0, 1),
    }
    problem, field, expected, actual = rules[run.end]
    return replace(place, problem=problem, field=field, expected=expected, actual=actual)


def _difference(inputs: Inputs, connection: Connection, run: Run, place: Mismatch) -> Mismatch:
    """Work out the one vector again, and show it to a scoreboard, which names the field."""
    vector, slot = divmod(run.checked, inputs.group)
    columns = inputs.columns(inputs.start + vector, inputs.start + vector + 1, connection.ports)
    values = {
        name: [int.from_bytes(row.tobytes(), "little") for row in rows] for name, rows in columns.items()
    }
    words, beat_in = tuple(values["s_axis_tdata"]), role_named(inputs.role).layout(inputs.design)[0]
    model = expected_outputs(inputs.design, inputs.role, place.module, beat_in.unpack(beat_in.from_ints([])))
    beat = values["m_axis_tdata"][slot], values["m_axis_side"][slot]
    board = Scoreboard(replace(model, sideband=connection.sideband, table={words: (beat,)}))
    for word in words:
        board.sent(word)
    try:
        board.received(run.outputs["m_axis_tdata"], run.outputs.get("m_axis_side"))
    except MismatchError as error:
        found = replace(error.mismatch, beat=place.beat, time_ns=place.time_ns, messages=place.messages)
        return connection.on_pins(found)
    for name in checked_ports(connection):
        if (expected := values[name][slot]) != run.outputs[name]:
            field = name.removeprefix("m_axis_")
            return replace(place, field=field, expected=hex(expected), actual=hex(run.outputs[name]))
    return replace(place, problem="the loop and the scoreboard disagree")
