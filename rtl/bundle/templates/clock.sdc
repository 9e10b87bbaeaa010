# {{ mark }}
#
# For one core on its own (out of context). Inside a design, the clock that drives clk constrains it:
# there is one clock domain, {{ options.reset_port }} is synchronous, and no path is false or multicycle.
# {{ mhz }} MHz is a target to edit, not a measured figure.
create_clock -name {{ name }}_clk -period {{ "%.3f" % (1000 / mhz) }} [get_ports clk]
