{# How the stream logic of rtl/gateware/ works, as assertions: each is proved along with the properties. #}
  // A ticket says which beat a place holds, or will hold next: {codewords ahead of it, phase}.
  typedef logic [{{ count_bits + phase_bits - 1 }}:0] ticket_t;
  localparam PHASE = {{ phase_bits }}, TOP = {{ count_bits + phase_bits - 1 }};
  function ticket_t behind(input ticket_t ticket, input holds);
    behind = !holds ? ticket : ticket[PHASE-1:0] == LAST ? (ticket >> PHASE) + 1 << PHASE : ticket + 1;
  endfunction

{% if not ready %}
  wire clock_enable = 1;
{% endif %}
  wire [{{ stages }}:0] holds = { {{ "in_flight, " if stages }}input_valid };
  wire ticket_t out_ticket = out_phase;
  wire ticket_t skid_ticket = behind(out_ticket, m_axis_tvalid);
{% for p in range(stages + 1) %}
  ticket_t ticket{{ p }};
  always @(posedge clk)
    ticket{{ p }} <= rst ? 0 : (clock_enable ? {{ "ticket%d" % (p - 1) if p else "behind(ticket0, input_valid)" }} : ticket{{ p }}) - (finished << PHASE);
{% endfor %}
  wire ticket_t buffer_ticket{{ layers - 1 }} = ticket0;
{% for k in range(layers - 1, 0, -1) %}
  wire ticket_t buffer_ticket{{ k - 1 }} = behind(buffer_ticket{{ k }}, buffer_full[{{ k }}]);
{% endfor %}

  always @* if (running) begin
    assert (out_phase <= LAST);
    assert (clock_enable || (m_axis_tvalid && was_stalled));
{% for name in probes if name.startswith("clock_enable_copy") %}
    assert ({{ name }} == clock_enable);
{% endfor %}
{% if "last_copy" in probes and "offered_copy" in probes %}
    assert (last_copy == holds[{{ stages }}] && offered_copy == m_axis_tvalid);
{% endif %}
    // The tickets run in order from the output to the input, and a gap falls only between codewords.
{% if interval == 1 %}
    assert (ticket{{ stages }} == behind(skid_ticket, !clock_enable));
{% endif %}
{% for p in range(stages + 1) %}
{% if p %}
    assert (ticket{{ p - 1 }} == behind(ticket{{ p }}, holds[{{ p }}]));
{% endif %}
    assert (ticket{{ p }}[PHASE-1:0] <= (holds[{{ p }}] ? LAST : 0));
    assert (ticket{{ p }}[TOP:PHASE] <= {{ stages - p + 2 }});
{% endfor %}
    assert ({owed, in_phase} == behind(buffer_ticket0, buffer_full[0]));
    if (waiting{{ " && out_phase == 0" if interval > 1 }}) assert (holds >> waited != 0);
{% if layers > 1 %}
    assert (input_valid == (&buffer_full || burst_beat != 0));
{% if core.realigns %}
    assert (input_layer == in_phase);
{% endif %}
    assert (burst_beat == ticket0[PHASE-1:0]);
    if (burst_beat != 0) assert (&(buffer_full | (1 << burst_beat) - 1 | -1 << LAST + 1));
    assert (slot == ticket{{ stages - 1 }}[PHASE-1:0]);
    if (holds[{{ stages }}]) assert (result_beat[FLAG] == (ticket{{ stages }}[PHASE-1:0] == LAST));
{% if ready %}
    if (!clock_enable) assert (skid_beat[FLAG] == (skid_ticket[PHASE-1:0] == LAST));
{% endif %}
{% endif %}
  end
{% if interval > 1 %}

{% include "pacer.sv" %}
{% endif %}
{% if "data" in properties %}

  // The arithmetic is cut out. What its registers make of `value` is unknown but fixed; the rest is free.
  // Bit j of `carried` says that the beat which entered the pipeline j enabled clocks ago was `value`.
  reg [{{ deepest + 1 }}:1] history = 0;
  wire [{{ deepest + 1 }}:0] carried = {history, buffer_data{{ layers - 1 }} == value};
  always @(posedge clk) if (clock_enable) history <= carried;
{% for depth, width in taps.items() %}
  (* anyconst *) reg [{{ width - 1 }}:0] image{{ depth }};
  (* anyseq *) wire [{{ width - 1 }}:0] other{{ depth }};
  assign tap{{ depth }} = carried[{{ depth }}] ? image{{ depth }} : other{{ depth }};
{% endfor %}

  // The same logic without its registers says what the answer must be.
  wire [FLAG:0] answer;
  steady steady (.beat(answer), .value(value){{ ", .slot(time_slot)" if layers > 1 }}{% for depth in taps %}, .tap{{ depth }}(image{{ depth }}){% endfor %});
  always @* if (answering0) answers_differ: assert (((m_beat ^ answer) & field) == 0);

{% macro holds_the_answer(beat, occupied, ticket) %}
    if ({{ occupied }} && {{ ticket }} == {ahead0, time_slot}) assert ((({{ beat }} ^ answer) & field) == 0);
{% if passed %}
    if ({{ occupied }} && {{ ticket }} == {ahead0, layer}) assert ({{ beat }} >> FLAG + 1 == sideband);
{% endif %}
{% endmacro %}
  always @* if (running && watching0) begin
    assert ({ahead0, layer} < {owed, in_phase});
{% for k in range(layers) %}
    if (buffer_full[{{ k }}] && buffer_ticket{{ k }} == {ahead0, layer}) assert (buffer_data{{ k }} == value{{ " && buffer_sideband%d == sideband" % k if passed }});
{% endfor %}
    // A codeword travels without gaps, so the phase of any of its beats tells where the watched layer is.
{% for p in range(stages + 1) %}
    if (holds[{{ p }}] && ticket{{ p }}[TOP:PHASE] == ahead0 && {{ p }} + ticket{{ p }}[PHASE-1:0] - layer <= {{ deepest }})
      assert (carried[{{ p }} + ticket{{ p }}[PHASE-1:0] - layer]);
{% if passed and p %}
    if (holds[{{ p }}] && ticket{{ p }} == {ahead0, layer}) assert (sideband_s{{ p }} == sideband);
{% endif %}
{% endfor %}
{{ holds_the_answer("result_beat", "holds[%d]" % stages, "ticket%d" % stages) }}
{% if ready %}
{{ holds_the_answer("skid_beat", "!clock_enable", "skid_ticket") }}
{% endif %}
{% for k in range(1, layers) if interval > 1 %}
{{ holds_the_answer("pacer_beat%d" % k, "parked%d" % k, "paced_codeword + %d" % k) }}
{% endfor %}
  end
{% endif %}
