{% import "wiring.v" as wiring %}
// {{ mark }}
//
// The self-checking testbench of the cores. It prints PASS, or prints FAIL and ends with $fatal.
// It reads its vectors from the folder +vectors=FOLDER, else from tb/, else from where it runs.
// +vcd dumps {{ name }}_tb.vcd.
`timescale 1ns / 1ps

module {{ name }}_tb;
  reg clk;
  wire [{{ cores | length - 1 }}:0] done;

  initial begin
    clk = 0;
    forever #5 clk = !clk;
  end

  initial
    if ($test$plusargs("vcd")) begin
      $dumpfile("{{ name }}_tb.vcd");
      $dumpvars;
    end

  always @(negedge clk)
    if (&done) begin
      $display("PASS");
      $finish;
    end
{% for role, core in cores.items() %}
{% set files = vectors[role] %}

  wire {{ role }}_rst;
{{ wiring.instance(role, core, role ~ "_rst") }}

{% if role == "modulator" %}
  {{ name }}_tb_packets #(
    .CORE("{{ core.name }}"), .LATENCY({{ core.latency }}), .PACKETS({{ files.packets }}), .LONG({{ files.long }}),
{% else %}
  {{ name }}_tb_stream #(
    .CORE("{{ core.name }}"), .LATENCY({{ core.latency }}), .LAYERS({{ core.beats }}), .STEADY({{ files.steady }}),
{% if options.input_tlast %}
    .REALIGNS({{ core.realigns | int }}), .TLAST_BIT({{ core.input.width }}),
{% endif %}
{% if options.zero_idle %}
    .TDATA_BITS({{ core.output.width }}),
{% endif %}
{% endif %}
    .IN_BEATS({{ files.in_beats }}), .IN_BITS({{ files.in_bits }}), .IN_SUM(32'h{{ "%08x" % files.in_sum }}),
    .OUT_BEATS({{ files.out_beats }}), .OUT_BITS({{ files.out_bits }}), .OUT_SUM(32'h{{ "%08x" % files.out_sum }})
  ) {{ role }}_stream (
    .clk(clk), .rst({{ role }}_rst), .done(done[{{ loop.index0 }}]),
{% if "s_axis_tready" in core.ports %}
    .s_ready({{ role }}_s_axis_tready), .m_ready({{ role }}_m_axis_tready),
{% endif %}
{% if role == "modulator" %}
    .underflow(modulator_underflow),
{% elif options.input_tlast %}
    .short_codeword({{ role ~ "_short_codeword" if core.realigns else "1'b0" }}),
{% endif %}
    .s_valid({{ role }}_s_axis_tvalid), .s_beat({{ wiring.beat(role, core.payload_in) }}),
    .m_valid({{ role }}_m_axis_tvalid), .m_beat({{ wiring.beat(role, files.out_ports) }})
  );
{% endfor %}
endmodule

/* verilator lint_off DECLFILENAME */

{% include "tb_stream.v" %}

{% if design.modulator %}
{% include "tb_packets.v" %}

{% endif %}
{% include "tb_vectors.v" %}

/* verilator lint_on DECLFILENAME */
