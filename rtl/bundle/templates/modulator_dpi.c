{% set per_clock = options.samples_per_clock %}
/* A modulator's handle: the burst under way, and the samples that have not been popped yet. */
struct scoreboard {
    {{ name }}_burst burst;
    bool in_packet;
    {{ name }}_sample *samples; /* those from `first` up to `end` are waiting */
    size_t first, end, room;
};

static void *checked_memory(void *memory)
{
    if (!memory) {
        fputs("{{ name }}_dpi: out of memory; pop the modulator's beats as the core sends them\n", stderr);
        abort();
    }
    return memory;
}

static void append_to_queue(void *handle, const {{ name }}_sample *sample)
{
    struct scoreboard *board = (struct scoreboard *)handle;
    if (board->end == board->room) {
        /* Move the waiting samples to the front, and leave as much room again behind them. */
        const size_t waiting = board->end - board->first;
        for (size_t k = 0; k < waiting; k++)
            board->samples[k] = board->samples[board->first + k];
        board->first = 0;
        board->end = waiting;
        board->room = 2 * waiting + 64;
        board->samples = ({{ name }}_sample *)checked_memory(realloc(board->samples, board->room * sizeof *sample));
    }
    board->samples[board->end++] = *sample;
}

void *{{ name }}_dpi_modulator_new(void)
{
    return checked_memory(calloc(1, sizeof(struct scoreboard)));
}

void {{ name }}_dpi_modulator_reset(void *handle)
{
    struct scoreboard *board = (struct scoreboard *)handle;
    board->in_packet = false;
    board->first = board->end = 0;
}

void {{ name }}_dpi_modulator_free(void *handle)
{
    free(((struct scoreboard *)handle)->samples);
    free(handle);
}

void {{ name }}_dpi_modulator_push(void *handle, const uint32_t *s_tdata, const uint32_t *s_tkeep, uint8_t s_tlast)
{
    struct scoreboard *board = (struct scoreboard *)handle;
    if (!board->in_packet)
        {{ name }}_burst_start(&board->burst, append_to_queue, board);
    /* tkeep counts only on a last beat, where the packet ends before the lowest byte that is not kept. */
    for (int k = 0; k < 4 && (!s_tlast || get_bits(s_tkeep, k, 1)); k++) {
        const uint8_t byte = (uint8_t)get_bits(s_tdata, 8 * k, 8);
        {{ name }}_burst_write(&board->burst, &byte, 1);
    }
    if (s_tlast)
        {{ name }}_burst_finish(&board->burst);
    board->in_packet = !s_tlast;
}

uint8_t {{ name }}_dpi_modulator_pop(void *handle, uint32_t *m_tdata, uint8_t *m_tlast, uint8_t *clipped)
{
    const int samples_per_beat = {{ per_clock }}, rails = 2 * {{ name }}_antennas;
    struct scoreboard *board = (struct scoreboard *)handle;
    clear_bits(m_tdata, 16 * rails * samples_per_beat);
    *m_tlast = *clipped = 0;
    if (board->first == board->end) /* a time slot is a whole number of beats */
        return 0;
    for (int k = 0; k < samples_per_beat; k++) {
        const {{ name }}_sample *sample = &board->samples[board->first++];
        for (int rail = 0; rail < rails; rail++)
            put_bits(m_tdata, 16 * (k * rails + rail), 16, (uint32_t)sample->words[rail]{{ " << %d" % cores.tx.zeros_below if cores.tx.zeros_below }});
        *m_tlast = sample->last;
        *clipped = *clipped || sample->clipped;
    }
    return 1;
}

