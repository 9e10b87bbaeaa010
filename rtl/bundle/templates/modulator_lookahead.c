{% set chain = design.chain %}
/* The encoder, with look-ahead. The framer calls only the three encoder_ functions.
 * A codeword's members wait in a ring, while its rough words go through the stages a slot at a time. */
enum { ahead_slots = {{ chain.delay }}, codeword_slots = {{ design.slots }}, ring_size = {{ ring }} };

/* For each slot and antenna: the layer that it sends, which of that layer's n words, and that word's place
 * among the encoder's I and Q pairs. */
static const struct {
    int layer, word, pair;
} sent_in[codeword_slots][{{ name }}_antennas] = {
{% for slot in sent_in %}
    { {%- for source in slot %}{ {{- source | join(", ") -}} }{{ ", " if not loop.last }}{% endfor -%} },
{% endfor %}
};

/* Moves a delay line on by one slot. line[k] is then the value of k slots ago. */
static void push(int16_t *line, int length, int64_t value)
{
    for (int k = length - 1; k > 0; k--)
        line[k] = line[k - 1];
    line[0] = (int16_t)value;
}

/* Takes an antenna's word and step, I and Q of each. Returns whether its word of ahead_slots ago moves. */
static int64_t run_stages(int16_t *lines, const int64_t *first)
{
{% for window in windows %}
    int64_t {{ window.name }}[{{ window.outputs }}];
{% endfor %}
{% for window in windows %}
{% for line in window.lines %}
    push(lines + {{ line.start }}, {{ line.length }}, {{ window.source }}[{{ line.input }}]); /* {{ line.signal }} */
{% endfor %}
    datapath_{{ window.name }}((const int64_t[]){ {{- window.taps | join(", ") | wordwrap(70, false) | indent(8) -}} }, {{ window.name }});
{% endfor %}
    return {{ windows[-1].name }}[0];
}

static void send_codeword({{ name }}_burst *burst, int32_t (*layers)[4 * {{ name }}_size])
{
    int64_t inputs[4 * {{ name }}_size], words[{{ name }}_layers][{{ design.burst_encoder.outputs | length }}];
    for (int layer = 0; layer < {{ name }}_layers; layer++) {
        for (int k = 0; k < 4 * {{ name }}_size; k++)
            inputs[k] = layers[layer][k];
        datapath_moved(inputs, words[layer]);
    }
    for (int slot = 0; slot < codeword_slots; slot++) {
        int16_t rails[2 * {{ name }}_antennas];
        for (int rail = 0; rail < 2 * {{ name }}_antennas; rail++) {
            const int antenna = rail / 2;
            rails[rail] = (int16_t)words[sent_in[slot][antenna].layer][2 * sent_in[slot][antenna].pair + rail % 2];
        }
        filter_slot(burst, rails, false);
    }
}

/* One slot enters the stages, and an earlier one gets its verdicts. */
static void look_ahead({{ name }}_burst *burst, int64_t (*rough)[4])
{
    const uint64_t entered = burst->lookahead.slots++, judged = entered - ahead_slots;
    const int slot = (int)(judged % codeword_slots);
    int32_t (*layers)[4 * {{ name }}_size] = burst->lookahead.waiting[judged / codeword_slots % ring_size];
    for (int antenna = 0; antenna < {{ name }}_antennas; antenna++) {
        const int64_t moved = run_stages(burst->lookahead.lines[antenna], rough[antenna]);
        if (entered >= ahead_slots)
            layers[sent_in[slot][antenna].layer][3 * {{ name }}_size + sent_in[slot][antenna].word] = (int32_t)moved;
    }
    if (entered >= ahead_slots && slot == codeword_slots - 1)
        send_codeword(burst, layers);
}

static void encoder_begin({{ name }}_burst *burst)
{
    burst->lookahead.slots = 0;
    for (int antenna = 0; antenna < {{ name }}_antennas; antenna++)
        for (int k = 0; k < {{ line_words }}; k++)
            burst->lookahead.lines[antenna][k] = 0;
    filter_begin(burst);
}

static void encoder_codeword({{ name }}_burst *burst, const uint16_t *symbols)
{
    int32_t (*layers)[4 * {{ name }}_size] = burst->lookahead.waiting[burst->lookahead.slots / codeword_slots % ring_size];
    int64_t inputs[{{ name }}_size], members[{{ name }}_layers][{{ chain.members.outputs | length }}];
    for (int layer = 0; layer < {{ name }}_layers; layer++) {
        read_layer(symbols + layer * {{ name }}_size, inputs);
        datapath_members(inputs, members[layer]);
        for (int k = 0; k < 3 * {{ name }}_size; k++)
            layers[layer][k] = (int32_t)members[layer][k];
    }
    for (int slot = 0; slot < codeword_slots; slot++) {
        int64_t rough[{{ name }}_antennas][4];
        for (int antenna = 0; antenna < {{ name }}_antennas; antenna++) {
            /* After the 3n values that wait come a word and its step, for I and then for Q, of each pair. */
            const int64_t *pair = members[sent_in[slot][antenna].layer] + 3 * {{ name }}_size + 4 * sent_in[slot][antenna].pair;
            for (int k = 0; k < 4; k++)
                rough[antenna][k] = pair[k % 2 * 2 + k / 2];
        }
        look_ahead(burst, rough);
    }
}

static void encoder_end({{ name }}_burst *burst)
{
    int64_t silence[{{ name }}_antennas][4] = { {0} };
    for (int slot = 0; slot < ahead_slots; slot++)
        look_ahead(burst, silence);
    filter_end(burst);
}
