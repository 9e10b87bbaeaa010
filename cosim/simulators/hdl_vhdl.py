"""The adapter and the harness in VHDL. The text is legal in both VHDL-93 and VHDL-2008."""

from collections.abc import Mapping, Sequence

from .hdl import Bit, Module
from .sources import Port, Sources


class VhdlModule(Module):
    _CONSTANT, _INDEX, _SLICE = "std_logic'('{}')", "{}({})", "{}({} downto {})"
    _JOIN, _AND, _NOT = ("std_logic_vector'(", " & ", ")"), " and ", "not "
    _context = ""

    def _declaration(self, name: str, width: int, start: int | None, public: bool) -> str:
        value = f"'{start}'" if width == 1 else f"(others => '{start}')"
        return f"signal {name} : {_type(width)}{'' if start is None else f' := {value}'};"

    def assign(self, net: str, bits: Sequence[Bit]) -> None:
        self.body.append(f"{net} <= {self.joined(bits)};")

    def register(self, net: str, bits: Sequence[Bit]) -> None:
        cleared = "'0'" if len(bits) == 1 else "(others => '0')"
        self._clocked(f"if rst = '1' then {net} <= {cleared}; else {net} <= {self.joined(bits)}; end if;")

    def follow(self, net: str, source: str, delay: float) -> None:
        self.body.append(f"{net} <= transport {source} after {delay:.3f} ns;")

    def oscillate(self, net: str, period: float) -> None:
        self.body.append(f"{net} <= not {net} after {period / 2:.3f} ns;")

    def require(self, when: Bit, actual: Sequence[Bit], wanted: Sequence[Bit], message: str) -> None:
        holds = f"{self.joined([when])} /= '1' or {self.joined(actual)} = {self.joined(wanted)}"
        self._clocked(f"assert {holds} report {quoted(message)} severity error;")

    def _clocked(self, statement: str) -> None:
        self.body.append(f"process (clk) begin if rising_edge(clk) then {statement} end if; end process;")

    def instance(self, name: str, of: Sources, ports: Mapping[str, Port], nets: Mapping[str, str]) -> None:
        """Vectors are associated bit by bit, which suits signed, unsigned and any other array of logic."""
        pairs = []
        for own, net in nets.items():
            indices = ports[own].indices
            for k, index in reversed(list(enumerate(indices))):
                pairs.append(f"{own}({index}) => {f'{net}({k})' if len(indices) > 1 else net}")
            pairs += [] if indices else [f"{own} => {net}"]
        self._context = of.context
        self.body.append(instantiation(name, of.top, of.parameters, pairs))

    def text(self) -> str:
        ports = ";\n".join(
            f"    {name} : {port.direction.removesuffix('put')} {_type(port.width)}"
            for name, port in self.ports.items()
        )
        return "\n".join(
            [
                f"library ieee; use ieee.std_logic_1164.all; {self._context}",
                f"entity {self.name} is",
                *([f"  port (\n{ports}\n  );"] if ports else []),
                "end;",
                f"architecture generated of {self.name} is",
                *(f"  {line}" for line in self.declarations),
                "begin",
                *(f"  {line}" for line in self.body),
                "end;\n",
            ]
        )


def instantiation(name: str, entity: str, generics: Mapping[str, object], pairs: Sequence[str]) -> str:
    """The statement that instantiates `entity` as `name`. `pairs` are the items of its port map."""
    values = ", ".join(f"{key} => {value}" for key, value in generics.items())
    generic_map, port_map = f"generic map ({values}) " if values else "", ",\n    ".join(pairs)
    return f"{name} : entity work.{entity} {generic_map}port map (\n    {port_map}\n  );"


def _type(width: int) -> str:
    return f"std_logic_vector({width - 1} downto 0)" if width > 1 else "std_logic"


def quoted(text: str) -> str:
    """Text as a VHDL string."""
    return '"' + text.replace('"', '""') + '"'
