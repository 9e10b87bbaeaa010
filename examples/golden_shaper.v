// A PLUS shaper for design.json (Golden code, 16-QAM), written directly in Verilog.
//
// In:  two symbols of 4 bits. The low half of each is Gray-coded I, the high half Q.
// Out: I0, Q0, I1, Q1 as signed bytes, I0 lowest. Latency: 2 clocks.
`timescale 1ns / 1ps

module golden_shaper (
    input  wire        aclk,
    input  wire        aresetn,
    input  wire [ 7:0] s_axis_tdata,
    input  wire        s_axis_tvalid,
    output wire        s_axis_tready,
    output wire [31:0] m_axis_tdata,
    output reg         m_axis_tvalid,
    input  wire        m_axis_tready
);
  // Gray code to a level in -2..1.
  function signed [4:0] level(input [1:0] gray);
    level = $signed({3'b000, gray[1], ^gray}) - 5'sd2;
  endfunction

  wire advance = m_axis_tready || !m_axis_tvalid;
  reg  lifted_valid;
  assign s_axis_tready = advance;

  always @(posedge aclk)
    if (!aresetn) {m_axis_tvalid, lifted_valid} <= 2'b00;
    else if (advance) {m_axis_tvalid, lifted_valid} <= {lifted_valid, s_axis_tvalid};

  // The same three lifting steps on I (rail 0) and on Q. Each rounds as floor(x + 1/2).
  genvar rail;
  generate
    for (rail = 0; rail < 2; rail = rail + 1) begin : rails
      wire signed [4:0] x0 = -level(s_axis_tdata[4+2*rail+:2]);
      wire signed [4:0] x1 = level(s_axis_tdata[2*rail+:2]);
      reg signed [4:0] a0, a1, point0, point1;
      wire signed [4:0] b0 = a0 + ((5'sd1 - a1) >>> 1);  // step 2: x0 += round(-x1 / 2)

      always @(posedge aclk)
        if (advance) begin
          a0 <= x0;
          a1 <= x1 + ((x0 + 5'sd2) >>> 2);  // step 1: x1 += round(x0 / 4)
          point0 <= -b0;
          point1 <= a1 + ((b0 + 5'sd2) >>> 2);  // step 3: x1 += round(x0 / 4)
        end

      assign m_axis_tdata[8*rail+:8] = {{3{point0[4]}}, point0};
      assign m_axis_tdata[16+8*rail+:8] = {{3{point1[4]}}, point1};
    end
  endgenerate
endmodule
