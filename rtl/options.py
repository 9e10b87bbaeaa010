"""What a user chooses about the hardware. None of it changes a design's bits."""

import re
from dataclasses import dataclass

from cubeshape.support.errors import require

PIPELINES = ("deep", "shallow")
HANDSHAKES = ("axis", "valid")
MAX_NAME = 64

# IEEE 1800-2023, annex B, which holds every keyword of Verilog.
_KEYWORDS = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin bind
bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos config
const constraint context continue cover covergroup coverpoint cross deassign default defparam design disable
dist do edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup
endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable endtask
enum event eventually expect export extends extern final first_match for force foreach forever fork forkjoin
function generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import
incdir include initial inout input inside instance int integer interconnect interface intersect join join_any
join_none large let liblist library local localparam logic longint macromodule matches medium modport module
nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed
parameter pmos posedge primitive priority program property protected pull0 pull1 pulldown pullup
pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg
reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime
s_until s_until_with scalared sequence shortint shortreal showcancelled signed small soft solve specify
specparam static string strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on
table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior
trireg type typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void
wait wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor
"""


@dataclass(frozen=True, kw_only=True)
class Options:
    """`name` is the prefix of the modules, and `dsp` puts the products in multipliers.

    `pipeline` is "deep" for clock rate, or "shallow" for fewer registers and less latency.
    `handshake` is "axis" for back-pressure, or "valid" for a path that never stalls.
    """

    name: str = "cubeshape"
    dsp: bool = False
    pipeline: str = "deep"
    handshake: str = "axis"

    def __post_init__(self) -> None:
        # The name also prefixes C functions and files, so Verilog's `$` and escapes are out.
        require(
            isinstance(self.name, str) and re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", self.name),
            f"the name {self.name!r} is not a legal identifier; "
            "use ASCII letters, digits and underscores, and do not start with a digit",
        )
        require(len(self.name) <= MAX_NAME, f"the name has over {MAX_NAME} characters; choose a shorter one")
        require(
            self.name not in _KEYWORDS.split(),
            f"the name {self.name!r} is a keyword of Verilog or SystemVerilog, "
            "so not a legal identifier; choose another",
        )
        require(isinstance(self.dsp, bool), f"dsp is {self.dsp!r}; give True or False")
        for option, choices in (("pipeline", PIPELINES), ("handshake", HANDSHAKES)):
            value = getattr(self, option)
            require(value in choices, f"unknown {option} {value!r}; choose {' or '.join(choices)}")
