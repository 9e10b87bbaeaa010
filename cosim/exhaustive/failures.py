"""What the end of a run of the compiled loop means, in the words of the cocotb bench."""

from dataclasses import replace

from ..bench.sidebands import SHORT
from ..mismatch import Mismatch, MismatchError
from ..model import fields_of
from ..scoreboard import Beats, Expected, Scoreboard
from ..simulators.ports import Connection
from .columns import OutputBeat
from .inputs import Inputs
from .loop import End, Run, checked_ports
from .packets import Packets

_STOPS = {
    End.FINISHED: "the module ended the simulation",
    End.STANDS: "the simulator's clock stands still",
    End.CRASHED: "the simulator crashed",
}


def find_mismatch(
    inputs: Inputs | Packets, connection: Connection, run: Run, latency: int | None
) -> Mismatch | None:
    """None only if every beat came out right, at the stated `latency` if there is one."""
    place = Mismatch(
        module=connection.module,
        beat=run.checked,
        time_ns=10 * run.clocks - 5 if run.clocks else None,
        messages=tuple(line[:200] for line in run.output.strip().splitlines()[-4:]),
    )
    if run.end == End.DIFFERS:
        return _difference(inputs.output_beat(run.checked, connection), connection, run, place)
    if run.end in _STOPS:
        return replace(place, problem=_STOPS[run.end])
    if run.end == End.DONE and run.checked != (beats := inputs.output_beats(connection)):
        return replace(place, problem=f"the loop ended after {run.checked} of {beats} beats")
    if run.end == End.DONE:
        took = run.first_out - run.first_in
        if latency in (None, took):
            return None
        place = replace(place, beat=0, time_ns=None)
        return replace(place, problem="not as stated", field="latency", expected=latency, actual=took)
    data, owed = hex(run.outputs["m_axis_tdata"]), max(run.accepted - run.checked, 0)
    hang = (
        (f"hangs, {owed} beat(s) lost or stuck", "tvalid") if owed else ("hangs, no input is taken", "tready")
    )
    rules: dict[End, tuple[str, str, int | str, int | str]] = {
        End.EXTRA: ("an extra beat", "tdata", "no beat", data),
        End.HANGS: (*hang, 1, 0),
        End.VALID_IN_RESET: ("not low in reset, as AXI4-Stream requires", "tvalid", 0, 1),
        End.NOT_ZERO: ("not zero while tvalid is low", "tdata", 0, data),
        End.FLAGGED: ("flags no short codeword", SHORT, 0, 1),
        End.FALSE_UNDERFLOW: ("is not what the stream shows", "underflow", 0, 1),
        End.MISSED_UNDERFLOW: ("is not what the stream shows", "underflow", 1, 0),
    }
    problem, field, expected, actual = rules[run.end]
    return replace(place, problem=problem, field=field, expected=expected, actual=actual)


def _difference(beat: OutputBeat, connection: Connection, run: Run, place: Mismatch) -> Mismatch:
    """Show the one beat to a scoreboard, which names the field."""
    fields, values = fields_of(connection.beat_out), beat.values
    table: dict[tuple[int, ...], Beats] = {(0,): ((values["m_axis_tdata"], values["m_axis_side"]),)}
    board = Scoreboard(Expected(place.module, fields, fields, connection.sideband, 1, table))
    board.sent(0)
    place = replace(place, problem=place.problem + beat.place, inputs=beat.inputs)
    try:
        board.received(run.outputs["m_axis_tdata"], run.outputs.get("m_axis_side"))
    except MismatchError as error:
        found = error.mismatch
        return connection.on_pins(
            replace(place, field=found.field, expected=found.expected, actual=found.actual)
        )
    for name in checked_ports(connection):
        if values[name] != run.outputs[name]:
            field = name.removeprefix("m_axis_")
            return replace(place, field=field, expected=hex(values[name]), actual=hex(run.outputs[name]))
    return replace(place, problem="the loop and the scoreboard disagree")
