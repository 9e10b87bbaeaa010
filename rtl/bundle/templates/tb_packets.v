{% import "tb_rules.v" as rules %}
// Drives and checks the modulator. The vectors start again after each reset, and repeat when they run out.
// Their first packet is a long one, of LONG beats.
module {{ name }}_tb_packets #(
  parameter CORE = "", LATENCY = 1, PACKETS = 1, LONG = 1,
  parameter IN_BEATS = 1, IN_BITS = 8, OUT_BEATS = 1, OUT_BITS = 8,
  parameter [31:0] IN_SUM = 0, OUT_SUM = 0
) (
  input wire clk,
  output reg rst, done,
  input wire s_ready,
  output reg m_ready,
  input wire underflow,
  output reg s_valid,
  output wire [IN_BITS-1:0] s_beat,  // {tlast, tkeep, tdata}
  input wire m_valid,
  input wire [OUT_BITS-1:0] m_beat  // {clipped, tlast, tdata}
);
  localparam PATIENCE = 2 * LATENCY + 200;  // clocks without progress that are taken for a hang
  localparam MOST_BEATS = 65536, HOLD = 2000;  // for a core that is stalled
  localparam [2:0] ALWAYS = 0, AT_RANDOM = 1, AFTER_VALID = 2, STROBE = 3, NEVER = 4;  // when the sink is ready

  // The scenarios set these on falling edges. The source, the sink and the checks run on rising ones.
  reg [8*20-1:0] scenario;
  integer quota;  // the source sends until it has sent this many packets since reset
  integer limit;  // or this many beats
  reg gaps;  // it pauses at random
  reg late;  // it may be too slow, so a burst may have gaps
  reg [2:0] sink;

  integer sent, received;  // beats since reset
  integer begun, packets, bursts;  // since reset: packets begun, packets ended and bursts ended
  integer clocks;  // since the first input
  integer idle, refused;  // clocks in a row: without progress that is owed, and stalled at both ends
  reg [31:0] random;
  reg was_reset, stalled, in_burst;
  reg [OUT_BITS-1:0] stalled_beat;
{{ rules.vector_files(name) }}

  // Hold reset for `length` clocks. The source then sends `count` packets, the first beat at once.
  task restart(input integer length, input integer count);
    begin
      rst = 1;
      quota = count;
      limit = 2 * MOST_BEATS;
      repeat (length) @(negedge clk);
      rst = 0;
    end
  endtask

  // Wait for the burst of every packet.
  task drain;
    while (bursts < quota) @(negedge clk);
  endtask

  // Stall the output in mid-burst, and send until the core has refused a beat for `hold` clocks.
  task fill(input integer hold);
    begin
      sink = ALWAYS;
      restart(1, MOST_BEATS);
      while (received < 5) @(negedge clk);
      sink = NEVER;
      limit = MOST_BEATS;
      while (refused < hold && sent < limit) @(negedge clk);
      if (sent == limit) begin
        $display("NOTE %0s (%0s): it took %0d beats and never refused one", CORE, scenario, MOST_BEATS);
        repeat (hold) @(negedge clk);
      end
      limit = 2 * MOST_BEATS;
    end
  endtask

  integer k;

  initial begin
    {done, gaps, late} = 0;
    sink = ALWAYS;
    scenario = "back to back";
    rst = 1;
    {quota, limit} = 0;
    @(posedge clk) @(negedge clk) restart(3, PACKETS);
    drain;
    repeat (PATIENCE) @(negedge clk);
{{ rules.checksums() }}

    scenario = "strobe";
    sink = STROBE;
    quota = packets + 1;
    drain;

    scenario = "ready after valid";
    sink = AFTER_VALID;
    quota = packets + 1;
    drain;

    scenario = "gaps and stalls";
    {gaps, late} = 2'b11;
    sink = AT_RANDOM;
    quota = packets + 2;
    drain;

    // The burst must start before its packet ends. The core then runs dry, and goes on where it stopped.
    scenario = "late source";
    gaps = 0;
    sink = ALWAYS;
    restart(1, 1);
    limit = LONG - 1;
    while (sent < limit || !in_burst || m_valid) @(negedge clk);
    repeat (20) @(negedge clk);
    limit = LONG;
    drain;

    scenario = "long stall";
    late = 0;
    fill(HOLD);
    sink = ALWAYS;
    quota = packets + 1;
    drain;

    scenario = "reset while full";
    fill(PATIENCE);
    restart(4, 0);
    repeat (LATENCY + 8) @(negedge clk);
    fill(PATIENCE);

    // The last reset is followed by a whole burst, which shows that no state outlived them.
    scenario = "reset in mid-burst";
    sink = ALWAYS;
    for (k = 0; k < 4; k = k + 1) begin
      restart(1, 2);
      while (received < 1 + k * {{ vectors.modulator.reset_step }}) @(negedge clk);
    end
    restart(1, 1);
    drain;
    repeat (PATIENCE) @(negedge clk);

    $display("%0s: %0d beats agree", CORE, OUT_BEATS);
    done = 1;
  end

  // The source and the sink
  wire taken = s_valid && s_ready, given = m_valid && m_ready;
  wire s_last = s_beat[IN_BITS-1], m_last = m_beat[OUT_BITS-2];
  wire [31:0] sent_next = taken ? sent + 1 : sent;
  wire [31:0] packets_next = taken && s_last ? packets + 1 : packets;
  wire owed = s_valid || bursts < packets || (bursts < begun && !in_burst);
  assign s_beat = s_valid ? next_input : ~next_input;  // a core must ignore a beat that is not valid

  initial begin
    random = IN_SUM;
    {was_reset, s_valid, m_ready} = 0;
  end

  always @(posedge clk) begin
    random <= random * 1664525 + 1013904223;
    was_reset <= rst;
    stalled <= !rst && m_valid && !m_ready;
    stalled_beat <= m_beat;
    case (sink)
      ALWAYS: m_ready <= 1;
      AT_RANDOM: m_ready <= random[29:27] > 2;
      AFTER_VALID: m_ready <= m_valid && !m_ready;
      STROBE: m_ready <= clocks % 3 == 0;
      default: m_ready <= 0;
    endcase
    if (rst) begin
      {sent, received, begun, packets, bursts, clocks, idle, refused, in_burst} <= 0;
      s_valid <= quota > 0;  // a core must not take this beat before its reset ends
    end else begin
      if (taken || !s_valid)
        s_valid <= packets_next < quota && sent_next < limit && !(gaps && random[31:30] == 0);
      sent <= sent_next;
      packets <= packets_next;
      if (taken) begun <= packets + 1;
      if (given) received <= received + 1;
      if (given) in_burst <= !m_last;
      if (given && m_last) bursts <= bursts + 1;
      if (sent_next > 0) clocks <= clocks + 1;
      idle <= taken || m_valid || !owed ? 0 : idle + 1;
      refused <= s_valid && !s_ready && !m_ready ? refused + 1 : 0;
    end
  end

  // The checks
{{ rules.fail_task() }}

  always @(posedge clk)
{{ rules.in_reset(true) }}
    else if ((was_reset || !rst) && !m_valid && m_beat !== 0) fail("an output is not 0 while m_axis_tvalid is low");
    else if (!rst) begin
{{ rules.running("bursts == begun") }}
      else if (m_valid && received == 0 && !stalled && clocks != LATENCY)
        $fatal(1, "FAIL %0s (%0s): the burst came at clock %0d, expected at %0d", CORE, scenario, clocks, LATENCY);
      else if (underflow !== (in_burst && m_ready && !m_valid)) fail("underflow is wrong");
      else if (underflow && !late) fail("a gap in a burst, with data waiting");
      else if (idle > PATIENCE && !m_ready) fail("m_axis_tvalid waits for m_axis_tready, or a beat is lost");
      else if (idle > PATIENCE) fail("a beat did not come, or the input is refused for ever");
    end
endmodule
