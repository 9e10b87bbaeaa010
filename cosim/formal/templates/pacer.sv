{# Lemmas for the pacer of rtl/gateware/time_slots.py, which stands in place of the skid register. #}
  // `busy` is the clocks until the pacer is free again, as they will be when a stage's beat reaches it.
  localparam PERIOD = {{ layers * interval }};
  typedef logic [{{ (layers * interval).bit_length() }}:0] clocks_t;
  wire sending = pacer_slot != 0;
  wire clocks_t busy{{ stages + 1 }} = (sending ? PERIOD - pacer_slot * {{ interval }} : 0) + pacer_wait;
{% for p in range(stages, -1, -1) %}
  wire starts{{ p }} = holds[{{ p }}] && ticket{{ p }}[PHASE-1:0] == 0;
  wire clocks_t busy{{ p }} = starts{{ p }} ? PERIOD - 1 : busy{{ p + 1 }} - (busy{{ p + 1 }} != 0);
  always @* if (running && starts{{ p }}) assert (busy{{ p + 1 }} == 0);
{% endfor %}
  wire clocks_t elapsed = PERIOD - busy{{ stages + 1 }};
  wire arriving = sending && elapsed <= LAST;
  wire ticket_t paced_codeword = skid_ticket >> PHASE << PHASE;

  always @* if (running) begin
    // The input is too slow to finish a codeword before the pacer can take it.
    assert (rest < {{ interval }} && busy0 <= rest + (LAST - in_phase) * {{ interval }});
    assert (pacer_wait < {{ interval }} && pacer_slot == skid_ticket[PHASE-1:0]);
    assert (pacer_arrival == (arriving ? elapsed : 0));
    assert (ticket{{ stages }} == paced_codeword + (arriving ? elapsed : sending << PHASE));
    if (m_axis_tvalid) assert (pacer_wait == {{ interval - 1 }});
    else if (sending) assert (waited + pacer_wait == {{ interval - 2 }});
  end
{% for k in range(1, layers) %}
  wire parked{{ k }} = sending && pacer_slot <= {{ k }} && !(arriving && elapsed <= {{ k }});
  always @* if (running && parked{{ k }}) assert (pacer_beat{{ k }}[FLAG] == ({{ k }} == LAST));
{% endfor %}
