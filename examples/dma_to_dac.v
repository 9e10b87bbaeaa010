// A two-antenna radio: packets from a DMA engine go through the modulator to two 12-bit I/Q DACs.
//
//   cubeshape design --code golden --qam 64 --method plus --rolloff 0.25 --effort 0 -o radio.json
//   cubeshape generate radio.json -o dac_ip --msb-align --reset-active-low
//   iverilog -o dac.vvp dac_ip/rtl/cubeshape_modulator.v examples/dma_to_dac.v examples/dma_to_dac_tb.v
//   vvp dac.vvp
`timescale 1ns / 1ps

module dma_to_dac (
  input wire aclk,
  input wire aresetn,

  // From the DMA engine, with tlast at the end of each packet.
  input wire [31:0] dma_tdata,
  input wire [3:0] dma_tkeep,
  input wire dma_tlast,
  input wire dma_tvalid,
  output wire dma_tready,

  // The DAC takes a sample at each edge where its strobe is high. It wants 12 bits at the top of 16.
  input wire dac_strobe,
  output wire [15:0] dac_i0, dac_q0, dac_i1, dac_q1,

  // For software. The two errors stay high until reset.
  output reg burst_done,  // high for one clock after a burst's last sample
  output reg dma_was_late,
  output reg dac_clipped
);
  wire valid, last, underflow, clipped;

  // The samples are 0 between bursts, so the DAC needs no valid signal.
  cubeshape_modulator modulator (
    .clk(aclk),
    .rst_n(aresetn),
    .s_axis_tdata(dma_tdata),
    .s_axis_tkeep(dma_tkeep),
    .s_axis_tlast(dma_tlast),
    .s_axis_tvalid(dma_tvalid),
    .s_axis_tready(dma_tready),
    .m_axis_tdata({dac_q1, dac_i1, dac_q0, dac_i0}),
    .m_axis_tvalid(valid),
    .m_axis_tready(dac_strobe),
    .m_axis_tlast(last),
    .underflow(underflow),
    .clipped(clipped)
  );

  always @(posedge aclk)
    if (!aresetn) {burst_done, dma_was_late, dac_clipped} <= 0;
    else begin
      burst_done <= valid && dac_strobe && last;
      if (underflow) dma_was_late <= 1;
      if (clipped) dac_clipped <= 1;
    end
endmodule
