"""Every input of a module, or as many as asked for, through a compiled Verilator loop."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cubeshape.golden import Design
from cubeshape.golden.roles import layout
from cubeshape.support.arrays import Array
from cubeshape.support.files import PathLike, check_replaceable
from cubeshape.support.progress import Progress, silent

from ..bench.monitor import PATIENCE
from ..mismatch import Mismatch, MismatchError
from ..model import answers
from ..scoreboard import Scoreboard
from ..settings import Settings
from ..simulators.ports import Connection
from ..simulators.waves import keep
from . import loop as loop
from .inputs import Inputs, plan
from .loop import End, Run

_BLOCK = 1 << 16  # beats
_TRACED = 200  # beats of waveform before a failure, beside those in flight


@dataclass(frozen=True, kw_only=True)
class SweepResult:
    """`vectors` layers of the `inputs` that there are; a transmitter gets that many in each position."""

    module: str
    role: str
    inputs: int
    vectors: int
    shard: tuple[int, int]
    exhaustive: bool  # the shards together cover every input
    beats: int  # output beats that agreed with the model
    seconds: float  # without the build
    mismatches: tuple[Mismatch, ...]
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.passed

    @property
    def passed(self) -> bool:
        return not self.mismatches and self.beats >= self.vectors > 0

    @property
    def summary(self) -> str:
        what = {"shaper": "layers", "unshaper": "layers' points", "tx": "layers in each position"}[self.role]
        part = "" if self.shard[1] == 1 else ", shard {}/{}".format(*self.shard)
        scope = f"{self.vectors:,} {what} (there are 2^{self.inputs.bit_length() - 1}{part})"
        if self.exhaustive and self.vectors == self.inputs:
            scope = f"all {self.vectors:,} {what}"
        if not self.passed:
            return f"{self.module}: {scope}: FAIL after {self.beats:,} beats"
        return f"{self.module}: {scope}: pass, {self.beats:,} beats in {self.seconds:.1f} s"

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "passed": self.passed, "mismatches": [m.to_json() for m in self.mismatches]}


def sweep(
    design: Design,
    role: str,
    connection: Connection,
    *,
    vectors: int | None = None,
    shard: tuple[int, int] = (1, 1),
    seed: int = 1,
    latency: int | None = None,
    timeout: float = Settings.timeout,
    waves: PathLike | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> SweepResult:
    """Drive every input, or `vectors` of them, back to back, and stop at the first difference.

    The unshaper gets the shaper's points and must return the layers. `timeout` is the seconds that the
    clock may stand still. A failure is run again to record its waveform, in `waves` or in the cache.
    """
    inputs = plan(design, role, vectors=vectors, shard=shard, seed=seed)
    module, beats = connection.module, layout(design, role)
    name = f"{module}-loop-seed{seed}-shard{shard[0]}of{shard[1]}.vcd"
    if waves is not None:
        check_replaceable(Path(waves, name), force=force)
    patience = PATIENCE if latency is None else 2 * latency + 200
    arguments = [patience, round(timeout), connection.reset_clocks]
    progress(f"building the loop for {module}", 0, 1)
    program = loop.build(connection, beats)
    started = time.perf_counter()
    run = loop.run(program, arguments, _blocks(inputs, f"{module} in the loop", progress), beats[1].size)
    seconds = time.perf_counter() - started
    mismatch = _mismatch(inputs, connection, run, latency)
    if mismatch is not None:
        scenario = "exhaustive" if vectors is None else f"{vectors} vectors"
        scenario += "" if shard[1] == 1 else ", shard {}/{}".format(*shard)
        mismatch = replace(mismatch, scenario=scenario, seed=seed)
        with tempfile.TemporaryDirectory(prefix="cubeshape-") as scratch:
            vcd, beat = Path(scratch, name), mismatch.beat or 0
            first = max(beat - _TRACED - (run.accepted - run.checked), 0)
            # A wrong latency does not stop the loop, so its replay must be cut short.
            again = inputs if run.end != End.DONE else replace(inputs, stop=inputs.start + 1)
            blocks = _blocks(again, f"recording the failure of {module}", progress)
            loop.run(
                loop.build(connection, beats, trace=True), [*arguments, vcd, first], blocks, beats[1].size
            )
            if vcd.exists():
                mismatch = replace(mismatch, waveform=keep(vcd, waves, name, force))
    return SweepResult(
        module=module,
        role=role,
        inputs=design.inputs,
        vectors=inputs.stop - inputs.start,
        shard=shard,
        exhaustive=inputs.total >= design.inputs,
        beats=run.checked,
        seconds=seconds,
        mismatches=() if mismatch is None else (mismatch,),
    )


def _blocks(inputs: Inputs, stage: str, progress: Progress) -> Iterator[Array]:
    step = -(-_BLOCK // inputs.group)
    for start in range(inputs.start, inputs.stop, step):
        progress(stage, start - inputs.start, inputs.stop - inputs.start)
        yield inputs.records(start, min(start + step, inputs.stop))


def _mismatch(inputs: Inputs, connection: Connection, run: Run, latency: int | None) -> Mismatch | None:
    place = Mismatch(
        module=connection.module, beat=run.checked, time_ns=10 * run.clocks - 5 if run.clocks else None
    )
    if run.end == End.DIFFERS:
        return replace(_difference(inputs, connection, run), beat=place.beat, time_ns=place.time_ns)
    if run.end == End.EXTRA:
        return replace(
            place, problem="an extra beat", field="tdata", expected="no beat", actual=hex(run.data)
        )
    if run.end == End.HANGS:
        owed = run.accepted - run.checked
        cause = f"{owed} beat(s) lost or stuck" if owed else "no input is taken"
        return replace(
            place, problem=f"hangs, {cause}", field="tvalid" if owed else "tready", expected=1, actual=0
        )
    if run.end == End.DONE and run.checked == inputs.beats:
        took = run.first_out - run.first_in
        if latency is None or took == latency:
            return None
        return replace(
            place,
            problem="not as stated",
            beat=0,
            time_ns=None,
            field="latency",
            expected=latency,
            actual=took,
        )
    problem = {
        End.DONE: f"the loop ended after {run.checked} of {inputs.beats} beats",
        End.FINISHED: "the module ended the simulation",
        End.STANDS: "the simulator's clock stands still",
        End.CRASHED: "the simulator crashed",
    }[run.end]
    last_words = "".join(f"\n    {line[:200]}" for line in run.output.strip().splitlines()[-4:])
    return replace(place, problem=problem + last_words)


def _difference(inputs: Inputs, connection: Connection, run: Run) -> Mismatch:
    """Show the scoreboard the one vector, so that the report reads as those of the cocotb benches."""
    vector, slot = divmod(run.checked, inputs.group)
    given, due, side = inputs.exchange(inputs.start + vector, inputs.start + vector + 1)
    beat_in, beat_out = layout(inputs.design, inputs.role)
    words = tuple(beat_in.to_ints(beat_in.pack(given)))
    answer = tuple(zip(beat_out.to_ints(beat_out.pack(due)), map(int, side), strict=True))
    model = answers(inputs.design, inputs.role, connection.module, given[:0])
    board = Scoreboard(replace(model, sideband=connection.sideband, table={words: answer[slot:]}))
    for word in words:
        board.sent(word)
    try:
        board.received(run.data, run.side)
    except MismatchError as error:
        return error.mismatch
    return Mismatch(module=connection.module, problem="the loop and the scoreboard disagree")
