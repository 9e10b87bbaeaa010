{% import "tb_rules.v" as rules %}
// Drives and checks a core that answers beat for beat.
// The vectors start again after each reset, and repeat when they run out.
// Their first STEADY beats are whole codewords.
module {{ name }}_tb_stream #(
  parameter CORE = "", LATENCY = 1, LAYERS = 1, STEADY = 1,
{% if options.input_tlast %}
  parameter [0:0] REALIGNS = 0,  // tlast ends a codeword
  parameter TLAST_BIT = 0,
{% endif %}
{% if options.zero_idle %}
  parameter TDATA_BITS = 8,
{% endif %}
  parameter IN_BEATS = 1, IN_BITS = 8, OUT_BEATS = 1, OUT_BITS = 8,
  parameter [31:0] IN_SUM = 0, OUT_SUM = 0
) (
  input wire clk,
  output reg rst, done,
{% if ready %}
  input wire s_ready,
  output reg m_ready,
{% endif %}
{% if options.input_tlast %}
  input wire short_codeword,
{% endif %}
  output reg s_valid,
  output wire [IN_BITS-1:0] s_beat,
  input wire m_valid,
  input wire [OUT_BITS-1:0] m_beat
);
  localparam INTERVAL = {{ options.interval }};  // the fewest clocks from one input to the next
  localparam PATIENCE = 2 * LATENCY + 200;  // clocks without progress that are taken for a hang
{% if ready %}
  localparam MOST_BEATS = 65536, HOLD = 2000;  // for a core that is stalled
  localparam [1:0] ALWAYS = 0, AT_RANDOM = 1, AFTER_VALID = 2, NEVER = 3;  // when the sink is ready
{% else %}
  wire s_ready = 1'b1, m_ready = 1'b1;
{% endif %}

  // The scenarios set these on falling edges. The source, the sink and the checks run on rising ones.
  reg [8*20-1:0] scenario;
  integer quota;  // the source sends until it has sent this many beats since reset
  reg gaps;  // it pauses at random
  reg timed;  // every output must come at its exact clock
{% if ready %}
  reg [1:0] sink;
{% endif %}

  integer sent, due, received;  // beats since reset: taken, owed for whole codewords, and given
  integer layer;  // of the next input
  integer clocks, since_input;  // clocks since the first input and since the latest
  integer quiet, starved, refused;  // clocks in a row: without output, without one that is owed, without input
  reg [31:0] random;
  reg was_reset, stalled;
  reg [OUT_BITS-1:0] stalled_beat;
{{ rules.vector_files(name) }}

{% include "tb_scenarios.v" %}

  // The source and the sink
  wire taken = s_valid && s_ready;
  wire [31:0] sent_next = taken ? sent + 1 : sent;
  wire rested = (taken ? 1 : since_input + 1) >= INTERVAL;
{% if options.input_tlast %}
  wire ends_short = REALIGNS && taken && s_beat[TLAST_BIT] && layer != LAYERS - 1;
  reg ended_short;
{% endif %}
  assign s_beat = s_valid ? next_input : ~next_input;  // a core must ignore a beat that is not valid

  initial begin
    random = IN_SUM;
    was_reset = 0;
    s_valid = 0;
{% if ready %}
    m_ready = 0;
{% endif %}
  end

  always @(posedge clk) begin
    random <= random * 1664525 + 1013904223;
    was_reset <= rst;
    stalled <= !rst && m_valid && !m_ready;
    stalled_beat <= m_beat;
{% if options.input_tlast %}
    ended_short <= !rst && ends_short;
{% endif %}
{% if ready %}
    case (sink)
      ALWAYS: m_ready <= 1;
      AT_RANDOM: m_ready <= random[29:27] > 2;
      AFTER_VALID: m_ready <= m_valid && !m_ready;
      NEVER: m_ready <= 0;
    endcase
{% endif %}
    if (rst) begin
      {sent, due, received, layer, clocks, quiet, starved, refused} <= 0;
      since_input <= INTERVAL;
      s_valid <= quota > 0;  // a core must not take this beat before its reset ends
    end else begin
      if (taken || !s_valid) s_valid <= sent_next < quota && rested && !(gaps && random[31:30] == 0);
      sent <= sent_next;
      if (taken) layer <= {{ "ends_short ? 0 : " if options.input_tlast }}(layer + 1) % LAYERS;
      if (taken && layer == LAYERS - 1) due <= due + LAYERS;
      if (m_valid && m_ready) received <= received + 1;
      if (sent_next > 0) clocks <= clocks + 1;
      since_input <= taken ? 1 : since_input + 1;
      quiet <= m_valid ? 0 : quiet + 1;
      starved <= m_valid || received == due ? 0 : starved + 1;
      refused <= s_valid && !s_ready ? refused + 1 : 0;
    end
  end

  // The checks
{{ rules.fail_task() }}

  always @(posedge clk)
{{ rules.in_reset(ready) }}
{% if options.input_tlast %}
    else if ((was_reset || !rst) && short_codeword !== ended_short) fail("short_codeword is wrong");
{% endif %}
{% if options.zero_idle %}
    else if ((was_reset || !rst) && !m_valid && m_beat[TDATA_BITS-1:0] !== 0)
      fail("m_axis_tdata is not 0 while m_axis_tvalid is low");
{% endif %}
    else if (!rst) begin
{{ rules.running("received == due") }}
      else if (m_valid && timed && clocks != LATENCY + received * INTERVAL)
        $fatal(1, "FAIL %0s (%0s): beat %0d came at clock %0d, expected at %0d", CORE, scenario, received,
               clocks, LATENCY + received * INTERVAL);
{% if ready %}
      else if (starved > PATIENCE && !m_ready) fail("m_axis_tvalid waits for m_axis_tready, or a beat is lost");
      else if (refused > PATIENCE && quiet > PATIENCE) fail("the input is refused for ever");
{% else %}
      else if (m_valid && received % LAYERS != 0 && quiet != INTERVAL - 1)
        fail("the time slots of a codeword are not evenly spaced");
{% endif %}
      else if (starved > PATIENCE) fail("a beat did not come");
    end
endmodule
