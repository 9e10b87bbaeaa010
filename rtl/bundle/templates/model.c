/* {{ mark }}
 *
 * Each datapath function has a statement for every node of the graph that the Verilog was built from.
 * A comment gives the node's format: Qm.f has m integer bits, the sign among them, and f fraction bits.
 */
#include "{{ name }}_model.h"

{% include "datapaths.c" %}
static bool read_layer(const uint16_t *symbols, int64_t *inputs)
{
    bool in_range = true;
    for (int k = 0; k < {{ name }}_size; k++) {
        inputs[k] = symbols[k] % {{ name }}_qam;
        in_range = in_range && inputs[k] == symbols[k];
    }
    return in_range;
}

bool {{ name }}_shape(const uint16_t symbols[{{ design.n }}], int32_t points[{{ 2 * design.n }}])
{
    int64_t inputs[{{ name }}_size], outputs[2 * {{ name }}_size];
    const bool in_range = read_layer(symbols, inputs);
    datapath_shaper(inputs, outputs);
    for (int k = 0; k < 2 * {{ name }}_size; k++)
        points[k] = (int32_t)outputs[k];
    return in_range;
}

bool {{ name }}_unshape(const int32_t points[{{ 2 * design.n }}], uint16_t symbols[{{ design.n }}])
{
    /* The core's fields hold {{ design.point_field_bits }} bits. A coordinate beyond them is invalid, and is clipped. */
    const int64_t limit = {{ 2 ** (design.point_field_bits - 1) }};
    int64_t inputs[2 * {{ name }}_size], outputs[{{ name }}_size + 1];
    bool in_range = true;
    for (int k = 0; k < 2 * {{ name }}_size; k++) {
        inputs[k] = points[k] < -limit ? -limit : points[k] >= limit ? limit - 1 : points[k];
        in_range = in_range && inputs[k] == points[k];
    }
    datapath_unshaper(inputs, outputs);
    for (int k = 0; k < {{ name }}_size; k++)
        symbols[k] = (uint16_t)outputs[k];
    return in_range && !outputs[{{ name }}_size];
}

bool {{ name }}_transmit(const uint16_t symbols[{{ design.layers * design.n }}], int16_t words[{{ 2 * design.layers * design.n }}])
{
{% set places = word_places(design) %}
{% set outputs = places[0] | length %}
    /* Where each output of the datapath goes in words[], by layer. A layer runs along a diagonal of the
     * codeword, and sends an antenna's word either plain or times gamma: the other one has -1. */
    static const int places[{{ name }}_layers][{{ outputs }}] = {
{% for row in places %}
        { {{- row | join(", ") | wordwrap(100) | indent(9) -}} },
{% endfor %}
    };
    bool in_range = true;
    for (int layer = 0; layer < {{ name }}_layers; layer++) {
        int64_t inputs[{{ name }}_size], outputs[{{ outputs }}];
        in_range = read_layer(symbols + layer * {{ name }}_size, inputs) && in_range;
        datapath_tx(inputs, outputs);
        for (int k = 0; k < {{ outputs }}; k++)
            if (places[layer][k] >= 0)
                words[places[layer][k]] = (int16_t)outputs[k];
    }
    return in_range;
}
{% if design.modulator %}
{% include "modulator_model.c" %}
{% endif %}
