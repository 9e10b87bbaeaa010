{% set modulator = design.modulator %}
{% set codeword_bits = design.layers * design.n * design.symbol_bits %}
{% set near, far = framing.SCRAMBLER_LAGS %}

/* The modulator has three parts. Each hands its results to the one above it in this file:
 * the framer makes codewords of symbols, the encoder time slots of words, and the pulse filter samples. */

/* The pulse filter. A time slot brings one word for each rail, that is each antenna's I and Q. */
static void filter_slot({{ name }}_burst *burst, const int16_t *words, bool ends_burst)
{
    {{ name }}_sample samples[{{ name }}_oversampling];
    for (int phase = 0; phase < {{ name }}_oversampling; phase++) {
        samples[phase].clipped = false;
        samples[phase].last = ends_burst && phase == {{ name }}_oversampling - 1;
    }
    for (int rail = 0; rail < 2 * {{ name }}_antennas; rail++) {
        int16_t *history = burst->filter.history[rail];
        int64_t inputs[{{ name }}_span], outputs[2 * {{ name }}_oversampling];
        for (int k = {{ name }}_span - 1; k >= 0; k--)
            inputs[k] = history[k] = k ? history[k - 1] : words[rail];
        datapath_modulator(inputs, outputs);
        for (int phase = 0; phase < {{ name }}_oversampling; phase++) {
            samples[phase].words[rail] = (int16_t)outputs[phase];
            if (outputs[{{ name }}_oversampling + phase])
                samples[phase].clipped = true;
        }
    }
    for (int phase = 0; phase < {{ name }}_oversampling; phase++)
        burst->filter.sink(burst->filter.context, &samples[phase]);
}

/* Fills the filter with silence, then sends the preamble. */
static void filter_begin({{ name }}_burst *burst)
{
    static const int16_t preamble[{{ modulator.preamble_slots }}][2 * {{ name }}_antennas] = {
{% for slot in modulator.preamble %}
        { {{- slot.ravel() | join(", ") | wordwrap(100) | indent(9) -}} },
{% endfor %}
    };
    for (int rail = 0; rail < 2 * {{ name }}_antennas; rail++)
        for (int k = 0; k < {{ name }}_span; k++)
            burst->filter.history[rail][k] = 0;
    for (int slot = 0; slot < {{ modulator.preamble_slots }}; slot++)
        filter_slot(burst, preamble[slot], false);
}

/* Sends silence until the last word has reached the filter's end. */
static void filter_end({{ name }}_burst *burst)
{
    const int16_t silence[2 * {{ name }}_antennas] = {0};
    for (int slot = 1; slot < {{ name }}_span; slot++)
        filter_slot(burst, silence, slot == {{ name }}_span - 1);
}

{% if design.lookahead %}
{% include "modulator_lookahead.c" %}
{% else %}
/* The encoder. The framer calls only these three, and only these call the filter. */
static void encoder_begin({{ name }}_burst *burst)
{
    filter_begin(burst);
}

static void encoder_codeword({{ name }}_burst *burst, const uint16_t *symbols)
{
    int16_t words[2 * {{ name }}_layers * {{ name }}_size];
    {{ name }}_transmit(symbols, words);
    for (int slot = 0; slot < {{ design.slots }}; slot++)
        filter_slot(burst, words + 2 * {{ name }}_antennas * slot, false);
}

static void encoder_end({{ name }}_burst *burst)
{
    filter_end(burst);
}
{% endif %}

/* The framer. A frame is
 *     packet | {{ "0x%02x" % framing.END_MARK }} | zeros to a 32-bit word | CRC-32 of all before | zeros to a whole codeword
 * and all of it is scrambled. Bytes and symbols are filled from the least significant bit up. */
static void frame_bit({{ name }}_burst *burst, uint32_t bit)
{
    /* The scrambler's bit k is its bit k - {{ near }} xor its bit k - {{ far }}. The state holds the next {{ far }}, lowest first. */
    const uint32_t state = burst->framer.scrambler;
    const int place = burst->framer.bits % {{ design.symbol_bits }};
    uint16_t *symbol = &burst->framer.symbols[burst->framer.bits / {{ design.symbol_bits }}];
    burst->framer.scrambler = state >> 1 | ((state ^ state >> {{ far - near }}) & 1) << {{ far - 1 }};
    *symbol = (uint16_t)((place ? *symbol : 0u) | ((bit ^ state) & 1) << place);
    if (++burst->framer.bits == {{ codeword_bits }}) {
        burst->framer.bits = 0;
        encoder_codeword(burst, burst->framer.symbols);
    }
}

/* A byte that the CRC covers. It is the CRC of Ethernet and zlib. */
static void frame_byte({{ name }}_burst *burst, uint32_t byte)
{
    for (int k = 0; k < 8; k++) {
        const uint32_t crc = burst->framer.crc, bit = byte >> k & 1;
        burst->framer.crc = crc >> 1 ^ ((crc ^ bit) & 1 ? UINT32_C(0xedb88320) : 0);
        frame_bit(burst, bit);
    }
    burst->framer.bytes = (burst->framer.bytes + 1) % {{ framing.WORD_BYTES }};
}

void {{ name }}_burst_start({{ name }}_burst *burst, {{ name }}_sink *sink, void *context)
{
    burst->framer.crc = UINT32_MAX;
    burst->framer.scrambler = UINT32_C({{ "0x%08x" % framing.SCRAMBLER_SEED }});
    burst->framer.bytes = burst->framer.bits = 0;
    burst->filter.sink = sink;
    burst->filter.context = context;
    encoder_begin(burst);
}

void {{ name }}_burst_write({{ name }}_burst *burst, const uint8_t *bytes, size_t count)
{
    for (size_t k = 0; k < count; k++)
        frame_byte(burst, bytes[k]);
}

void {{ name }}_burst_finish({{ name }}_burst *burst)
{
    frame_byte(burst, {{ "0x%02x" % framing.END_MARK }});
    while (burst->framer.bytes)
        frame_byte(burst, 0);
    for (int k = 0; k < 32; k++)
        frame_bit(burst, ~burst->framer.crc >> k & 1);
    while (burst->framer.bits)
        frame_bit(burst, 0);
    encoder_end(burst);
}

uint64_t {{ name }}_burst_length(uint64_t packet_bytes)
{
    const uint64_t frame_bits = 32 * (packet_bytes / {{ framing.WORD_BYTES }} + 2);
    const uint64_t codewords = (frame_bits + {{ codeword_bits - 1 }}) / {{ codeword_bits }};
    /* The preamble, the codewords and the filter's tail. */
    const uint64_t slots = {{ modulator.preamble_slots }} + {{ design.slots }} * codewords + {{ name }}_span - 1;
    return slots * {{ name }}_oversampling;
}

struct free_space {
    {{ name }}_sample *next;
    size_t room;
};

static void store_if_room(void *context, const {{ name }}_sample *sample)
{
    struct free_space *space = (struct free_space *)context;
    if (space->room) {
        *space->next++ = *sample;
        space->room--;
    }
}

uint64_t {{ name }}_modulate(const uint8_t *packet, size_t bytes, {{ name }}_sample *samples, size_t room)
{
    struct free_space space = {samples, room};
    {{ name }}_burst burst;
    {{ name }}_burst_start(&burst, store_if_room, &space);
    {{ name }}_burst_write(&burst, packet, bytes);
    {{ name }}_burst_finish(&burst);
    return {{ name }}_burst_length(bytes);
}
