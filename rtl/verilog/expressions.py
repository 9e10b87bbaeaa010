"""Amaranth values as Verilog expressions.

Verilog takes an operand's width and sign from its context, and Amaranth does not. So every expression made
here is unsigned and has exactly the width that was asked for: extensions are written out, and nothing is
left for Verilog's rules to decide.
"""

from amaranth.hdl import Cat, Const, ResetSignal, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Part, Slice, SwitchValue

from .signals import Signals, UnprintableError
from .statements import as_mux, reachable
from .tables import Table, Tables, as_table, literal
from .wiring import Number, Piece, Text, Wires, concatenation

UNBROKEN = "\N{NO-BREAK SPACE}"  # a space at which no line is wrapped
# The low bits of these results need only as many low bits of the operands, extended as their signs say.
_MODULAR = ("+", "-", "*", "&", "|", "^", "<<")
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_REDUCTIONS = {"b": "|", "r|": "|", "r&": "&", "r^": "^"}


class Expressions:
    """Prints the values of one module.

    Args:
        signals: The module's names.
        reset: What `ResetSignal()` stands for.
    """

    def __init__(self, signals: Signals, reset: Value) -> None:
        self.tables = Tables(signals)
        self.helpers: list[Signal] = []  # every wire that was made to select from an expression
        self._signals, self._reset = signals, reset
        self._declarations: list[str] = []
        self._target = ""
        self._wires: dict[int, tuple[Value, Signal]] = {}  # by id; holding the value keeps its id in use

    def text(self, value: Value, width: int, target: str) -> str:
        """`value`, cut or extended to `width` bits. Tables and wires that it needs are named for `target`."""
        self._target = target
        return self._text(value, width).text

    def declarations(self) -> list[str]:
        """The tables and wires that the expressions since the last call need before them."""
        lines, self._declarations = self._declarations, []
        return lines

    def _text(self, value: Value, width: int) -> Text:
        return concatenation(self._bits(value, 0, width), self._signals)

    def _bits(self, value: Value, start: int, width: int) -> list[Piece]:
        """`width` bits from `start` up, which may reach beyond the value's top."""
        if isinstance(value, Const):
            return [Number((value.value >> start) % (1 << width), width)]
        modular = isinstance(value, Operator) and value.operator in _MODULAR
        if start == 0 and (modular or isinstance(value, SwitchValue)) and id(value) not in self._wires:
            return [self._logic(value, width)]
        shape = value.shape()
        own = max(min(width, shape.width - start), 0)
        if own == width:
            return self._own_bits(value, start, width)
        # The sign comes first: if it takes a wire, the other bits come from that wire too.
        extra = width - own
        fill = self._bits(value, shape.width - 1, 1) * extra if shape.signed else [Number(0, extra)]
        return [*(self._own_bits(value, start, own) if own else []), *fill]

    def _own_bits(self, value: Value, start: int, width: int) -> list[Piece]:
        """Bits that lie within the value."""
        if isinstance(value, Signal):
            return [Wires(value, start, width)]
        if isinstance(value, ResetSignal) and value.domain == "sync":
            return self._bits(self._reset, 0, 1)
        if isinstance(value, Slice):
            return self._bits(value.value, value.start + start, width)
        if isinstance(value, Concat):
            pieces = []
            for part in value.parts:
                count = min(start + width, len(part)) - max(start, 0)
                pieces += self._bits(part, max(start, 0), count) if count > 0 else []
                start -= len(part)
            return pieces
        is_operator = isinstance(value, Operator)
        if is_operator and value.operator in ("s", "u") and not _is_signed_select(value):
            return self._bits(value.operands[0], start, width)
        cut_shift = is_operator and value.operator == ">>" and width < len(value)
        if start or cut_shift or id(value) in self._wires:
            return [Wires(self._wire(value), start, width)]
        return [self._logic(value, width)]

    def _wire(self, value: Value) -> Signal:
        """Verilog selects bits only from a name."""
        if id(value) not in self._wires:
            text = self._logic(value, len(value)).text
            wire = Signal(len(value), name=self._signals.free_name(f"{self._target}_t"))
            self._declarations.append(f"{self._signals.declaration('wire', wire)} = {text};")
            self._wires[id(value)] = value, wire
            self.helpers.append(wire)
        return self._wires[id(value)][1]

    def _logic(self, value: Value, width: int) -> Text:
        """The low bits of anything that is more than wiring."""
        if isinstance(value, SwitchValue):
            return self._choice(value, width)
        if isinstance(value, Part):
            return self._select(value, width, signed=False)
        if _is_signed_select(value):
            return self._select(value.operands[0], width, signed=True)
        if not isinstance(value, Operator):
            raise UnprintableError(f"cannot print {value!r}; use signals, constants and ResetSignal()")
        if len(value.operands) == 1:
            return self._unary(value.operator, value.operands[0], width)
        a, b = value.operands
        return self._binary(value.operator, a, b, width)

    def _unary(self, operator: str, a: Value, width: int) -> Text:
        if operator == "~":
            inner = self._text(a, width)
            return Text(inner.text[1:]) if inner.operator == "~" else Text(f"~{inner.operand()}", "~")
        if operator == "-":
            return Text(f"-{self._text(a, width).operand()}", "negation")
        if operator not in _REDUCTIONS:
            raise UnprintableError(f"cannot print the unary operator {operator}")
        if len(a) == 0:
            return Text(literal(int(operator == "r&"), 1))
        inner = self._text(a, len(a))
        return inner if len(a) == 1 else Text(_REDUCTIONS[operator] + inner.operand(), "reduction")

    def _binary(self, operator: str, a: Value, b: Value, width: int) -> Text:
        signed = a.shape().signed or b.shape().signed
        if operator in _COMPARISONS:
            width = max(1, *(len(side) + (signed and not side.shape().signed) for side in (a, b)))
            if signed and operator not in ("==", "!="):
                return Text(f"{self._signed(a, width)} {operator} {self._signed(b, width)}", operator)
        elif operator in ("<<", ">>"):
            distance = self._text(b, max(len(b), 1)).operand()
            if operator == ">>" and signed:
                return Text(f"$unsigned({self._signed(a, width)} >>> {distance})")
            return Text(f"{self._text(a, width).operand('~')} {operator} {distance}", operator)
        elif operator == "*" and signed:  # in the form that DSP inference looks for
            return Text(f"$unsigned({self._signed(a, width)} * {self._signed(b, width)})")
        elif operator not in _MODULAR:
            raise UnprintableError(f"cannot print {operator}; divide with a shift, a counter or a table")
        chain = [] if operator in _COMPARISONS else [operator]  # a ^ b ^ c needs no parentheses
        left, right = self._text(a, width).operand("~", *chain), self._text(b, width).operand("~")
        return Text(f"{left} {operator} {right}", operator)

    def _signed(self, value: Value, width: int) -> str:
        if isinstance(value, Const) and abs(value.value) < 1 << width - 1:
            return literal(value.value, width).replace("'", "'s")
        return f"$signed({self._text(value, width).text})"

    def _choice(self, value: SwitchValue, width: int) -> Text:
        mux = as_mux(value)
        cases = [mux[:2], (None, mux[2])] if mux else reachable(value.test, value.cases)
        last = cases.pop()[1] if cases and cases[-1][0] is None else Const(0)
        tests = [
            f"{self._text(flag, 1).operand('~')} ? {self._text(chosen, width).operand('~')} : "
            for flag, chosen in cases
        ]
        otherwise = self._text(last, width)
        return Text("".join(tests) + otherwise.operand("~", "?"), "?") if tests else otherwise

    def _select(self, select: Part, width: int, *, signed: bool) -> Text:
        """A `bit_select` or `word_select`. Past the end it reads zeros, or a signed value's sign."""
        if table := as_table(select):
            return self._entry(table, width, signed)
        distance = select.offset * select.stride
        if select.stride.bit_count() == 1:
            distance = Cat(Const(0, select.stride.bit_length() - 1), select.offset)
        return self._text(select.value >> distance, width)

    def _entry(self, table: Table, width: int, signed: bool) -> Text:
        name, lines = self.tables.declare(table, self._target, signed=signed)
        self._declarations += lines
        position = self._text(table.position, len(table.position)).text
        return Text(f"{name}[{position}{UNBROKEN}+:{UNBROKEN}{width}]")


def _is_signed_select(value: Value) -> bool:
    """As in `rom.word_select(...).as_signed()`, whose negative entries are printed with a minus."""
    return isinstance(value, Operator) and value.operator == "s" and isinstance(value.operands[0], Part)
