{# The properties of one core, in terms of its ports. lemmas.sv adds what makes them inductive. #}
{% set phase_bits = [(layers - 1).bit_length(), 1] | max %}
{% set count_bits = (latency + 16).bit_length() %}
module check (
  input clk, rst, s_axis_tvalid,
{% if ready %}
  input m_axis_tready,
{% endif %}
  input [{{ beat_in.width - 1 }}:0] s_axis_tdata,
  input [1:0] pick
);
  localparam LAST = {{ layers - 1 }};
  typedef logic [{{ phase_bits - 1 }}:0] phase_t;
  typedef logic [{{ count_bits - 1 }}:0] count_t;
  typedef logic [{{ beat_out.width }}:0] beat_t;  // with tlast or tuser on top

  wire m_axis_tvalid, s_axis_tready{{ ", m_axis_" ~ side if side }};
  wire [{{ beat_out.width - 1 }}:0] m_axis_tdata;
  wire beat_t m_beat = { {{ "m_axis_" ~ side if side else "1'b0" }}, m_axis_tdata };
{% if not ready %}
  wire m_axis_tready = 1;
  assign s_axis_tready = 1;
{% endif %}
{% for name, width in probes.items() %}
  wire [{{ width - 1 }}:0] {{ name }};
{% endfor %}
  core core ({% for port in ports + probes | list %}.{{ port }}({{ port }}){{ ", " if not loop.last }}{% endfor %});

  // The only assumption about the ports: the first clock is a reset. Later resets may come at any time.
  reg started = 0, was_reset, was_stalled;
  beat_t was_beat;
  always @* if (!started) assume (rst);
  always @(posedge clk) begin
    started <= 1;
    was_reset <= rst;
    was_stalled <= !rst && m_axis_tvalid && !m_axis_tready;
    was_beat <= m_beat;
  end
  wire running = started && !rst;

  // `owed` codewords have gone in whole and have not come out whole. A phase is a beat of a codeword.
  phase_t in_phase, out_phase;
  count_t owed, waited;
  wire accepted = s_axis_tvalid && s_axis_tready, delivered = m_axis_tvalid && m_axis_tready;
  wire finished = delivered && out_phase == LAST;
  wire waiting = owed != 0 && !m_axis_tvalid;
  always @(posedge clk) begin
    if (accepted) in_phase <= in_phase == LAST ? 0 : in_phase + 1;
    if (delivered) out_phase <= finished ? 0 : out_phase + 1;
    owed <= owed + (accepted && in_phase == LAST) - finished;
    waited <= waiting ? waited + 1 : 0;
    if (rst) {in_phase, out_phase, owed, waited} <= 0;
  end

{% if "handshake" in properties %}
  always @* if (running) begin
    if (was_reset) valid_after_reset: assert (!m_axis_tvalid);
    if (was_stalled) beat_withdrawn: assert (m_axis_tvalid);
    if (was_stalled) beat_changed: assert (m_beat == was_beat);
  end

{% endif %}
{% if "beats" in properties %}
  always @* if (running) begin
    if (m_axis_tvalid) extra_beat: assert (owed != 0);
    if (waiting) beat_missing: assert (waited < {{ latency - layers }});
    too_many_inside: assert (owed < {{ latency + 16 }});
    if (!was_stalled) not_ready: assert (s_axis_tready);
{% if side == "tlast" %}
    if (m_axis_tvalid) tlast_misplaced: assert (m_axis_tlast == (out_phase == LAST));
{% endif %}
  end

{% endif %}
{% if "data" in properties %}
  // The solver chooses a value, a layer that carries it, and a slot. One antenna of the slot is that layer's.
  (* anyconst *) reg [{{ beat_in.bits * beat_in.names | length - 1 }}:0] value;
{% if layers > 1 %}
  (* anyconst *) phase_t layer, antenna;
  always @* assume (layer <= LAST && antenna <= LAST);
  wire phase_t time_slot = layer + antenna > LAST ? layer + antenna - LAST - 1 : layer + antenna;
  wire beat_t field = 32'hffffffff << 32 * antenna;
{% else %}
  wire phase_t layer = 0, time_slot = 0;
  wire beat_t field = '1;
{% endif %}
{% for w in range(1 if probes else 2) %}

  // It picks such a beat as it goes in. `ahead` codewords must leave before the answer.
  reg watching{{ w }};
  count_t ahead{{ w }};
  wire answering{{ w }} = running && watching{{ w }} && ahead{{ w }} == 0 && out_phase == time_slot && m_axis_tvalid;
  always @(posedge clk) begin
    ahead{{ w }} <= (watching{{ w }} ? ahead{{ w }} : owed) - finished;
    if (watching{{ w }}) watching{{ w }} <= !(finished && ahead{{ w }} == 0);
    else watching{{ w }} <= pick[{{ w }}] && accepted && in_phase == layer && s_axis_tdata[$bits(value)-1:0] == value;
    if (rst) watching{{ w }} <= 0;
  end
{% endfor %}
{% if not probes %}

  // Any two such beats get the same answer.
  reg answered = 0;
  beat_t answer;
  always @(posedge clk) if (answering0) {answered, answer} <= {1'b1, m_beat};
  always @* if (answering1 && answered) answers_differ: assert (((m_beat ^ answer) & field) == 0);
{% endif %}

{% endif %}
{% if probes %}
{% include "lemmas.sv" %}
{% endif %}
endmodule
