"""From layers to time slots, or back: each value waits in a delay line for the slot in which it is due."""

from collections.abc import Mapping

from amaranth.hdl import Const, Mux, Value

from ..gateware.delay_line import Gate, add_taps
from ..gateware.sections import Sections, load
from ..gateware.stream import Enables, add_counter
from .routes import Routes
from .sequencer import Flow


def add_reorder(
    sections: Sections,
    name: str,
    routes: Routes,
    values: Mapping[str, Value],
    flow: Flow,
    stage: int,
    enables: Enables,
) -> dict[str, Value]:
    """The outputs of `routes`, one stage after the `values` in `stage`. They are 0 outside the payload.

    Like the `values`, they count on a slot's first clock.
    """
    enables.start_region()
    part = sections.add(name, routes.title)
    gate = Gate(part, name, flow.first[:stage], enables)
    lines = {
        source: add_taps(sections, part, f"{name}_{source}", values[source], wait, gate)
        for source, wait in routes.longest_waits.items()
    }
    due = add_taps(sections, part, f"{name}_due", flow.payload[stage], routes.delay, gate, cleared=True)[-1]
    slot: Value = Const(0, 1)
    if routes.slots > 1:
        step = gate.take(4) & due
        slot = add_counter(sections, part, f"{name}_slot", routes.slots, step, "within the codeword")
    outputs = {}
    for output, sources in routes.sources.items():
        value = _by_slot(slot, [lines[source][wait] for source, wait in sources], 0)
        outputs[output] = sections.data(f"{name}_{output}", len(value))
        load(part, outputs[output], Mux(due, value, 0), enables.take(len(value)))
    return outputs


def _by_slot(slot: Value, values: list[Value], start: int) -> Value:
    """values[slot - start], with one choice for each place where the value changes."""
    changes = [k for k in range(1, len(values)) if values[k] is not values[k - 1]]
    if not changes:
        return values[0]
    cut = changes[len(changes) // 2]
    return Mux(
        slot < start + cut, _by_slot(slot, values[:cut], start), _by_slot(slot, values[cut:], start + cut)
    )
