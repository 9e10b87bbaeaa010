// {{ mark }}
//
// The C model for a SystemVerilog scoreboard: each function takes and gives tdata as its core does.
// Compile c/{{ name }}_model.c and dpi/{{ name }}_dpi.c with it.
`timescale 1ns / 1ps

package {{ name }}_dpi;
  import "DPI-C" function void {{ name }}_dpi_shape(
      input bit [{{ cores.shaper.input.width - 1 }}:0] s_tdata, output bit [{{ cores.shaper.output.width - 1 }}:0] m_tdata);

{% if options.tuser_bits %}
  // m_tuser is bit 0 of the core's m_axis_tuser.
{% endif %}
  import "DPI-C" function void {{ name }}_dpi_unshape(
      input bit [{{ cores.unshaper.input.width - 1 }}:0] s_tdata, output bit [{{ cores.unshaper.output.width - 1 }}:0] m_tdata, output bit m_tuser);

  // A whole codeword. Index 0 is its first beat.
  import "DPI-C" function void {{ name }}_dpi_transmit(
      input bit [{{ design.layers - 1 }}:0][{{ cores.tx.input.width - 1 }}:0] s_tdata, output bit [{{ design.layers - 1 }}:0][{{ cores.tx.output.width - 1 }}:0] m_tdata);
endpackage
