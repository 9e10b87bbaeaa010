"""Look-ahead: from a layer to its member, and to the verdict on whether each of its words moves.

Like the pulse filter, one engine serves as many antennas as a slot has clocks.
"""

from collections.abc import Mapping, Sequence

from amaranth.hdl import Cat, Const, Value

from cubeshape.golden.lookahead.stages import FIRST_SIGNALS, signal_bits

from ..gateware.delay_line import Gate, add_serialiser, add_taps
from ..gateware.pipeline import add_signed_pipeline
from ..gateware.sections import Sections
from ..gateware.stream import Enables
from .lookahead_plan import LAYER_STAGE, LookaheadPlan
from .reorder import add_reorder
from .sequencer import Flow
from .window_plan import WindowPlan


def add_lookahead(
    sections: Sections, plan: LookaheadPlan, flow: Flow, symbols: Sequence[Value], enables: Enables
) -> list[Value]:
    """The encoder's inputs, in stage `plan.end`, for the `symbols` of the sequencer's layers."""
    members, design = plan.design.chain.members, plan.design
    widths = {name: members.nodes[k].width for name, k in members.outputs.items()}
    for name in plan.rough_routes.longest_waits:
        widths[name] = signal_bits(name, plan.word_bits)
    enables.start_region()
    outputs = add_signed_pipeline(sections, plan.members, symbols, enables, widths, "member_")
    start = LAYER_STAGE + plan.members.depth
    rough = add_reorder(sections, "rough", plan.rough_routes, outputs, flow, start, enables)

    verdicts: dict[str, Value] = {}
    for engine, first in enumerate(range(0, design.antennas, plan.turns)):
        antennas, name = range(design.antennas)[first : first + plan.turns], f"engine{engine}"
        part = sections.add(f"{name}_turns", f"Look-ahead {name}: the antennas take turns")
        inputs = {}
        for signal in FIRST_SIGNALS:
            turns = [rough[signal.replace("_", f"_ant{antenna}_")] for antenna in antennas]
            inputs[signal] = add_serialiser(
                sections, part, f"{name}_{signal}", turns, flow.first[start + 1], enables
            )
        moved = _add_engine(sections, plan, flow, name, inputs, start + 2, enables)
        part = sections.add(f"{name}_verdicts", f"Look-ahead {name}: the antennas' verdicts, side by side")
        taps = add_taps(sections, part, f"{name}_moved", moved, plan.busy_turns - 1, enables)
        verdicts |= {f"ant{antenna}": taps[-1 - turn] for turn, antenna in enumerate(antennas)}
    flags = add_reorder(sections, "verdict", plan.verdict_routes, verdicts, flow, plan.end - 1, enables)
    waiting = list(outputs.values())[: 3 * design.n]
    return [*_add_wait(sections, plan, flow, waiting, start, enables), *flags.values()]


def _add_engine(
    sections: Sections,
    plan: LookaheadPlan,
    flow: Flow,
    engine: str,
    signals: Mapping[str, Value],
    stage: int,
    enables: Enables,
) -> Value:
    """The last window's `moved`, for the first one's `signals` in `stage`."""
    for window in plan.windows:
        name = f"{engine}_{window.window.name}"
        signals = _add_window(sections, window, name, signals, flow.valid[:stage], enables)
        stage += window.stages
    return signals["moved"]


def _add_window(
    sections: Sections,
    plan: WindowPlan,
    name: str,
    signals: Mapping[str, Value],
    valid: Sequence[Value],
    enables: Enables,
) -> dict[str, Value]:
    """A window's outputs, for its `signals` in the stage after those of `valid`."""
    window = plan.window
    enables.start_region()
    part = sections.add(f"{name}_window", f"Look-ahead {name}: the slots that it sees")
    gate = Gate(part, name, valid, enables)
    lines = {
        signal: add_taps(sections, part, f"{name}_{signal}", signals[signal], length, gate, cleared=True)
        for signal, length in plan.lines.items()
    }
    inputs = [
        lines[signal][plan.age(later)] if (signal, later) in plan.reads else Const(0)
        for signal, later in window.reads
    ]
    widths = {output: window.path.nodes[k].width for output, k in window.path.outputs.items()}
    results = add_signed_pipeline(sections, plan.arithmetic, inputs, enables, widths, f"{name}_")
    part = sections.add(f"{name}_results", f"Look-ahead {name}: its results")
    outputs = {
        output: add_taps(sections, part, f"{name}_new_{output}", value, 1, enables)[1]
        for output, value in results.items()
    }
    if not plan.carried:
        return outputs

    enables.start_region()
    part = sections.add(f"{name}_carried", f"Look-ahead {name}: the signals that pass it unchanged")
    gate = Gate(part, f"{name}_carried", valid, enables)
    for signal in plan.carried:
        if plan.has_own_line(signal):
            own = f"{name}_carried_{signal}"
            now = add_taps(sections, part, own, signals[signal], plan.age(0), gate, cleared=True)[-1]
        else:
            now = lines[signal][plan.age(0)]
        outputs[signal] = add_taps(sections, part, f"{name}_passed_{signal}", now, plan.stages, enables)[-1]
    return outputs


def _add_wait(
    sections: Sections, plan: LookaheadPlan, flow: Flow, values: Sequence[Value], start: int, enables: Enables
) -> list[Value]:
    """The `values` of stage `start`, as many slots and as many stages later as their verdicts."""
    enables.start_region()
    part = sections.add("member_wait", "Look-ahead: the members wait for their verdicts")
    gate = Gate(part, "member_wait", flow.first[:start], enables)
    held = add_taps(sections, part, "member_wait", Cat(values), plan.verdict_routes.delay, gate)[-1]
    # A value stays for a whole slot, so one register takes it through as many stages as that has clocks.
    for stage in range(start, plan.end, plan.turns):
        gate = Gate(part, f"member_s{stage}", flow.first[:stage], enables)
        held = add_taps(sections, part, f"member_s{stage}", held, 1, gate)[1]
    enables.start_region()
    parts = []
    for value in values:
        parts.append(held[: len(value)])
        held = held[len(value) :]
    return parts
