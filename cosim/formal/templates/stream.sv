{# The properties of one core, in terms of its ports. lemmas.sv adds what makes them inductive. #}
{% set layers, stages, interval = core.layers, geometry.stages, geometry.interval %}
{% set ready, passed, flag = geometry.has_ready, geometry.sideband_bits, core.role.sideband %}
{% set user_bits = core.options.tuser_bits %}
{% set phase_bits = [(layers - 1).bit_length(), 1] | max %}
{% set count_bits = (geometry.latency + 16).bit_length() %}
module check (
{% for port in core.ports() if port.direction == "input" %}
  input [{{ port.width - 1 }}:0] {{ port.name }},
{% endfor %}
  input [1:0] pick
);
  localparam LAST = {{ layers - 1 }}, FLAG = {{ core.beat_out.width }};
  typedef logic [{{ phase_bits - 1 }}:0] phase_t;
  typedef logic [{{ count_bits - 1 }}:0] count_t;
  // From the bottom: tdata, the core's own flag (tlast or invalid), and the sideband that it passes on.
  typedef logic [FLAG + {{ passed }}:0] beat_t;

{% for port in core.ports() if port.direction == "output" %}
  wire [{{ port.width - 1 }}:0] {{ port.name }};
{% endfor %}
{% for name, width in probes.items() %}
  wire [{{ width - 1 }}:0] {{ name }};
{% endfor %}
  core core ({% for name in core.ports() | map(attribute="name") | list + probes | list %}.{{ name }}({{ name }}){{ ", " if not loop.last }}{% endfor %});

{% if core.options.reset_active_low %}
  wire rst = !rst_n;
{% endif %}
{% if not ready %}
  wire m_axis_tready = 1, s_axis_tready = 1;
{% endif %}
  wire beat_t m_beat = {
{% if user_bits %}
    m_axis_tuser[{{ (flag == "tuser") | int }} +: {{ user_bits }}],
{% endif %}
    {{ "m_axis_tlast, " if core.passes_tlast }}{{ "m_axis_%s[0]" % flag if flag else "1'b0" }}, m_axis_tdata};

  // The first clock is a reset. Later resets may come at any time.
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
{% if interval > 1 %}

  // The user's promise: after each input, `rest` clocks go by without one.
  count_t rest;
  always @(posedge clk) rest <= rst ? 0 : s_axis_tvalid ? {{ interval - 1 }} : rest - (rest != 0);
  always @* if (running && rest != 0) assume (!s_axis_tvalid);
{% endif %}

  // `owed` codewords have gone in whole and have not come out whole. A phase is a beat of a codeword.
  phase_t in_phase, out_phase;
  count_t owed, waited;
  reg was_short, was_invited;
  wire accepted = s_axis_tvalid && s_axis_tready, delivered = m_axis_tvalid && m_axis_tready;
  wire ends_short = {{ "accepted && s_axis_tlast && in_phase != LAST" if core.realigns else 0 }};
  wire finished = delivered && out_phase == LAST;
  wire waiting = owed != 0 && !m_axis_tvalid;
  wire overdue = waiting && waited >= {{ "(out_phase != 0 ? %d : %d)" % (interval - 1, stages + 1) if interval > 1 else stages + 1 }};
  always @(posedge clk) begin
    if (accepted) in_phase <= in_phase == LAST || ends_short ? 0 : in_phase + 1;
    if (delivered) out_phase <= finished ? 0 : out_phase + 1;
    owed <= owed + (accepted && in_phase == LAST) - finished;
    waited <= waiting ? waited + 1 : 0;
    was_invited <= waiting && (was_invited || m_axis_tready);  // tready was high during this wait
    was_short <= ends_short;
    if (rst) {in_phase, out_phase, owed, waited, was_invited, was_short} <= 0;
  end

{% if "handshake" in properties %}
  always @* if (started) begin
    // The reset is synchronous. So at its first clock, tvalid may still offer a beat, but not invent one.
    if (rst && (was_reset || owed == 0)) valid_in_reset: assert (!m_axis_tvalid);
{% if core.options.zero_idle %}
    if (!m_axis_tvalid) idle_not_zero: assert (m_axis_tdata == 0);
{% endif %}
  end
  always @* if (running) begin
    if (was_reset) valid_after_reset: assert (!m_axis_tvalid);
    if (was_stalled) beat_withdrawn: assert (m_axis_tvalid);
    if (was_stalled) beat_changed: assert (m_beat == was_beat);
    if (!was_invited && !m_axis_tready) valid_waits_for_ready: assert (!overdue);
  end

{% endif %}
{% if "ready_in_reset" in properties %}
  always @* if (started && rst) ready_in_reset: assert (!s_axis_tready);

{% endif %}
{% if "beats" in properties %}
  always @* if (running) begin
    if (m_axis_tvalid) extra_beat: assert (owed != 0);
    beat_missing: assert (!overdue);
    too_many_inside: assert (owed < {{ geometry.latency + 16 }});
    if (!was_stalled) not_ready: assert (s_axis_tready);
{% if flag == "tlast" %}
    if (m_axis_tvalid) tlast_misplaced: assert (m_axis_tlast == (out_phase == LAST));
{% endif %}
{% if core.realigns %}
    short_misflagged: assert (short_codeword == was_short);
{% endif %}
{% if interval > 1 %}
    if (m_axis_tvalid && out_phase != 0) slot_early: assert (waited == {{ interval - 1 }});
{% endif %}
  end

{% endif %}
{% if "data" in properties %}
  // The solver chooses a value, a layer that carries it, and a slot. One antenna of the slot is that layer's.
  (* anyconst *) reg [{{ geometry.value_bits - 1 }}:0] value;
{% if layers > 1 %}
  (* anyconst *) phase_t layer, antenna;
  always @* assume (layer <= LAST && antenna <= LAST);
  wire phase_t time_slot = layer + antenna > LAST ? layer + antenna - LAST - 1 : layer + antenna;
  wire [FLAG:0] field = 32'hffffffff << 32 * antenna;
{% else %}
  wire phase_t layer = 0, time_slot = 0;
  wire [FLAG:0] field = '1;
{% endif %}
{% for w in range(1 if probes else 2) %}

  // It picks such a beat as it goes in. `ahead` codewords must leave before the answer.
  reg watching{{ w }};
  count_t ahead{{ w }};
  wire leaving{{ w }} = started && watching{{ w }} && ahead{{ w }} == 0 && m_axis_tvalid;
  wire answering{{ w }} = leaving{{ w }} && out_phase == time_slot;
  always @(posedge clk) begin
    ahead{{ w }} <= (watching{{ w }} ? ahead{{ w }} : owed) - finished;
    if (watching{{ w }}) watching{{ w }} <= !(finished && ahead{{ w }} == 0) && !(ends_short && ahead{{ w }} == owed);
    else watching{{ w }} <= pick[{{ w }}] && accepted && !ends_short && in_phase == layer && s_axis_tdata[$bits(value)-1:0] == value;
    if (rst) watching{{ w }} <= 0;
  end
{% endfor %}
{% if passed %}

  // The picked beat's sideband comes out with the output beat of the same number.
  reg [{{ passed - 1 }}:0] sideband;
  always @(posedge clk)
    if (!watching0) sideband <= { {{- ((["s_axis_tuser"] if user_bits else []) + (["s_axis_tlast"] if core.passes_tlast else [])) | join(", ") -}} };
  always @* if (leaving0 && out_phase == layer) sideband_differs: assert (m_beat >> FLAG + 1 == sideband);
{% endif %}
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
