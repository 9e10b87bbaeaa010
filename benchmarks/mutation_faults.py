"""Single faults in a generated module, planted in its text."""

import random
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

LITERAL = re.compile(r"(\d+)'s?d(\d+)")
ASSIGNMENT = re.compile(r"(?:if \((.*?)\) )?(\w+)(\[\d+\])? <= (.*);|wire (?:\[\d+:\d+\] )?(\w+) = (.*);")
# Values in a pipeline stage. A fault among them cannot touch the handshake.
STAGED = re.compile(r"\w+_s\d+")
NAME = re.compile(r"[A-Za-z_]\w*")
SWITCH = "faulty"
KINDS = ("coefficient", "rounding", "sign", "width", "product", "enable", "reset", "copy")


@dataclass(frozen=True)
class Fault:
    kind: str
    before: str
    after: str
    verilog: str
    arithmetic: bool  # it changes what a stage computes, and not when
    switched: str | None  # for a fault in the control logic: the module with an input SWITCH that turns it on
    without_registers: str | None  # for one in the arithmetic: see Module.arithmetic_alone

    def __str__(self) -> str:
        same = next(
            k for k, (a, b) in enumerate(zip(self.before + "\0", self.after + "\1", strict=False)) if a != b
        )
        start = max(same - 25, 0)
        return f"{self.before[:60]} ... {self.before[start : same + 30]} -> {self.after[start : same + 30]}"


class Module:
    """A module as a list of statements. Each kind of fault yields (index, new statement) for its sites."""

    def __init__(self, verilog: str, rng: random.Random) -> None:
        text = re.sub(r"//.*", "", verilog)
        split = text.index(");") + 2
        self.head, self.tail = text[:split], text[text.index("endmodule") :]
        body = " ".join(text[split : text.index("endmodule")].split())
        self.lines = [line.strip() for line in re.findall(r".*?(?:;|\bbegin\b|\bend\b)", body)]
        self.widths = {
            name: int(msb) - int(lsb) + 1
            for msb, lsb, name in re.findall(r"(?:reg|wire) \[(\d+):(\d+)\] (\w+)", body)
        }
        self.rng = rng

    def assignments(self, *, resets: bool = False) -> Iterator[tuple[int, str, str, str]]:
        """Index, statement, target and expression."""
        in_reset = False
        for k, line in enumerate(self.lines):
            in_reset = line == "if (rst) begin" or (in_reset and line != "end")
            match = ASSIGNMENT.fullmatch(line)
            if match and (in_reset or match[1] == "rst") == resets and not line.startswith("wire unused"):
                yield k, line, match[2] or match[5], match[4] or match[6]

    def _tables(self) -> Iterator[tuple[int, str, int]]:
        """Index, statement, and the bits that are read of each entry."""
        for k, line in enumerate(self.lines):
            if name := re.match(r"localparam \S+ (\w+) =", line):
                read = re.search(rf"\b{name[1]}\[[^;]*?\+: (\d+)\]", " ".join(self.lines))
                yield k, line, int(read[1]) if read else 1

    def _edited(
        self, line: str, pattern: str | re.Pattern[str], new: Callable[[re.Match[str]], str]
    ) -> Iterator[str]:
        if matches := list(re.finditer(pattern, line)):
            match = self.rng.choice(matches)
            yield line[: match.start()] + new(match) + line[match.end() :]

    def _flipped(self, literal: re.Match[str], bits: int | None = None) -> str:
        bit = self.rng.randrange(min(bits or int(literal[1]), int(literal[1])))
        return literal[0].removesuffix(literal[2]) + str(int(literal[2]) ^ 1 << bit)

    def coefficient(self) -> Iterator[tuple[int, str]]:
        """One bit of a multiplier's constant, or of one entry of a table of products."""
        for k, line, bits in self._tables():
            for new in self._edited(line, LITERAL, partial(self._flipped, bits=bits)):
                yield k, new
        for k, line, _, _ in self.assignments():
            for new in self._edited(line, r"(?<=\* )" + LITERAL.pattern, self._flipped):
                yield k, new

    def rounding(self) -> Iterator[tuple[int, str]]:
        """A constant term off by one, whether it is an operand or is folded into a table's entries."""
        step = self.rng.choice((-1, 1))

        def stepped(literal: re.Match[str]) -> str:
            return f"{literal[1]}'d{(int(literal[2]) + step) % (1 << int(literal[1]))}"

        for k, line, _ in self._tables():
            if "_from_" in line:
                yield k, LITERAL.sub(stepped, line)
        for k, line, target, _ in self.assignments():
            if STAGED.fullmatch(target):
                for new in self._edited(line, r"(?:(?<=[-+] )|(?=\d+'d\d+ [-+] ))\b(\d+)'d(\d+)", stepped):
                    yield k, new

    def sign(self) -> Iterator[tuple[int, str]]:
        """An addition for a subtraction or the reverse, or zeros for a sign extension."""
        for k, line, _, _ in self.assignments():
            for new in self._edited(line, r" [-+] ", lambda op: " - " if op[0] == " + " else " + "):
                yield k, new
            extension = r"(?<=\d\{)\w+\[\d+\](?=\})|(?<=\{)(\w+)\[\d+\](?=, \1\b)"
            for new in self._edited(line, extension, lambda _: "1'b0"):
                yield k, new

    def width(self) -> Iterator[tuple[int, str]]:
        """A value one bit too narrow: its top bit is 0, or copies the next as a sign would."""
        for k, line, target, expression in self.assignments():
            bits = self.widths.get(target, 1)
            if bits > 1 and f"{target}[" not in line.partition("=")[0]:
                value, low = f"({expression})", f"{bits}'d{(1 << bits - 1) - 1}"
                copied = f" | ({value} & {bits}'d{1 << bits - 2}) << 1" * self.rng.randrange(2)
                yield k, line.removesuffix(f"{expression};") + f"{value} & {low}{copied};"

    def product(self) -> Iterator[tuple[int, str]]:
        """The same in a multiplier, whose top bit only the largest operands reach."""
        return ((k, new) for k, new in self.width() if " * " in new)

    def enable(self) -> Iterator[tuple[int, str]]:
        """A register or a stage that loads on every clock, or a handshake term that is missing."""
        staged = [site for site in self.assignments() if STAGED.fullmatch(site[2]) and " <= " in site[1]]
        for k, line, _, _ in self.rng.sample(staged, min(len(staged), 10)):
            yield k, f"end {line} if (clock_enable) begin"
        stages = [k for k, line in enumerate(self.lines) if line == "if (clock_enable) begin"]
        for k in self.rng.sample(stages, min(len(stages), 4)):
            yield k, "begin"
        for k, line, target, _ in self.assignments():
            if not STAGED.fullmatch(target):
                if line.startswith("if ("):
                    yield k, re.sub(r"^if \(.*?\) (?=\w+(\[\d+\])? <=)", "", line)
                for new in self._edited(
                    line, r" [&|] ~?\w+\b(?!\[)|(?<=[ (])~?\w+(\[\d+\])? [&|] ", lambda _: ""
                ):
                    yield k, new

    def reset(self) -> Iterator[tuple[int, str]]:
        """A register, or one bit of it, that is not reset, is reset wrongly, or only when enabled."""
        for k, line, target, expression in self.assignments(resets=True):
            bits = self.widths.get(target, 1)
            yield k, ";"
            yield k, f"if (clock_enable) {line}"
            yield k, line.replace(f"<= {expression}", f"<= {LITERAL.sub(self._flipped, expression, count=1)}")
            for bit in self.rng.sample(range(bits), min(bits - 1, 2)):
                yield k, line.replace(f"<= {expression}", f"<= {target} & {bits}'d{1 << bit}")

    def copy(self) -> Iterator[tuple[int, str]]:
        """A large core's copy of its clock enable that is not reset."""
        return ((k, ";") for k, _, target, _ in self.assignments(resets=True) if "enable_copy" in target)

    def _with(self, k: int, statement: str, ports: str = "") -> str:
        """The module with another statement in place of the k-th, and with these `ports` first."""
        head = re.sub(r"(\bmodule \w+ \()", rf"\1{ports}", self.head)
        return "\n".join([head, *self.lines[:k], statement, *self.lines[k + 1 :], self.tail])

    def _switched(self, k: int, new: str) -> str | None:
        """The module in which the input SWITCH chooses between the k-th statement and `new`."""
        old = self.lines[k]
        if not (ASSIGNMENT.fullmatch(old) and new.endswith(";")):
            return None
        if old.startswith("wire "):
            declaration, _, right = old.removesuffix(";").partition(" = ")
            either = f"{declaration} = {SWITCH} ? ({new.removesuffix(';').partition(' = ')[2]}) : ({right});"
        else:
            either = f"if ({SWITCH}) begin {new.lstrip(';')} end else begin {old} end"
        return self._with(k, either, f"input wire {SWITCH},")

    def arithmetic_alone(self, changes: Mapping[int, str]) -> str:
        """The module `observed`: the pipelines' stages with wires for registers, and with these `changes`.

        Every path through a pipeline has as many registers as any other, so two pipelines are equivalent
        if they are without them. Whatever they read is an input, and whatever reads them an output.
        """
        stages, elsewhere = [], set()
        for line in (changes.get(k, line) for k, line in enumerate(self.lines)):
            if not STAGED.fullmatch(_target(line)):
                elsewhere |= set() if line.startswith("wire unused") else set(NAME.findall(line))
            elif line.startswith(("wire ", "localparam ")):
                stages.append(line)
            else:
                stages.append(
                    f"wire {line[4:]}" if line.startswith("reg ") else f"assign {line.replace('<=', '=', 1)}"
                )
        read = set(NAME.findall(" ".join(stages)))
        declared = {_target(line) for line in self.lines if line.startswith(("reg ", "wire "))}
        inputs = [name for name in sorted(read & declared) if not STAGED.fullmatch(name)]
        outputs = sorted(filter(STAGED.fullmatch, elsewhere))
        ports = [f"input wire [{self.widths.get(name, 1) - 1}:0] {name}" for name in inputs]
        ports.append(f"output wire [{sum(self.widths.get(name, 1) for name in outputs) - 1}:0] seen")
        head, tail = f"module observed ({', '.join(ports)});", f"assign seen = {{{', '.join(outputs)}}};"
        return "\n".join(["`default_nettype none", head, *stages, tail, "endmodule\n"])

    def plant(self, kind: str, count: int) -> list[Fault]:
        """Up to `count` faults, drawn evenly from the sites of that kind."""
        sites = [(k, new) for k, new in dict.fromkeys(getattr(self, kind)()) if new != self.lines[k]]
        faults = []
        for k, new in self.rng.sample(sites, min(count, len(sites))):
            line = self.lines[k]
            arithmetic = kind != "enable" and bool(STAGED.fullmatch(_target(line)))
            proofs = (None, self.arithmetic_alone({k: new})) if arithmetic else (self._switched(k, new), None)
            faults.append(Fault(kind, line, new, self._with(k, new), arithmetic, *proofs))
        return faults


def _target(statement: str) -> str:
    """What a statement declares or assigns; for any other statement, its first word."""
    found = re.match(r"(?:(?:wire|reg|localparam) (?:\S+:\d+\] )?)?(\w+)", statement)
    return found[1] if found else ""
