"""All that is decided about a core before any Amaranth is made, and the estimate of its size."""

from dataclasses import dataclass
from functools import lru_cache

from cubeshape.golden import Design
from cubeshape.golden.roles import layout, role_named

from .netlist.lowering import MatrixBuilder, lower
from .netlist.schedule import BUDGETS, Schedule, schedule
from .netlist.sums import cheapest, with_multipliers
from .options import Options

_DEFAULT = Options()


@dataclass(frozen=True)
class Plan:
    design: Design
    role: str
    options: Options
    schedule: Schedule

    @property
    def layers(self) -> int:
        """The beats that are answered together."""
        return role_named(self.role).beats_together(self.design)

    @property
    def stages(self) -> int:
        """Registers between input and exit: the arithmetic, then the wait for a codeword's last layer."""
        return self.schedule.depth + (self.layers if self.layers > 1 else 0)

    @property
    def latency(self) -> int:
        return self.layers + self.stages + 1


@dataclass(frozen=True)
class Estimate:
    """`luts` and `flip_flops` approximate an ECP5 result; `latency` is exact."""

    luts: int
    flip_flops: int
    latency: int


def slot_lags(n: int) -> dict[str, int]:
    """The delays that bring each word of a layer to its time slot.

    Layer l reaches antenna r in slot r + l, or with gamma in slot r + l - n; slot 0 waits for layer n - 1.
    """
    plain = {f"ant{r}_{part}": n - 1 + r for r in range(n) for part in "iq"}
    return plain | {f"ant{r}_gamma_{part}": r - 1 for r in range(1, n) for part in "iq"}


@lru_cache(maxsize=6)
def make_plan(design: Design, role: str, options: Options, matrix: MatrixBuilder | None = None) -> Plan:
    """`matrix` builds the constant-matrix stages in another way, for a comparison."""
    circuit = lower(design.datapath(role), matrix or (with_multipliers if options.dsp else cheapest))
    lags = slot_lags(design.n) if role == "tx" and design.layers > 1 else {}
    return Plan(design, role, options, schedule(circuit, BUDGETS[options.pipeline], lags))


def estimate(design: Design, role: str, options: Options = _DEFAULT) -> Estimate:
    """The size of a core from the generator's own cost model, without synthesis."""
    plan = make_plan(design, role, options)
    beat_in, beat_out = layout(design, role)
    exit_bits = sum(len(plan.schedule.circuit.outputs[name].bits) for name in beat_out.names)
    skid, slots = exit_bits * (options.handshake == "axis"), exit_bits * (plan.layers > 1)
    entry = plan.layers * (len(beat_in.names) * beat_in.bits + 1)
    return Estimate(
        luts=plan.schedule.luts + skid + slots - slots // plan.layers + 6 * plan.layers,
        flip_flops=plan.schedule.flip_flops + entry + plan.stages + slots + skid + exit_bits,
        latency=plan.latency,
    )
