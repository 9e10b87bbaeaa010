// Plays the DMA engine and the DAC for dma_to_dac.v, whose header has the commands.
// It sends one packet, and writes every sample that the DAC takes to dac.txt: I and Q of each antenna.
// With +pause=N, the engine stops for N clocks before the packet's last beat.
`timescale 1ns / 1ps

module dma_to_dac_tb;
  localparam BYTES = 43;
  localparam [8*BYTES-1:0] PACKET = "The quick brown fox jumps over the lazy dog";

  reg aclk = 0;
  integer clocks = 0, sent = 0, pause = 0, file;
  wire aresetn = clocks >= 4;
  wire dac_strobe = clocks % 3 == 0;

  wire [31:0] tdata;
  wire [3:0] tkeep;
  wire tlast = sent + 4 >= BYTES;
  wire tvalid = aresetn && sent < BYTES && !(tlast && pause > 0);
  wire tready, burst_done, dma_was_late, dac_clipped;
  wire signed [15:0] i0, q0, i1, q1;

  genvar k;
  for (k = 0; k < 4; k = k + 1) begin : lane
    assign tkeep[k] = sent + k < BYTES;
    assign tdata[8*k +: 8] = tkeep[k] ? PACKET[8*(BYTES-1-sent-k) +: 8] : 8'd0;  // a string starts at its top
  end

  dma_to_dac top (
    .aclk(aclk), .aresetn(aresetn),
    .dma_tdata(tdata), .dma_tkeep(tkeep), .dma_tlast(tlast), .dma_tvalid(tvalid), .dma_tready(tready),
    .dac_strobe(dac_strobe), .dac_i0(i0), .dac_q0(q0), .dac_i1(i1), .dac_q1(q1),
    .burst_done(burst_done), .dma_was_late(dma_was_late), .dac_clipped(dac_clipped)
  );

  initial begin
    if (!$value$plusargs("pause=%d", pause)) pause = 0;
    file = $fopen("dac.txt", "w");
    forever #5 aclk = !aclk;
  end

  always @(posedge aclk) begin
    clocks <= clocks + 1;
    if (tvalid && tready) sent <= sent + 4;
    if (tlast && pause > 0) pause <= pause - 1;
    if (aresetn && dac_strobe) $fdisplay(file, "%0d %0d %0d %0d", i0, q0, i1, q1);
    if (clocks == 100000) $fatal(1, "FAIL: the burst did not end");
    if (burst_done) begin
      $fclose(file);
      if (dma_was_late) $fatal(1, "FAIL: the DMA engine was late, so the burst has a gap");
      else if (dac_clipped) $fatal(1, "FAIL: a sample was clipped");
      else $display("The DAC took a whole burst, without a gap. Its samples are in dac.txt.");
      $finish;
    end
  end
endmodule
