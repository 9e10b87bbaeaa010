-- {{ mark }}
--
-- The Verilog cores as VHDL components, for a tool that mixes the two languages. VHDL-93 or later.
-- The header of each Verilog file gives the packing of tdata.
library ieee;
use ieee.std_logic_1164.all;

package {{ vhdl_name(name ~ "_pkg") }} is
{% for core in cores.values() %}

  constant {{ vhdl_name(core.name ~ "_latency") }} : natural := {{ core.latency }};  -- clocks

  component {{ vhdl_name(core.name) }} is
    port (
{% for port in core.ports.values() %}
{% set type = "std_logic_vector(%d downto 0)" % (port.width - 1) if port.width > 1 else "std_logic" %}
      {{ "%-14s" % port.name }} : {{ "in " if port.direction == "input" else "out" }} {{ type }}{{ ";" if not loop.last }}{{ "  -- " ~ port.meaning if port.meaning }}
{% endfor %}
    );
  end component;
{% endfor %}

end package;
