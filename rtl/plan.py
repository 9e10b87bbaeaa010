"""All that is decided about a core before any Amaranth is made, and the estimate of its size."""

from dataclasses import dataclass
from functools import lru_cache

from cubeshape.golden import Design
from cubeshape.golden.roles import role_named
from cubeshape.golden.slots import dac_words

from .modulator.plan import ModulatorPlan, plan_modulator
from .netlist.cells import Kind
from .netlist.lowering import MatrixBuilder, lower
from .netlist.schedule import BUDGETS, Schedule, schedule
from .netlist.sums import cheapest, with_multipliers
from .options import Options
from .ports import Interface

_DEFAULT = Options()


@dataclass(frozen=True)
class CorePlan:
    """A core's outside, and the stages of its arithmetic.

    Args:
        interface: Its design, role, options and ports.
        schedule: Its arithmetic, cut into pipeline stages.
    """

    interface: Interface
    schedule: Schedule

    @property
    def schedules(self) -> list[Schedule]:
        """Every copy of a datapath that it holds."""
        return [self.schedule]

    @property
    def stages(self) -> int:
        """Registers from input buffer to output register: the arithmetic, and the wait for the last layer."""
        layers = self.interface.layers
        return self.schedule.depth + (layers if layers > 1 else 0)

    @property
    def latency(self) -> int:
        """Clocks from the first beat in to the first beat out, when the input comes as fast as it may."""
        last_layer = (self.interface.layers - 1) * self.interface.options.interval
        return last_layer + self.stages + 2  # the input buffer and the output register


@dataclass(frozen=True)
class Estimate:
    """The size of a core.

    Args:
        luts: Close to what an ECP5 needs.
        flip_flops: Likewise.
        latency: In clocks, and exact.
        multipliers: The products that the Verilog leaves to DSP blocks. Only the option `dsp` makes any.
    """

    luts: int
    flip_flops: int
    latency: int
    multipliers: int = 0


@lru_cache(maxsize=6)
def make_plan(
    design: Design, role: str, options: Options, matrix: MatrixBuilder | None = None
) -> CorePlan | ModulatorPlan:
    """Plan a core.

    Args:
        design: The design to implement.
        role: "shaper", "unshaper", "tx" or "modulator".
        options: How to build it.
        matrix: Another way to build the constant-matrix stages, for a comparison.
    """
    if role_named(role).takes_packets:
        return plan_modulator(design, options, matrix)
    interface = Interface(design, role_named(role), options)
    circuit = lower(design.datapath(role), matrix or (with_multipliers if options.dsp else cheapest))
    layers = interface.layers
    lags = {word.name: word.wait(layers) for word in dac_words(design.n, layers)} if layers > 1 else {}
    return CorePlan(interface, schedule(circuit, BUDGETS[options.pipeline], lags))


def estimate(design: Design, role: str, options: Options = _DEFAULT) -> Estimate:
    """The size of a core from the generator's own cost model, without synthesis.

    Args:
        design: The design to implement.
        role: "shaper", "unshaper", "tx" or "modulator".
        options: How to build it.
    """
    plan = make_plan(design, role, options)
    multipliers = sum(cell.kind is Kind.MULTIPLY for each in plan.schedules for cell in each.live)
    if isinstance(plan, ModulatorPlan):
        return Estimate(plan.luts, plan.flip_flops, plan.latency, multipliers)
    beat_in, beat_out, layers = plan.interface.beat_in, plan.interface.beat_out, plan.interface.layers
    passed = options.tuser_bits + plan.interface.passes_tlast
    fields = sum(len(plan.schedule.circuit.outputs[name].bits) for name in beat_out.names)
    output = fields + passed
    skid = output if options.handshake == "axis" else 0
    slots = fields if layers > 1 else 0
    pacer = output * (layers - 1) if options.interval > 1 else 0
    buffer = layers * (len(beat_in.names) * beat_in.bits + passed + 1)
    delays = plan.stages * (1 + passed)
    return Estimate(
        luts=plan.schedule.luts + skid + slots - slots // layers + pacer + 6 * layers,
        flip_flops=plan.schedule.flip_flops + buffer + delays + slots + pacer + skid + output,
        latency=plan.latency,
        multipliers=multipliers,
    )
