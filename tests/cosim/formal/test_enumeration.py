import pytest

from cubeshape.cosim.formal.enumeration import Enumeration, enumerate_inputs


class Circuit:
    """Builds ASCII AIGER."""

    def __init__(self, inputs):
        self.inputs, self.gates = [2 * (k + 1) for k in range(inputs)], []

    def all(self, literals):
        result, *rest = literals
        for literal in rest:
            self.gates.append((2 * (len(self.inputs) + len(self.gates) + 1), result, literal))
            result = self.gates[-1][0]
        return result

    def differs(self, literals, value):
        return self.all([literal ^ (~value >> k & 1) for k, literal in enumerate(literals)]) ^ 1

    def tautology(self, literals):
        return self.all([self.all(literals), literals[0] ^ 1]) ^ 1

    def text(self, output):
        inputs, gates = len(self.inputs), len(self.gates)
        rows = [*self.inputs, output, *(" ".join(map(str, gate)) for gate in self.gates)]
        return "\n".join([f"aag {inputs + gates} {inputs} 0 1 {gates}", *map(str, rows), "c", "a comment"])


@pytest.mark.parametrize(
    ("bits", "value"), [(1, 1), (3, 5), (10, 1023), (11, 1087), (20, 0), (20, 2**20 - 1)]
)
def test_the_only_failing_input_is_found(bits, value):
    circuit = Circuit(bits)
    aiger = circuit.text(circuit.differs(circuit.inputs, value))
    assert enumerate_inputs(aiger, 1000) == Enumeration(counterexample=value)


def test_constant_outputs():
    assert enumerate_inputs(Circuit(2).text(1), 1000) == Enumeration()
    assert enumerate_inputs(Circuit(2).text(0), 1000) == Enumeration(counterexample=0)


def test_independent_halves_are_tried_one_after_the_other():
    circuit = Circuit(48)  # 2**48 together would take days
    even, odd = circuit.inputs[::2], circuit.inputs[1::2]
    holds = circuit.all([circuit.tautology(even), circuit.tautology(odd)])
    fails = circuit.all([circuit.tautology(even), circuit.differs(odd, 0b101)])
    assert enumerate_inputs(circuit.text(holds), 1000) == Enumeration()
    assert enumerate_inputs(circuit.text(fails), 1000) == Enumeration(counterexample=0b100010)


def test_too_many_inputs_give_an_estimate_and_no_verdict():
    circuit = Circuit(60)
    tried = enumerate_inputs(circuit.text(circuit.tautology(circuit.inputs)), 0.01)
    assert tried.counterexample is None and tried.seconds_needed > 1000
