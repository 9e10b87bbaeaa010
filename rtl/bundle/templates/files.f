// {{ mark }}
{% for core in cores.values() %}
{{ core.file }}
{% endfor %}
