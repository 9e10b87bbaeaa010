// A modulator of two antennas behind the stage `BEFORE. It is correct; mutation_wrappers.py plants the faults.
module wrapper (
    input wire clk, rst,
    input wire [31:0] s_axis_tdata, input wire [3:0] s_axis_tkeep, input wire s_axis_tlast,
    input wire s_axis_tvalid, output wire s_axis_tready,
    output wire [63:0] m_axis_tdata, output wire m_axis_tlast, underflow, clipped,
    output wire m_axis_tvalid, input wire m_axis_tready);
  wire [31:0] word;
  wire [3:0] keep;
  wire [63:0] sample;
  wire word_last, word_valid, word_ready, sample_last, starved, saturated;

  // Only faults read these.
  reg [63:0] was_sample = 0;
  reg was_saturated = 0, in_burst = 0;
  always @(posedge clk) begin
    if (m_axis_tvalid && m_axis_tready) {was_sample, was_saturated, in_burst} <= {sample, saturated, !sample_last};
    if (rst) in_burst <= 0;
  end

  `BEFORE #(37) entry (
      clk, rst, {s_axis_tlast, s_axis_tkeep, s_axis_tdata}, s_axis_tvalid, s_axis_tready,
      {word_last, keep, word}, word_valid, word_ready);
  cubeshape_modulator core (
      .clk(clk), .rst(rst), .s_axis_tdata(word), .s_axis_tkeep(keep), .s_axis_tlast(word_last),
      .s_axis_tvalid(word_valid), .s_axis_tready(word_ready),
      .m_axis_tdata(sample), .m_axis_tlast(sample_last), .underflow(starved), .clipped(saturated),
      .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(m_axis_tready));

  assign m_axis_tdata = sample;
  assign m_axis_tlast = sample_last;
  assign underflow = starved;
  assign clipped = saturated;
endmodule
