{% set modulator = design.modulator %}
/* The modulator: a packet of bytes in, one burst of DAC samples out. */
enum {
    {{ name }}_antennas = {{ modulator.antennas }},
    {{ name }}_oversampling = {{ modulator.oversampling }}, /* samples in a time slot */
    {{ name }}_span = {{ modulator.span }} /* time slots that the pulse filter covers */
};

/* One sample. words[2 * antenna] is I and the next word is Q.
{% if cores.tx.zeros_below %}
 * The words are plain numbers. In the core's m_axis_tdata each is shifted left by {{ cores.tx.zeros_below }} bits.
{% endif %}
 */
typedef struct {
    int16_t words[2 * {{ name }}_antennas];
    bool clipped; /* one of the words was saturated */
    bool last; /* of its burst */
} {{ name }}_sample;

/* Takes each sample as soon as it is known. The sample is gone when the function returns. */
typedef void {{ name }}_sink(void *context, const {{ name }}_sample *sample);

/* A burst under way. It is yours to place, and holds all the state. Do not change its members. */
typedef struct {
    struct {
        uint32_t crc, scrambler;
        int bytes; /* of the packet so far, modulo {{ framing.WORD_BYTES }} */
        int bits; /* in symbols[] so far */
        uint16_t symbols[{{ name }}_layers * {{ name }}_size];
    } framer;
{% if design.lookahead %}
    struct {
        uint64_t slots; /* that have entered the stages */
        int16_t lines[{{ name }}_antennas][{{ line_words }}]; /* the stages' delay lines */
        int32_t waiting[{{ ring }}][{{ name }}_layers][4 * {{ name }}_size]; /* members, choices and verdicts */
    } lookahead;
{% endif %}
    struct {
        int16_t history[2 * {{ name }}_antennas][{{ name }}_span]; /* by rail, the newest word first */
        {{ name }}_sink *sink;
        void *context;
    } filter;
} {{ name }}_burst;

/* Streaming: start, write the packet in pieces of any size, then finish. Start sends the preamble to
 * sink(context, ...), and finish the rest of the burst. Start again for the next packet. */
void {{ name }}_burst_start({{ name }}_burst *burst, {{ name }}_sink *sink, void *context);
void {{ name }}_burst_write({{ name }}_burst *burst, const uint8_t *bytes, size_t count);
void {{ name }}_burst_finish({{ name }}_burst *burst);

/* The samples in the burst of a packet of that many bytes. */
uint64_t {{ name }}_burst_length(uint64_t packet_bytes);

/* One whole packet. Stores the first `room` samples at most, and returns how many the burst has. */
uint64_t {{ name }}_modulate(const uint8_t *packet, size_t bytes, {{ name }}_sample *samples, size_t room);

