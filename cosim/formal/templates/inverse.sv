{# unshape(shape(symbols)) = symbols: on the cores' logic without its registers, or on the cores in series. #}
{% set bits, layer, points = geometry.value_bits, core.beat_in, core.beat_out %}
{% set common %}
.clk(clk), {{ ".rst_n(!rst)" if core.options.reset_active_low else ".rst(rst)" }},
{{- " .m_axis_tready(1'b1)," if geometry.has_ready }}
{{- " .s_axis_tlast(1'b0)," if core.passes_tlast }}
{{- " .s_axis_tuser(%d'd0)," % core.options.tuser_bits if core.options.tuser_bits }}
{% endset %}
module check (input {{ "[%d:0] symbols" % (bits - 1) if steady else "clk" }}, output ok);
  (* keep *) wire [{{ layer.width - 1 }}:0] sent, returned;
  wire [{{ points.width - 1 }}:0] points;
  wire invalid;
{% if steady %}
  wire no_side, arrived = 1;
  shaper shaper (.value(symbols), .beat({no_side, points}));
  unshaper unshaper (.value(points), .beat({invalid, returned}));
{% else %}
  (* anyconst *) reg [{{ bits - 1 }}:0] symbols;
  reg rst = 1;
  always @(posedge clk) rst <= 0;
  wire between, valid;
  wire arrived = valid && !rst;
  wire [{{ core.options.tuser_bits }}:0] user;
  assign invalid = user[0];
  shaper shaper (
    {{ common }}
    .s_axis_tdata(sent), .s_axis_tvalid(1'b1), .m_axis_tdata(points), .m_axis_tvalid(between));
  unshaper unshaper (
    {{ common }}
    .s_axis_tdata(points), .s_axis_tvalid(between),
    .m_axis_tdata(returned), .m_axis_tvalid(valid), .m_axis_tuser(user));
{% endif %}
  assign sent = symbols;
  assign ok = &(returned ~^ sent) & !invalid;

`ifdef FORMAL
  always @* if (arrived) begin
{% if only is not none %}
    assume (symbols == {{ bits }}'d{{ only }});
{% endif %}
    symbols_differ: assert (returned == sent);
    flagged_invalid: assert (!invalid);
  end
`endif
endmodule
