// Stream stages as people put them round a core. They are correct; mutation_wrappers.py plants the faults.

module through #(parameter WIDTH = 1) (
    input wire clk, rst,
    input wire [WIDTH-1:0] s_data, input wire s_valid, output wire s_ready,
    output wire [WIDTH-1:0] m_data, output wire m_valid, input wire m_ready);
  assign {m_data, m_valid, s_ready} = {s_data, s_valid, m_ready};
endmodule

module skid #(parameter WIDTH = 1) (
    input wire clk, rst,
    input wire [WIDTH-1:0] s_data, input wire s_valid, output wire s_ready,
    output wire [WIDTH-1:0] m_data, output wire m_valid, input wire m_ready);
  reg [WIDTH-1:0] out_data, spare_data;
  reg out_valid = 0, spare_valid = 0;
  wire free = m_ready || !out_valid;
  assign s_ready = !spare_valid && !rst;
  assign m_valid = out_valid;
  assign m_data = out_data;
  always @(posedge clk) begin
    if (!spare_valid) spare_data <= s_data;
    if (free) out_data <= spare_valid ? spare_data : s_data;
    if (free) out_valid <= spare_valid || s_valid;
    spare_valid <= !free && (spare_valid || s_valid);
    if (rst) out_valid <= 0;
    if (rst) spare_valid <= 0;
  end
endmodule

module fifo #(parameter WIDTH = 1) (
    input wire clk, rst,
    input wire [WIDTH-1:0] s_data, input wire s_valid, output wire s_ready,
    output wire [WIDTH-1:0] m_data, output wire m_valid, input wire m_ready);
  localparam BITS = `FIFO_BITS, DEPTH = 1 << BITS;
  reg [WIDTH-1:0] memory[0:DEPTH-1];
  reg [BITS-1:0] head = 0, tail = 0;
  reg [BITS:0] count = 0;
  reg [15:0] waited = 0;  // clocks for which the output has been stalled; only faults read it
  wire push = s_valid && s_ready;
  wire pop = m_valid && m_ready;
  assign s_ready = count < DEPTH && !rst;
  assign m_valid = count != 0;
  assign m_data = memory[head];
  always @(posedge clk) begin
    if (push) memory[tail] <= s_data;
    if (push) tail <= tail + 1'b1;
    if (pop) head <= head + 1'b1;
    count <= count + push - pop;
    waited <= m_valid && !m_ready && !s_ready ? waited + 1'b1 : 16'd0;
    if (rst) head <= 0;
    if (rst) tail <= 0;
    if (rst) count <= 0;
  end
endmodule
