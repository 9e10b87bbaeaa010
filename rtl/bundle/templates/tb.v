// {{ mark }}
//
// The self-checking testbench of the three cores. It prints PASS, or prints FAIL and ends with $fatal.
// It reads its vectors from the folder +vectors=FOLDER, else from tb/, else from where it runs.
// +vcd dumps {{ name }}_tb.vcd.
`timescale 1ns / 1ps

module {{ name }}_tb;
  reg clk, rst;
  wire [2:0] done;

  initial begin
    clk = 0;
    forever #5 clk = !clk;
  end

  initial begin
    if ($test$plusargs("vcd")) begin
      $dumpfile("{{ name }}_tb.vcd");
      $dumpvars;
    end
    rst = 1;
    #40 rst = 0;
  end

  always @(posedge clk)
    if (!rst && &done) begin
      $display("PASS");
      $finish;
    end
{% for role, core in cores.items() %}

  wire [{{ core.input.width - 1 }}:0] {{ role }}_s_data;
  wire [{{ core.output.width - 1 }}:0] {{ role }}_m_data;
  wire {{ role }}_s_valid, {{ role }}_m_valid{{ ", %s_m_side" % role if core.side }}{{ ", %s_s_ready, %s_m_ready" % (role, role) if ready }};

  {{ core.name }} {{ role }} (
    .clk(clk), .rst(rst),
    .s_axis_tdata({{ role }}_s_data), .s_axis_tvalid({{ role }}_s_valid),
{% if ready %}
    .s_axis_tready({{ role }}_s_ready), .m_axis_tready({{ role }}_m_ready),
{% endif %}
{% if core.side %}
    .m_axis_{{ core.side }}({{ role }}_m_side),
{% endif %}
    .m_axis_tdata({{ role }}_m_data), .m_axis_tvalid({{ role }}_m_valid)
  );

  {{ name }}_tb_stream #(
    .CORE("{{ core.name }}"), .BEATS({{ vectors[role].beats }}), .LATENCY({{ core.latency }}),
    .IN_BITS({{ core.input.width }}), .IN_SUM(32'h{{ "%08x" % vectors[role].input_sum }}),
    .OUT_BITS({{ core.output.width + (1 if core.side else 0) }}), .OUT_SUM(32'h{{ "%08x" % vectors[role].output_sum }})
  ) {{ role }}_stream (
    .clk(clk), .rst(rst), .done(done[{{ loop.index0 }}]),
    .s_data({{ role }}_s_data), .s_valid({{ role }}_s_valid),
{% if ready %}
    .s_ready({{ role }}_s_ready), .m_ready({{ role }}_m_ready),
{% endif %}
    .m_data({{ "{%s_m_side, %s_m_data}" % (role, role) if core.side else role ~ "_m_data" }}), .m_valid({{ role }}_m_valid)
  );
{% endfor %}
endmodule

/* verilator lint_off DECLFILENAME */

// Drives and checks one core. The first half of the beats go back to back, which checks the latency and
// the throughput. The rest go with random {{ "gaps and stalls" if ready else "gaps" }}.
module {{ name }}_tb_stream #(
  parameter CORE = "", BEATS = 1, LATENCY = 1, IN_BITS = 8, OUT_BITS = 8,
  parameter [31:0] IN_SUM = 0, OUT_SUM = 0
) (
  input wire clk, rst,
  output wire [IN_BITS-1:0] s_data,
  output reg s_valid,
{% if ready %}
  input wire s_ready,
  output reg m_ready,
{% endif %}
  input wire [OUT_BITS-1:0] m_data,
  input wire m_valid,
  output wire done
);
  localparam STEADY = BEATS / 2;
  localparam PATIENCE = 4 * LATENCY + 200;  // clocks without output that are taken for a hang

{% if not ready %}
  wire s_ready = 1'b1, m_ready = 1'b1;
{% endif %}
  integer sent, received, clocks, quiet;
  reg [31:0] random;
  reg stalled;
  wire in_intact, out_intact;
  wire [OUT_BITS-1:0] expected;

  {{ name }}_tb_vectors #(.FILE({CORE, "_in.hex"}), .WORDS(BEATS), .BITS(IN_BITS), .SUM(IN_SUM))
    stimulus (.index(sent), .word(s_data), .intact(in_intact));
  {{ name }}_tb_vectors #(.FILE({CORE, "_out.hex"}), .WORDS(BEATS), .BITS(OUT_BITS), .SUM(OUT_SUM))
    answers (.index(received), .word(expected), .intact(out_intact));

  wire accepted = s_valid && s_ready;
  wire [31:0] next = accepted ? sent + 1 : sent;
  assign done = received == BEATS && quiet > PATIENCE;

  always @(posedge clk)
    if (rst) begin
      sent <= 0;
      received <= 0;
      clocks <= 0;
      quiet <= 0;
      random <= IN_SUM;
      stalled <= 0;
      s_valid <= 0;
{% if ready %}
      m_ready <= 1;
{% endif %}
    end else begin
      random <= random * 1664525 + 1013904223;
      sent <= next;
      if (sent > 0 || accepted) clocks <= clocks + 1;
      if (s_ready || !s_valid) s_valid <= next < BEATS && (received < STEADY || random[31:30] != 0);
{% if ready %}
      m_ready <= received < STEADY || random[29:27] > 2;
{% endif %}
      stalled <= m_valid && !m_ready;
      quiet <= m_valid ? 0 : quiet + 1;
      if (m_valid && m_ready) received <= received + 1;

      if (^{m_valid, s_ready} === 1'bx) $fatal(1, "FAIL %0s: the handshake is x or z", CORE);
      else if (stalled && !m_valid) $fatal(1, "FAIL %0s: beat %0d was withdrawn", CORE, received);
      else if (m_valid && received == BEATS) $fatal(1, "FAIL %0s: an extra beat", CORE);
      else if (m_valid && m_data !== expected)
        $fatal(1, "FAIL %0s: beat %0d is %h, expected %h", CORE, received, m_data, expected);
      else if (m_valid && received < STEADY && clocks != LATENCY + received)
        $fatal(1, "FAIL %0s: beat %0d came at clock %0d, expected at %0d", CORE, received, clocks,
               LATENCY + received);
      else if (received < BEATS && quiet > PATIENCE)
        $fatal(1, "FAIL %0s: beat %0d did not come", CORE, received);
      // Last, so that a changed word is reported by its beat wherever it has an effect.
      else if (received == BEATS && !(in_intact && out_intact))
        $fatal(1, "FAIL %0s_%0s.hex has the wrong checksum", CORE, in_intact ? "out" : "in");
      else if (received == BEATS && quiet == PATIENCE) $display("%0s: %0d beats agree", CORE, BEATS);
    end
endmodule

// One vector file. $readmemh only warns of a missing, short or long file, and a two-state simulator then
// has zeros, so the words are counted first and a checksum covers their values.
module {{ name }}_tb_vectors #(
  parameter FILE = "", WORDS = 1, BITS = 8,
  parameter [31:0] SUM = 0
) (
  input wire [31:0] index,
  output wire [BITS-1:0] word,
  output reg intact
);
  reg [BITS-1:0] words [0:WORDS-1];
  reg [8*768-1:0] folder;
  reg [8*1024-1:0] path;
  reg [BITS+7:0] padded;
  reg [31:0] sum;
  integer file, count, k, b;

  assign word = index < WORDS ? words[index] : 0;

  initial begin
    intact = 0;
    if ($value$plusargs("vectors=%s", folder)) $sformat(path, "%0s/%0s", folder, FILE);
    else begin
      $sformat(path, "tb/%0s", FILE);
      file = $fopen(path, "r");
      if (file == 0) $sformat(path, "%0s", FILE);
      else $fclose(file);
    end
    file = $fopen(path, "r");
    if (file == 0) $fatal(1, "FAIL cannot open %0s; name its folder with +vectors=FOLDER", path);
    else begin
      count = 0;
      k = 0;
      while (k != -1 && count <= WORDS) begin
        if ($fscanf(file, "%h", padded) == 1) count = count + 1;
        else begin  // a comment: skip to the end of its line
          k = $fgetc(file);
          while (k != -1 && k != 10) k = $fgetc(file);
        end
      end
      $fclose(file);
      if (count < WORDS) $fatal(1, "FAIL %0s has %0d words, and must have %0d", path, count, WORDS);
      else if (count > WORDS) $fatal(1, "FAIL %0s has more than %0d words", path, WORDS);
      else $readmemh(path, words);
      sum = 1;
      for (k = 0; k < WORDS; k = k + 1) begin
        padded = {8'd0, words[k]};
        for (b = 0; b < BITS; b = b + 8) sum = sum * 65599 + {24'd0, padded[b +: 8]};
      end
      if (^sum === 1'bx) $fatal(1, "FAIL %0s has a word that is x, z or unreadable", path);
      intact = sum == SUM;
    end
  end
endmodule

/* verilator lint_on DECLFILENAME */
