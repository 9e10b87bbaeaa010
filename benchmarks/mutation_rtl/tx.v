// The transmitter of examples/design.json, with an input tlast and four bits of tuser, between the stages
// `BEFORE and `AFTER. It is correct; mutation_wrappers.py plants the faults.
module wrapper (
    input wire clk, rst,
    input wire [7:0] s_axis_tdata, input wire [3:0] s_axis_tuser, input wire s_axis_tlast,
    input wire s_axis_tvalid, output wire s_axis_tready,
    output wire short_codeword,
    output wire [63:0] m_axis_tdata, output wire [3:0] m_axis_tuser, output wire m_axis_tlast,
    output wire [7:0] m_axis_tkeep, m_axis_tstrb, output wire [1:0] m_axis_tid,
    output wire m_axis_tvalid, input wire m_axis_tready);
  wire [7:0] layer;
  wire [63:0] slot;
  wire [3:0] layer_user, slot_user, out_user;
  wire layer_last, layer_valid, layer_ready, slot_last, slot_valid, slot_ready, out_last, out_valid, flag;
  wire core_rst = rst;

  // Only faults read these.
  reg [3:0] was_rst = 0;
  reg [15:0] idle = 0;
  reg was_flag = 0;
  always @(posedge clk) begin
    was_rst <= {was_rst[2:0], rst};
    idle <= s_axis_tvalid ? 16'd0 : idle + 1'b1;
    was_flag <= flag && !rst;
  end

  `BEFORE #(13) entry (
      clk, rst, {s_axis_tlast, s_axis_tuser, s_axis_tdata}, s_axis_tvalid, s_axis_tready,
      {layer_last, layer_user, layer}, layer_valid, layer_ready);
  cubeshape_tx core (
      .clk(clk), .rst(core_rst), .short_codeword(flag),
      .s_axis_tdata(layer), .s_axis_tuser(layer_user), .s_axis_tlast(layer_last),
      .s_axis_tvalid(layer_valid), .s_axis_tready(layer_ready),
      .m_axis_tdata(slot), .m_axis_tuser(slot_user), .m_axis_tlast(slot_last),
      .m_axis_tvalid(slot_valid), .m_axis_tready(slot_ready));
  `AFTER #(69) exit (
      clk, rst, {slot_last, slot_user, slot}, slot_valid, slot_ready,
      {out_last, out_user, m_axis_tdata}, out_valid, m_axis_tready);

  assign m_axis_tvalid = out_valid;
  assign m_axis_tlast = out_last;
  assign m_axis_tuser = out_user;
  assign m_axis_tkeep = 8'hff;
  assign m_axis_tstrb = 8'hff;
  assign m_axis_tid = 2'd1;
  assign short_codeword = flag;
endmodule
