// {{ mark }}
//
// An example of {{ name }}_dpi in use: random layers go through the transmitter, and through the shaper and
// the unshaper in series with a bit flipped now and then. The C model predicts every output beat.
`timescale 1ns / 1ps

module {{ name }}_dpi_tb;
  import {{ name }}_dpi::*;

  localparam int LAYERS = {{ design.layers }};
  localparam int BEATS = 1000 * LAYERS;
  localparam int DRAIN = {{ cores.values() | sum(attribute="latency") + 10 }};

  typedef bit [{{ cores.shaper.input.width - 1 }}:0] layer_t;
  typedef bit [{{ cores.shaper.output.width - 1 }}:0] points_t;
  typedef bit [{{ cores.tx.output.width - 1 }}:0] slot_t;

  bit clk = 0, rst = 1, layer_valid = 0;
  layer_t layer = '0;
  points_t noise = '0;
  wire [$bits(points_t)-1:0] shaper_data;
  wire [$bits(layer_t)-1:0] unshaper_data;
  wire [$bits(slot_t)-1:0] tx_data;
  wire shaper_valid, unshaper_valid, unshaper_tuser, tx_valid, tx_tlast;

  initial forever #5 clk = !clk;

{% for role, core in cores.items() %}
  {{ core.name }} {{ role }} (
      .clk, .rst,
{% if role == "unshaper" %}
      .s_axis_tdata(shaper_data ^ noise), .s_axis_tvalid(shaper_valid),
{% else %}
      .s_axis_tdata(layer), .s_axis_tvalid(layer_valid),
{% endif %}
{% if ready %}
      .s_axis_tready(), .m_axis_tready(1'b1),  // never stalled, so always ready
{% endif %}
      .m_axis_tdata({{ role }}_data), .m_axis_tvalid({{ role }}_valid){{ ", .m_axis_%s(%s_%s)" % (core.side, role, core.side) if core.side }});

{% endfor %}
  // What each core still owes, with its side bit on top.
  bit [$bits(points_t):0] shaper_queue[$];
  bit [$bits(layer_t):0] unshaper_queue[$];
  bit [$bits(slot_t):0] tx_queue[$];
  layer_t [LAYERS-1:0] codeword;
  int clocks = 0, sent = 0, checked = 0;

  always @(posedge clk) begin
    points_t points;
    layer_t symbols;
    slot_t [LAYERS-1:0] slots;
    bit invalid;

    clocks <= clocks + 1;
    rst <= clocks < 2;
    layer_valid <= clocks >= 4 && clocks < 4 + BEATS;
    for (int k = 0; k < {{ design.n * design.symbol_bits }}; k++) symbols[k] = 1'($urandom_range(1));
    layer <= layer_t'(symbols[{{ design.n * design.symbol_bits - 1 }}:0]);
    noise <= points_t'($urandom_range(1)) << $urandom_range($bits(points_t) - 1);

    if (layer_valid) begin
      {{ name }}_dpi_shape(layer, points);
      shaper_queue.push_back({1'b0, points});
      codeword[sent % LAYERS] = layer;
      sent++;
      if (sent % LAYERS == 0) begin
        {{ name }}_dpi_transmit(codeword, slots);
        for (int k = 0; k < LAYERS; k++) tx_queue.push_back({k == LAYERS - 1, slots[k]});
      end
    end
    if (!rst && shaper_valid) begin
      {{ name }}_dpi_unshape(shaper_data ^ noise, symbols, invalid);
      unshaper_queue.push_back({invalid, symbols});
    end

{% for role, core in cores.items() %}
    if (!rst && {{ role }}_valid) begin
      if ({{ role }}_queue.size() == 0) $fatal(1, "FAIL {{ core.name }}: an extra beat");
      if ({{ "{%s, %s_data}" % (role ~ "_" ~ core.side if core.side else "1'b0", role) }} !== {{ role }}_queue[0])
        $fatal(1, "FAIL {{ core.name }}: expected %h, got %h", {{ role }}_queue[0], {{ role }}_data);
      void'({{ role }}_queue.pop_front());
      checked++;
    end
{% endfor %}

    if (clocks == BEATS + DRAIN) begin
      if (checked != 3 * BEATS) $fatal(1, "FAIL: %0d of %0d beats arrived", checked, 3 * BEATS);
      $display("PASS: %0d beats agree with the C model", checked);
      $finish;
    end
  end
endmodule
