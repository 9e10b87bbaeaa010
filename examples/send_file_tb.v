// For send_file.py: plays beats.hex into the modulator, and writes each sample and its tlast to samples.txt.
`timescale 1ns / 1ps
module send_file_tb;
    parameter BEATS = 1, PACKETS = 1, ANTENNAS = 2, CLOCKS = 1000;

    reg clk = 0, rst = 1;
    reg [36:0] beats [0:BEATS - 1];  // tlast, tkeep, tdata
    integer sent = 0, bursts = 0, samples;

    wire [36:0] beat = sent < BEATS ? beats[sent] : 37'd0;
    wire s_valid = !rst && sent < BEATS;
    wire s_ready, m_valid, m_last;
    wire [32 * ANTENNAS - 1:0] m_data;

    cubeshape_modulator modulator (
        .clk(clk), .rst(rst),
        .s_axis_tdata(beat[31:0]), .s_axis_tkeep(beat[35:32]), .s_axis_tlast(beat[36]),
        .s_axis_tvalid(s_valid), .s_axis_tready(s_ready),
        .m_axis_tdata(m_data), .m_axis_tlast(m_last), .m_axis_tvalid(m_valid), .m_axis_tready(1'b1),
        .underflow(), .clipped()
    );

    always #5 clk = !clk;

    always @(posedge clk) begin
        rst <= 0;
        if (s_valid && s_ready) sent <= sent + 1;
        if (!rst && m_valid) begin
            $fdisplay(samples, "%b %h", m_last, m_data);
            bursts <= bursts + m_last;
        end
        if (bursts == PACKETS) $finish(0);
    end

    initial begin
        $readmemh("beats.hex", beats);
        samples = $fopen("samples.txt", "w");
        repeat (CLOCKS) @(posedge clk);
        $fatal(1, "the modulator sent only %0d of %0d bursts", bursts, PACKETS);
    end
endmodule
