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
{% if design.modulator %}

  // The modulator has state, so make a handle for each instance. Push every beat that the core takes, and pop
  // one for every beat that it sends. Pop returns 0 if the beats so far owe none. Reset drops what is owed.
  import "DPI-C" function chandle {{ name }}_dpi_modulator_new();
  import "DPI-C" function void {{ name }}_dpi_modulator_push(
      input chandle model, input bit [31:0] s_tdata, input bit [3:0] s_tkeep, input bit s_tlast);
  import "DPI-C" function bit {{ name }}_dpi_modulator_pop(
      input chandle model, output bit [{{ 32 * design.antennas * options.samples_per_clock - 1 }}:0] m_tdata, output bit m_tlast, output bit clipped);
  import "DPI-C" function void {{ name }}_dpi_modulator_reset(input chandle model);
  import "DPI-C" function void {{ name }}_dpi_modulator_free(input chandle model);
{% endif %}
endpackage
