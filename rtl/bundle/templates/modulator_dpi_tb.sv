{% import "wiring.v" as wiring %}
{% set core = cores.modulator %}
// Packets of random length go through the modulator, with stalls on both sides and one reset in a burst.
module {{ name }}_dpi_modulator_check (
    input bit clk,
    output bit done,
    output int checked
);
  import {{ name }}_dpi::*;

  localparam int BURSTS = 12;
  localparam int PATIENCE = {{ 4 * core.latency + 1000 }};  // clocks without output that are taken for a hang

  bit rst = 1, valid = 0, last = 0, ready = 0;
  bit [31:0] data = '0;
  bit [3:0] keep = '0;

{{ wiring.instance("modulator", core, "rst") }}

  assign {modulator_s_axis_tdata, modulator_s_axis_tkeep, modulator_s_axis_tlast} = {data, keep, last};
  assign {modulator_s_axis_tvalid, modulator_m_axis_tready} = {valid, ready};

  chandle model = {{ name }}_dpi_modulator_new();
  int bursts = 0, quiet = 0;
  bit was_reset = 0;

  always @(posedge clk) begin
    bit [{{ core.output.width - 1 }}:0] tdata;
    bit tlast, clipped;

    rst <= 0;
    ready <= $urandom_range(3) != 0;
    if (!valid || modulator_s_axis_tready) begin
      valid <= $urandom_range(3) != 0;
      data <= $urandom;
      last <= $urandom_range(7) == 0;
      keep <= 4'hf >> $urandom_range(4);
    end

    quiet++;
    if (rst) begin
      {{ name }}_dpi_modulator_reset(model);
    end else begin
      if (valid && modulator_s_axis_tready) {{ name }}_dpi_modulator_push(model, data, keep, last);
      if (modulator_m_axis_tvalid && ready) begin
        if (!{{ name }}_dpi_modulator_pop(model, tdata, tlast, clipped)) $fatal(1, "FAIL {{ core.name }}: an extra beat");
        if ({modulator_clipped, modulator_m_axis_tlast, modulator_m_axis_tdata} !== {clipped, tlast, tdata})
          $fatal(1, "FAIL {{ core.name }}: expected %b %b %h, got %b %b %h (clipped, tlast, tdata)", clipped, tlast, tdata,
                 modulator_clipped, modulator_m_axis_tlast, modulator_m_axis_tdata);
        checked++;
        quiet = 0;
        if (tlast) bursts++;
        if (bursts == BURSTS / 2 && !tlast && !was_reset) begin
          {rst, valid} <= 2'b10;
          was_reset = 1;
        end
      end
    end
    if (quiet > PATIENCE) $fatal(1, "FAIL {{ core.name }}: no output for %0d clocks", quiet);
    done <= bursts >= BURSTS;
  end

  final {{ name }}_dpi_modulator_free(model);
endmodule

