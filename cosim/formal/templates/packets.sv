{# The properties of the modulator. For the solver they are assertions; in a `machine`, outputs fault_*. #}
{% set shown = ["rst", "s_axis_tvalid", "s_axis_tready", "s_axis_tlast", "s_axis_tkeep",
                "m_axis_tvalid", "m_axis_tready", "m_axis_tlast", "underflow"] %}
{% set faults = [] %}
{% macro check(label, when, holds) %}
{% if machine %}{{ faults.append("fault_" ~ label) or "" }}
  output fault_{{ label }};
  assign fault_{{ label }} = ({{ when }}) && !({{ holds }});
{% else %}
  always @* if ({{ when }}) {{ label }}: assert ({{ holds }});
{% endif %}
{% endmacro %}
{% set free = ports | reject("in", ["rst", "rst_n", "s_axis_tvalid"]) | list %}
{% set body %}
  input wants_reset, offers;
{% for name, port in ports.items() %}
  {{ "input" if port.direction == "input" and name in free else "wire" }} [{{ port.bits | length - 1 }}:0] {{ name }};
{% endfor %}
  core core ({% for name in ports %}.{{ name }}({{ name }}){{ ", " if not loop.last }}{% endfor %});

  // The first clock is a reset. Later resets may come at any time.
  reg started = 0, was_reset = 0, was_stalled = 0, in_packet = 0, sending = 0;
{% if "rst_n" in ports %}
  wire rst;
  assign rst_n = !rst;
{% endif %}
  assign rst = wants_reset || !started;
  // The pauses of a late source would make too many states, so a machine's source has none inside a packet.
  assign s_axis_tvalid = offers{{ " || in_packet" if machine }};
  wire running = !rst;
  wire accepted = s_axis_tvalid && s_axis_tready, delivered = m_axis_tvalid && m_axis_tready;
  always @(posedge clk) begin
    started <= 1;
    was_reset <= rst;
    was_stalled <= m_axis_tvalid && !m_axis_tready;
    if (accepted) in_packet <= !s_axis_tlast;
    if (delivered) sending <= !m_axis_tlast;
    if (rst) {was_stalled, in_packet, sending} <= 0;
  end
{% if machine %}

  // `owed` packets have begun to go in, and their bursts have not ended.
  reg [7:0] owed = 0;
  reg [{{ latency.bit_length() }}:0] waited = 0;
  reg was_invited = 0;  // tready was high during this wait
  wire waiting = owed != 0 && !m_axis_tvalid;
  wire overdue = waiting && waited >= {{ latency - 1 }};
  always @(posedge clk) begin
    owed <= owed + (accepted && !in_packet) - (delivered && m_axis_tlast);
    waited <= waiting ? waited + 1 : 0;
    was_invited <= waiting && (was_invited || m_axis_tready);
    if (rst) {owed, waited, was_invited} <= 0;
  end
{% for name in shown %}
  output [$bits({{ name }}) - 1:0] shown_{{ name }};
  assign shown_{{ name }} = {{ name }};
{% endfor %}
{% endif %}

{% if "handshake" in properties %}
{{ check("valid_in_reset", "started && rst && was_reset", "!m_axis_tvalid") }}
{{ check("valid_after_reset", "running && was_reset", "!m_axis_tvalid") }}
{{ check("beat_withdrawn", "running && was_stalled", "m_axis_tvalid") }}
{{ check("underflow_wrong", "running", "underflow == (sending && m_axis_tready && !m_axis_tvalid)") }}
{% if machine %}
{{ check("valid_waits_for_ready", "running && !was_invited && !m_axis_tready", "!overdue") }}
{% else %}
  wire [{{ ports.m_axis_tdata.bits | length + 1 }}:0] m_beat = {clipped, m_axis_tlast, m_axis_tdata};
  reg [$bits(m_beat) - 1:0] was_beat;
  always @(posedge clk) was_beat <= m_beat;
{{ check("beat_changed", "running && was_stalled", "m_beat == was_beat") }}
{{ check("idle_beat_not_zero", "started && !m_axis_tvalid", "m_beat == 0") }}
{% endif %}
{% endif %}
{% if "ready_in_reset" in properties %}
{{ check("ready_in_reset", "started && rst", "!s_axis_tready") }}
{% endif %}
{% if "beats" in properties %}
{{ check("extra_beat", "running && m_axis_tvalid", "owed != 0") }}
{{ check("burst_gap", "running && sending", "m_axis_tvalid") }}
{{ check("burst_missing", "running", "!overdue") }}
{{ check("burst_ends_early", "running && m_axis_tvalid && m_axis_tlast", "owed > in_packet") }}
{{ check("idle_not_ready", "running && owed == 0", "s_axis_tready") }}
{% endif %}
{% if probes %}

  // Lemmas, each proved along with the properties.
  always @* if (running) begin
    if (!m_axis_tvalid) assert (if_ready == if_stalled);
{% if "in_burst" in probes %}
    assert (in_burst == sending);
{% endif %}
{% for name in probes if name.startswith("clock_enable_copy") and "clock_enable" in probes %}
    assert ({{ name }} == clock_enable);
{% endfor %}
{% for name in probes if name.startswith("last_copy") and "in_flight" in probes %}
    assert ({{ name }} == in_flight[$bits(in_flight) - 1]);
{% endfor %}
{% for name in probes if name.startswith("offered_copy") %}
    assert ({{ name }} == m_axis_tvalid);
{% endfor %}
  end
{% endif %}
{% endset %}
module check (
  wants_reset, offers
{%- for name in free if ports[name].direction == "input" %}, {{ name }}{% endfor %}
{%- for name in faults %}, {{ name }}{% endfor %}
{%- for name in shown if machine %}, shown_{{ name }}{% endfor %});
{{ body }}
endmodule
