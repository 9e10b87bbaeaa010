"""A proof that a fault in the control logic never changes a beat, which leaves the arithmetic out.

An equivalence checker stalls on such a fault if the pipeline holds other junk between beats: it finds no
register that is always equal. Here the control logic is kept twice, with and without the fault. Each
signal that depends on tdata is replaced by one bit that says "the two copies may differ":

- tdata itself never differs;
- an AND of two such signals may differ if either may;
- an AND with a control signal may differ if that signal does, or if it is 1 and the other input may.

By induction over the gates and the clocks, a signal whose bit is 0 is equal in both copies. So a proof that
no output's bit is ever 1 is a proof of equivalence. A counterexample proves nothing.
"""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Graph:
    """An and-inverter graph whose latches start at 0. Literal 2v is variable v, and 2v + 1 its inverse."""

    inputs: dict[int, str]  # each variable's name
    latches: dict[int, int]  # each variable's next literal
    gates: dict[int, tuple[int, int]]
    outputs: list[int]

    @classmethod
    def read(cls, text: str) -> "Graph":
        """From AIGER in ASCII, with its symbols."""
        header, *lines = text.splitlines()
        rows = iter(lines)
        inputs, latches, outputs, gates = (
            [[int(word) for word in next(rows).split()] for _ in range(int(count))]
            for count in header.split()[2:6]
        )
        assert all(row[2:] in ([], [0]) for row in latches), "a latch does not start at 0"
        symbols = dict(row.split(" ", 1) for row in rows if " " in row)
        return cls(
            {row[0] // 2: symbols[f"i{k}"] for k, row in enumerate(inputs)},
            {row[0] // 2: row[1] for row in latches},
            {out // 2: (a, b) for out, a, b in gates},
            [row[0] for row in outputs],
        )

    def reached_from(self, sources: set[int]) -> set[int]:
        """The variables that depend on these, at any distance in time."""
        readers: dict[int, list[int]] = {}
        for variable, literals in (*self.gates.items(), *((v, (n,)) for v, n in self.latches.items())):
            for literal in literals:
                readers.setdefault(literal // 2, []).append(variable)
        found, todo = set(sources), list(sources)
        while todo:
            new = set(readers.get(todo.pop(), ())) - found
            found |= new
            todo += new
        return found


def abstract_miter(graph: Graph, data_port: str, fault_port: str) -> str:
    """BLIF whose one output is 1 when an output of `graph` may depend on the constant input `fault_port`."""
    data_inputs = {v for v, name in graph.inputs.items() if name.partition("[")[0] == data_port}
    (fault,) = (v for v, name in graph.inputs.items() if name == fault_port)
    assert data_inputs, f"there is no input {data_port}"
    free = graph.inputs.keys() - data_inputs - {fault}
    data = graph.reached_from(data_inputs)
    lines = [".model miter", ".inputs " + " ".join(f"in{v}" for v in sorted(free)), ".outputs seen0"]
    # Control variable v is good<v> and bad<v> in the two copies. Every variable has its bit differs<v>.
    lines += [".names good0", ".names bad0", f".names good{fault}", f".names bad{fault}\n1"]
    lines += [f".names in{v} {copy}{v}\n1 1" for v in free for copy in ("good", "bad")]
    lines += [f".names differs{v}" for v in data_inputs]
    for v in {0, *graph.inputs, *graph.latches, *graph.gates} - data:
        lines.append(f".names good{v} bad{v} differs{v}\n01 1\n10 1")
    for v, literal in graph.latches.items():
        if v in data:
            lines.append(f".latch differs{literal // 2} differs{v} 0")
        for copy in () if v in data else ("good", "bad"):
            lines.append(f".names {copy}{literal // 2} next_{copy}{v}\n{_true(literal)} 1")
            lines.append(f".latch next_{copy}{v} {copy}{v} 0")
    for v, (a, b) in graph.gates.items():
        lines += _gate(v, a, b, data)
    for k, literal in enumerate(graph.outputs):
        lines.append(f".names differs{literal // 2} seen{k + 1} seen{k}\n1- 1\n-1 1")
    return "\n".join([*lines, f".names seen{len(graph.outputs)}", ".end\n"])


def _gate(v: int, a: int, b: int, data: set[int]) -> Iterator[str]:
    if v not in data:
        for copy in ("good", "bad"):
            yield f".names {copy}{a // 2} {copy}{b // 2} {copy}{v}\n{_true(a)}{_true(b)} 1"
    elif a // 2 in data and b // 2 in data:
        yield f".names differs{a // 2} differs{b // 2} differs{v}\n1- 1\n-1 1"
    else:
        control, other = (b, a) if a // 2 in data else (a, b)
        inputs = f"differs{control // 2} good{control // 2} differs{other // 2}"
        yield f".names {inputs} differs{v}\n1-- 1\n-{_true(control)}1 1"


def _true(literal: int) -> int:
    """The value of its variable at which the literal is 1."""
    return 1 - literal % 2
