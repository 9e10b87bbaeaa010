"""Every input of a module, or as many as asked for, through a compiled Verilator loop."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cubeshape.golden import Design
from cubeshape.golden.roles import TRANSMITTER, UNSHAPER, role_named
from cubeshape.support.arrays import Array
from cubeshape.support.errors import CubeshapeError
from cubeshape.support.files import PathLike, check_replaceable
from cubeshape.support.progress import Progress, silent

from ..bench.plan import Interface, patience
from ..bench.sidebands import SHORT
from ..mismatch import Mismatch
from ..settings import Settings
from ..simulators.ports import Connection
from ..simulators.waves import keep
from . import loop as loop
from .failures import find_mismatch
from .inputs import Inputs, plan
from .loop import End
from .packets import Packets

_VECTORS = {UNSHAPER: "layers' points", TRANSMITTER: "layers in each position"}
_TRACED = 200  # beats of waveform before a failure, beside those in flight


@dataclass(frozen=True, kw_only=True)
class SweepResult:
    """One run of the compiled loop. It is true only for a pass.

    Args:
        module: The module's name.
        role: "shaper", "unshaper", "tx" or "modulator".
        inputs: How many different layers there are; 0 for a modulator, whose packets have no end.
        vectors: How many layers or packets this run was to drive. A transmitter gets that many layers in
            each position.
        shard: (k, n) for part k of n.
        exhaustive: The n shards together cover every input.
        beats: Output beats that agreed with the model.
        seconds: The time of the run, without the build.
        mismatches: The first failure, if there was one.
        notes: What the loop did not drive or check.
    """

    module: str
    role: str
    inputs: int
    vectors: int
    shard: tuple[int, int]
    exhaustive: bool
    beats: int
    seconds: float
    mismatches: tuple[Mismatch, ...]
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.passed

    @property
    def passed(self) -> bool:
        """Every vector was compared, and none failed."""
        return not self.mismatches and self.beats >= self.vectors > 0

    @property
    def summary(self) -> str:
        """One line that says what was driven, and the verdict."""
        what = _VECTORS.get(role_named(self.role), "layers")
        part = "" if self.shard[1] == 1 else ", shard {}/{}".format(*self.shard)
        scope = f"{self.vectors:,} {what} (there are 2^{self.inputs.bit_length() - 1}{part})"
        if not self.inputs:
            scope = f"{self.vectors:,} random packets{part}"
        if self.exhaustive and self.vectors == self.inputs:
            scope = f"all {self.vectors:,} {what}"
        if not self.passed:
            return f"{self.module}: {scope}: FAIL after {self.beats:,} beats"
        return f"{self.module}: {scope}: pass, {self.beats:,} beats in {self.seconds:.1f} s"

    def to_json(self) -> dict[str, Any]:
        """The run's entry in what `verify --json` prints."""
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

    The unshaper gets the shaper's points and must return the layers. A failure is run again to record
    its waveform.

    Args:
        design: The design that the module implements.
        role: What the module is: "shaper", "unshaper", "tx" or "modulator".
        connection: The module, from `cubeshape.cosim.simulators.ports.connect`.
        vectors: How many inputs to drive; by default all. See `plan` for a modulator.
        shard: (k, n) drives only part k of n of them.
        seed: Chooses the inputs when `vectors` is given.
        latency: The latency that the module must have; by default any.
        timeout: The seconds that the simulator's clock may stand still.
        waves: The folder for a failure's waveform; by default one in the cache.
        force: Replace a waveform file that cubeshape did not write.
        progress: Called as the work goes on.
    """
    connection.check_compiled_loop()
    inputs = plan(design, role, vectors=vectors, shard=shard, seed=seed)
    packets = isinstance(inputs, Packets)
    module, notes = connection.module, _notes(connection, sample=packets and vectors is None)
    name = f"{module}-loop-seed{seed}-shard{shard[0]}of{shard[1]}.vcd"
    if waves is not None:
        check_replaceable(Path(waves, name), force=force)
    reset_clocks = Interface.of(connection).startup(inputs.group), connection.reset_clocks
    waiting = patience(latency, inputs.group * connection.interval)
    arguments = [waiting, round(timeout), *reset_clocks, inputs.group]
    progress(f"building the loop for {module}", 0, 1)
    program = loop.build(connection, packets=packets)
    started = time.perf_counter()
    blocks = _blocks(inputs, connection, f"{module} in the loop", progress)
    run = loop.run(program, connection, arguments, blocks)
    seconds = time.perf_counter() - started
    mismatch = find_mismatch(inputs, connection, run, latency)
    if mismatch is not None:
        scenario = "exhaustive" if vectors is None else f"{vectors} vectors"
        scenario += "" if shard[1] == 1 else ", shard {}/{}".format(*shard)
        mismatch = replace(mismatch, scenario=scenario, seed=seed)
        first = max((mismatch.beat or 0) - _TRACED - max(run.accepted - run.checked, 0), 0)
        # A wrong latency does not stop the loop, so its replay must be cut short.
        again = inputs if run.end != End.DONE else replace(inputs, stop=inputs.start + 1)
        blocks = _blocks(again, connection, f"recording the failure of {module}", progress)
        try:
            with tempfile.TemporaryDirectory(prefix="cubeshape-") as scratch:
                vcd = Path(scratch, name)
                program = loop.build(connection, packets=packets, trace=True)
                loop.run(program, connection, [*arguments, vcd, first], blocks)
                if vcd.exists():
                    mismatch = replace(mismatch, waveform=keep(vcd, waves, name, force))
        except (CubeshapeError, OSError) as error:  # the verdict matters more than its waveform
            notes += (f"the failure's waveform was not kept: {error}",)
    return SweepResult(
        module=module,
        role=role,
        inputs=0 if packets else design.inputs,
        vectors=inputs.stop - inputs.start,
        shard=shard,
        exhaustive=not packets and inputs.total >= design.inputs,
        beats=run.checked,
        seconds=seconds,
        mismatches=() if mismatch is None else (mismatch,),
        notes=notes,
    )


def _notes(connection: Connection, *, sample: bool) -> tuple[str, ...]:
    """What the scenarios cover and the loop does not, beyond stalls and later resets."""
    notes = {
        "no run can send every packet, so the compiled loop sent a sample; --vectors sets its size": sample,
        "the compiled loop sent no short codeword": SHORT in connection.ports,
        "the compiled loop kept the interval of the input, and timed only the first beat of the output": (
            connection.interval > 1
        ),
        "the compiled loop ignored the # delays in the sources": connection.sources.timed,
    }
    return tuple(note for note, holds in notes.items() if holds)


def _blocks(
    inputs: Inputs | Packets, connection: Connection, stage: str, progress: Progress
) -> Iterator[Array]:
    for start, columns in inputs.blocks(connection):
        progress(stage, start - inputs.start, inputs.stop - inputs.start)
        yield loop.records(connection, columns)
