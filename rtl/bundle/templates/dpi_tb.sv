{% import "wiring.v" as wiring %}
{% set last, user = options.input_tlast, options.tuser_bits %}
// {{ mark }}
//
// An example of {{ name }}_dpi in use: random layers go through the transmitter, and through the shaper and
// the unshaper in series with a bit flipped now and then. The C model predicts every output beat.
`timescale 1ns / 1ps

{% if "modulator" in cores %}
{% include "modulator_dpi_tb.sv" %}
{% endif %}
module {{ name }}_dpi_tb;
  import {{ name }}_dpi::*;

  localparam int LAYERS = {{ design.layers }};
  localparam int INTERVAL = {{ options.interval }};  // clocks from one input to the next
  localparam int BEATS = 1000 * LAYERS;
  localparam int DRAIN = {{ cores.values() | sum(attribute="latency") + 10 }} + LAYERS * INTERVAL;

  typedef bit [{{ cores.shaper.input.width - 1 }}:0] layer_t;
  typedef bit [{{ cores.shaper.output.width - 1 }}:0] points_t;
  typedef bit [{{ cores.tx.output.width - 1 }}:0] slot_t;

  bit clk = 0, rst = 1, layer_valid = 0;
  layer_t layer = '0;
  points_t noise = '0;
{% if last %}
  bit layer_last = 0;
{% endif %}
{% if user %}
  bit [{{ user - 1 }}:0] layer_user = '0, codeword_user[LAYERS];
{% endif %}

  initial forever #5 clk = !clk;

{% for role, core in cores.items() if role != "modulator" %}
{{ wiring.instance(role, core, "rst") }}

{% for signal, source in (("tdata", "layer"), ("tvalid", "layer_valid"), ("tlast", "layer_last"), ("tuser", "layer_user")) if "s_axis_" ~ signal in core.ports %}
{% if role == "unshaper" %}
  assign unshaper_s_axis_{{ signal }} = shaper_m_axis_{{ signal }}{{ " ^ noise" if signal == "tdata" }};
{% else %}
  assign {{ role }}_s_axis_{{ signal }} = {{ source }};
{% endif %}
{% endfor %}
{% if ready %}
  assign {{ role }}_m_axis_tready = 1;
{% endif %}
  wire [{{ core.payload_out | sum(attribute="width") - 1 }}:0] {{ role }}_beat = {{ wiring.beat(role, core.payload_out) }};
  bit [$bits({{ role }}_beat)-1:0] {{ role }}_queue[$];  // what it still owes

{% endfor %}
{% if "modulator" in cores %}
  bit modulator_done;
  int modulator_checked;
  {{ name }}_dpi_modulator_check modulator_check (.clk, .done(modulator_done), .checked(modulator_checked));

{% endif %}
  layer_t [LAYERS-1:0] codeword;
  int clocks = 0, sent = 0, position = 0, checked = 0;  // position: of the next layer in its codeword
{% if last %}
  bit ended_short = 0;
{% endif %}

  always @(posedge clk) begin
    points_t points;
    layer_t symbols;
    slot_t [LAYERS-1:0] slots;
    bit invalid;

    clocks <= clocks + 1;
    rst <= clocks < 2;
    layer_valid <= clocks >= 4 && clocks < 4 + BEATS * INTERVAL && clocks % INTERVAL == 0;
    for (int k = 0; k < {{ design.n * design.symbol_bits }}; k++) symbols[k] = 1'($urandom_range(1));
    layer <= layer_t'(symbols[{{ design.n * design.symbol_bits - 1 }}:0]);
    noise <= points_t'($urandom_range(1)) << $urandom_range($bits(points_t) - 1);
{% if user %}
    layer_user <= {{ user }}'({$urandom, $urandom});
{% endif %}
{% if last %}
    layer_last <= $urandom_range(2 * LAYERS) == 0;
    ended_short <= layer_valid && layer_last && position != LAYERS - 1;
    if (!rst && tx_short_codeword !== ended_short) $fatal(1, "FAIL {{ cores.tx.name }}: short_codeword is wrong");
{% endif %}

    if (layer_valid) begin
      sent++;
      {{ name }}_dpi_shape(layer, points);
      shaper_queue.push_back({ {{- "layer_user, " if user }}{{ "layer_last, " if last }}points});
      codeword[position] = layer;
{% if user %}
      codeword_user[position] = layer_user;
{% endif %}
      if (position == LAYERS - 1) begin
        {{ name }}_dpi_transmit(codeword, slots);
        for (int k = 0; k < LAYERS; k++) tx_queue.push_back({ {{- "codeword_user[k], " if user }}k == LAYERS - 1, slots[k]});
      end
      position = {{ "layer_last ? 0 : " if last }}(position + 1) % LAYERS;
    end
    if (!rst && unshaper_s_axis_tvalid) begin
      {{ name }}_dpi_unshape(unshaper_s_axis_tdata, symbols, invalid);
      unshaper_queue.push_back({ {{- "unshaper_s_axis_tuser, " if user }}invalid, {{ "unshaper_s_axis_tlast, " if last }}symbols});
    end

{% for role, core in cores.items() if role != "modulator" %}
{% if ready %}
    if (!rst && !{{ role }}_s_axis_tready) $fatal(1, "FAIL {{ core.name }}: not ready, though never stalled");
{% endif %}
{% if options.zero_idle %}
    if (!rst && !{{ role }}_m_axis_tvalid && {{ role }}_m_axis_tdata !== 0) $fatal(1, "FAIL {{ core.name }}: not 0 when idle");
{% endif %}
    if (!rst && {{ role }}_m_axis_tvalid) begin
      if ({{ role }}_queue.size() == 0) $fatal(1, "FAIL {{ core.name }}: an extra beat");
      if ({{ role }}_beat !== {{ role }}_queue[0])
        $fatal(1, "FAIL {{ core.name }}: expected %h, got %h", {{ role }}_queue[0], {{ role }}_beat);
      void'({{ role }}_queue.pop_front());
      checked++;
    end

{% endfor %}
    if (clocks >= BEATS * INTERVAL + DRAIN{{ " && modulator_done" if "modulator" in cores }}) begin
{% for role, core in cores.items() if role != "modulator" %}
      if ({{ role }}_queue.size() != 0) $fatal(1, "FAIL {{ core.name }}: %0d beats did not come", {{ role }}_queue.size());
{% endfor %}
      $display("PASS: %0d beats, from %0d layers, agree with the C model", checked, sent);
{% if "modulator" in cores %}
      $display("PASS: %0d beats of the modulator agree with the C model", modulator_checked);
{% endif %}
      $finish;
    end
  end
endmodule
