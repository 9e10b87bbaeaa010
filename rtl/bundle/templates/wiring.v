{# Macros for both testbenches. The signal at a core's port is called ROLE_PORT. #}
{% macro declare(role, port) -%}
wire {{ "[%d:0] " % (port.width - 1) if port.width > 1 }}{{ role }}_{{ port.name }};
{%- endmacro %}

{% macro beat(role, ports) -%}
{{ "{" }}{% for port in ports %}{{ role }}_{{ port.name }}{{ ", " if not loop.last }}{% endfor %}{{ "}" }}
{%- endmacro %}

{% macro instance(role, core, reset) %}
{% set signals = (core.ports.values() | list)[2:] %}
{% for port in signals %}
  {{ declare(role, port) }}
{% endfor %}

  {{ core.name }} {{ role }} (
    .clk(clk),
    {{ ".rst_n(!%s)" % reset if "rst_n" in core.ports else ".rst(%s)" % reset }},
{% for port in signals %}
    .{{ port.name }}({{ role }}_{{ port.name }}){{ "," if not loop.last }}
{% endfor %}
  );
{%- endmacro %}
