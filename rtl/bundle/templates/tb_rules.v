{# The rules of AXI4-Stream, as the first links of a chain of `if` and `else if`. #}
{% macro fail_task() %}
  task fail(input [8*60-1:0] what);
    $fatal(1, "FAIL %0s (%0s): %0s, at output beat %0d", CORE, scenario, what, received);
  endtask
{%- endmacro %}

{% macro in_reset(ready) %}
    // Reset is synchronous: the first edge that sees it may still see the outputs of before.
    if (was_reset && m_valid !== 1'b0) fail("m_axis_tvalid is not low in reset, or just after it");
{%- if ready %}

    else if (rst && s_ready !== 1'b0) fail("s_axis_tready is not low in reset");
    else if (!rst && was_reset && s_ready !== 1'b1) fail("s_axis_tready is not high just after reset");
{%- endif %}
{% endmacro %}

{% macro running(extra) %}
      if (^{m_valid, s_ready, m_beat} === 1'bx) fail("an output is x or z");
      else if (stalled && !m_valid) fail("m_axis_tvalid fell during a stall");
      else if (stalled && m_beat !== stalled_beat) fail("the beat changed during a stall");
      else if (m_valid && {{ extra }}) fail("an extra beat");
      else if (m_valid && m_beat !== expected)
        $fatal(1, "FAIL %0s (%0s): beat %0d is %h, expected %h", CORE, scenario, received, m_beat, expected);
{%- endmacro %}

{# The vector files of a core, at the positions `sent` and `received`. #}
{% macro vector_files(name) %}
  wire in_intact, out_intact;
  wire [IN_BITS-1:0] next_input;
  wire [OUT_BITS-1:0] expected;

  {{ name }}_tb_vectors #(.FILE({CORE, "_in.hex"}), .WORDS(IN_BEATS), .BITS(IN_BITS), .SUM(IN_SUM))
    inputs (.index(sent % IN_BEATS), .word(next_input), .intact(in_intact));
  {{ name }}_tb_vectors #(.FILE({CORE, "_out.hex"}), .WORDS(OUT_BEATS), .BITS(OUT_BITS), .SUM(OUT_SUM))
    outputs (.index(received % OUT_BEATS), .word(expected), .intact(out_intact));
{%- endmacro %}

{% macro checksums() %}
    // Only now, so that a changed word is reported by its beat wherever it has an effect.
    if (!(in_intact && out_intact))
      $fatal(1, "FAIL %0s_%0s.hex has the wrong checksum", CORE, in_intact ? "out" : "in");
{%- endmacro %}
