{# How the stream logic of rtl/stream.py works, as assertions: each is proved along with the properties. #}
{% set stages = latency - layers - 1 %}
  // A ticket says which beat a place holds, or will hold next: {codewords ahead of it, phase}.
  typedef logic [{{ count_bits + phase_bits - 1 }}:0] ticket_t;
  localparam PHASE = {{ phase_bits }}, TOP = {{ count_bits + phase_bits - 1 }};
  function ticket_t behind(input ticket_t ticket, input holds);
    behind = !holds ? ticket : ticket[PHASE-1:0] == LAST ? (ticket >> PHASE) + 1 << PHASE : ticket + 1;
  endfunction

{% if not ready %}
  wire advance = 1;
{% endif %}
  wire [{{ stages }}:0] holds = { {{ "in_flight, " if stages }}launch };
  wire ticket_t out_ticket = out_phase;
  wire ticket_t skid_ticket = behind(out_ticket, m_axis_tvalid);
{% for p in range(stages + 1) %}
  ticket_t ticket{{ p }};
  always @(posedge clk)
    ticket{{ p }} <= rst ? 0 : (advance ? {{ "ticket%d" % (p - 1) if p else "behind(ticket0, launch)" }} : ticket{{ p }}) - (finished << PHASE);
{% endfor %}
  wire ticket_t gather_ticket{{ layers - 1 }} = ticket0;
{% for k in range(layers - 1, 0, -1) %}
  wire ticket_t gather_ticket{{ k - 1 }} = behind(gather_ticket{{ k }}, gather_full[{{ k }}]);
{% endfor %}

  always @* if (running) begin
    assert (out_phase <= LAST);
    assert (advance || (m_axis_tvalid && was_stalled));
{% for name in probes if name.startswith("advance_copy") %}
    assert ({{ name }} == advance);
{% endfor %}
{% if "last_copy" in probes and "offered_copy" in probes %}
    assert (last_copy == holds[{{ stages }}] && offered_copy == m_axis_tvalid);
{% endif %}
    // The tickets run in order from the output to the input, and a gap falls only between codewords.
    assert (ticket{{ stages }} == behind(skid_ticket, !advance));
{% for p in range(stages + 1) %}
{% if p %}
    assert (ticket{{ p - 1 }} == behind(ticket{{ p }}, holds[{{ p }}]));
{% endif %}
    assert (ticket{{ p }}[PHASE-1:0] <= (holds[{{ p }}] ? LAST : 0));
    assert (ticket{{ p }}[TOP:PHASE] <= {{ stages - p + 2 }});
{% endfor %}
    assert ({owed, in_phase} == behind(gather_ticket0, gather_full[0]));
    if (waiting) assert (holds >> waited != 0);
{% if layers > 1 %}
    assert (launch == (&gather_full || burst_beat != 0));
    assert (burst_beat == ticket0[PHASE-1:0]);
    if (burst_beat != 0) assert (&(gather_full | (1 << burst_beat) - 1 | -1 << LAST + 1));
    assert (slot == ticket{{ stages - 1 }}[PHASE-1:0]);
    if (holds[{{ stages }}]) assert (result_beat[{{ beat_out.width }}] == (ticket{{ stages }}[PHASE-1:0] == LAST));
{% if ready %}
    if (!advance) assert (skid_beat[{{ beat_out.width }}] == (skid_ticket[PHASE-1:0] == LAST));
{% endif %}
{% endif %}
  end
{% if "data" in properties %}

  // The arithmetic is cut out. What its registers make of `value` is unknown but fixed; the rest is free.
  // Bit j of `carried` says that the beat which entered the pipeline j advances ago was `value`.
  reg [{{ deepest + 1 }}:1] history = 0;
  wire [{{ deepest + 1 }}:0] carried = {history, gather_data{{ layers - 1 }} == value};
  always @(posedge clk) if (advance) history <= carried;
{% for depth, width in taps.items() %}
  (* anyconst *) reg [{{ width - 1 }}:0] image{{ depth }};
  (* anyseq *) wire [{{ width - 1 }}:0] other{{ depth }};
  assign tap{{ depth }} = carried[{{ depth }}] ? image{{ depth }} : other{{ depth }};
{% endfor %}

  // The same logic without its registers says what the answer must be.
  wire beat_t answer;
  steady steady (.beat(answer), .value(value){{ ", .slot(time_slot)" if layers > 1 }}{% for depth in taps %}, .tap{{ depth }}(image{{ depth }}){% endfor %});
  always @* if (answering0) answers_differ: assert (((m_beat ^ answer) & field) == 0);

  always @* if (running && watching0) begin
    assert ({ahead0, layer} < {owed, in_phase});
{% for k in range(layers) %}
    if (gather_full[{{ k }}] && gather_ticket{{ k }} == {ahead0, layer}) assert (gather_data{{ k }} == value);
{% endfor %}
    // A codeword travels without gaps, so the phase of any of its beats tells where the watched layer is.
{% for p in range(stages + 1) %}
    if (holds[{{ p }}] && ticket{{ p }}[TOP:PHASE] == ahead0 && {{ p }} + ticket{{ p }}[PHASE-1:0] - layer <= {{ deepest }})
      assert (carried[{{ p }} + ticket{{ p }}[PHASE-1:0] - layer]);
{% endfor %}
    if (holds[{{ stages }}] && ticket{{ stages }} == {ahead0, time_slot}) assert (((result_beat ^ answer) & field) == 0);
{% if ready %}
    if (!advance && skid_ticket == {ahead0, time_slot}) assert (((skid_beat ^ answer) & field) == 0);
{% endif %}
  end
{% endif %}
