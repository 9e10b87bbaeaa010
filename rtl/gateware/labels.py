"""What the Verilog says about a pipeline's signals: their names, their formats and their equations."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from cubeshape.golden.ir.datapath import Op
from cubeshape.golden.ir.equations import equation

from ..netlist.cells import Cell
from ..netlist.schedule import Schedule

LEGEND = (
    "A signal x_s3 is the value x in pipeline stage 3, and x's equation stands above its logic.",
    "`cubeshape trace` prints every x that has a Q format beside it. Where a note names only some bits,",
    "compare those: nothing needs the others. Bits keep their numbers, so x_s3[4] is always bit 4 of x.",
    "A signal without a Q format is a step towards a sum. It has those bits of its equation's value.",
)


class Labels:
    """The words for one scheduled datapath."""

    def __init__(self, plan: Schedule) -> None:
        self._path = path = plan.circuit.path
        self._numbers = {node.name: k for k, node in enumerate(path.nodes)}
        self._outputs: dict[int, list[str]] = defaultdict(list)
        for name, k in path.outputs.items():
            self._outputs[k].append(name)
        self._with_signal = {cell.node for cell in plan.live if cell.node is not None}
        self._explained = set(self._with_signal)
        self.names = self._unique_names(list(plan.live))

    def note(self, node: int | None, bits: range, right: int = -1) -> str:
        """For a signal with these `bits` of a node or a step. Those in the mask `right` have its value."""
        runs = list(re.finditer("1+", f"{right & (1 << bits.stop) - (1 << bits.start):b}"[::-1]))
        some = "bits " + " ".join(f"[{run.end() - 1}:{run.start()}]" for run in reversed(runs))
        if node is None:
            return f"{some} only" if len(runs[0][0]) < len(bits) else ""
        note = self._path.nodes[node].q_format
        if len(runs[0][0]) < self._path.nodes[node].width:
            note = f"{some} of {note}"
        return f"{note}, the output {' and '.join(self._outputs[node])}" if self._outputs[node] else note

    def equations(self, cell: Cell) -> list[str]:
        """The lines above a cell's logic: its equation, after those of operands that have no signal."""
        if cell.node is not None:
            node = self._path.nodes[cell.node]
            line = f"{node.name} = {equation(self._path, node)}"
            return [] if node.op is Op.INPUT else [*self._folded(node.args), line]
        if cell.formula is not None:
            operands = [self._numbers[operand.name] for _, operand in cell.formula.terms]
            return [*self._folded(operands), f"{self.names[cell]} = {cell.formula}"]
        return []

    def output_wire(self, output: str) -> tuple[str, list[str]] | None:
        """A name and equations for a wire that carries the output, unless a signal has its name already."""
        k = self._path.outputs[output]
        source = self._path.nodes[k].name
        if source == output:
            return None if k in self._with_signal else (output, list(self._folded([k], remark=False)))
        name = f"{output}_out" if output in self._numbers else output
        return name, [*self._folded([k]), f"{name} = {source}"]

    def _folded(self, nodes: Iterable[int], *, remark: bool = True) -> Iterator[str]:
        """The equations, each given once, of nodes that vanish into the logic of their readers."""
        for k in nodes:
            if k not in self._explained:
                self._explained.add(k)
                node = self._path.nodes[k]
                yield from self._folded(node.args)
                why = "no signal of its own"
                if node.op is Op.TABLE:
                    why += f"; from index {node.const} up, the table is {', '.join(map(str, node.coeffs))}"
                yield f"{node.name} = {equation(self._path, node)}" + f"  ({why})" * remark

    def _unique_names(self, cells: list[Cell]) -> dict[Cell, str]:
        """Only a node's own cell has its name. The other cells are numbered where names repeat."""
        taken = {*self._numbers, *self._path.outputs}
        counts, numbers = Counter(cell.name for cell in cells), Counter[str]()
        names = {}
        for cell in cells:
            name = cell.name
            while cell.node is None and (name in taken or counts[name] > 1):
                name = f"{cell.name}_{numbers[cell.name]}"
                numbers[cell.name] += 1
            taken.add(name)
            names[cell] = name
        return names
