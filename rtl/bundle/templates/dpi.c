/* {{ mark }}
 *
 * The C side of {{ name }}_dpi.sv. DPI passes a packed vector as 32-bit words, least significant first
 * (svBitVecVal is uint32_t), so no simulator's header is needed.
 */
#include "../c/{{ name }}_model.h"
{% if design.modulator %}

#include <stdio.h>
#include <stdlib.h>
{% endif %}

static uint32_t get_bits(const uint32_t *vector, int at, int bits)
{
    uint32_t value = 0;
    for (int k = 0; k < bits; k++)
        value |= (vector[(at + k) / 32] >> ((at + k) % 32) & 1) << k;
    return value;
}

static void put_bits(uint32_t *vector, int at, int bits, uint32_t value)
{
    for (int k = 0; k < bits; k++)
        vector[(at + k) / 32] |= (value >> k & 1) << ((at + k) % 32);
}

static void clear_bits(uint32_t *vector, int bits)
{
    for (int k = 0; 32 * k < bits; k++)
        vector[k] = 0;
}

{% set layer = cores.shaper.input %}
{% set point = cores.shaper.output %}
static void get_layers(const uint32_t *beats, int layers, uint16_t *symbols)
{
    for (int k = 0; k < layers * {{ name }}_size; k++) {
        const int at = k / {{ name }}_size * {{ layer.width }} + k % {{ name }}_size * {{ layer.bits }};
        symbols[k] = (uint16_t)get_bits(beats, at, {{ layer.bits }});
    }
}

#ifdef __cplusplus
extern "C" {
#endif

void {{ name }}_dpi_shape(const uint32_t *s_tdata, uint32_t *m_tdata)
{
    uint16_t symbols[{{ name }}_size];
    int32_t points[2 * {{ name }}_size];
    get_layers(s_tdata, 1, symbols);
    {{ name }}_shape(symbols, points);
    clear_bits(m_tdata, {{ point.width }});
    for (int k = 0; k < 2 * {{ name }}_size; k++)
        put_bits(m_tdata, k * {{ point.bits }}, {{ point.bits }}, (uint32_t)points[k]);
}

void {{ name }}_dpi_unshape(const uint32_t *s_tdata, uint32_t *m_tdata, uint8_t *m_tuser)
{
    const int64_t sign = {{ 2 ** (point.bits - 1) }};
    int32_t points[2 * {{ name }}_size];
    uint16_t symbols[{{ name }}_size];
    for (int k = 0; k < 2 * {{ name }}_size; k++)
        points[k] = (int32_t)((get_bits(s_tdata, k * {{ point.bits }}, {{ point.bits }}) ^ sign) - sign);
    *m_tuser = !{{ name }}_unshape(points, symbols);
    clear_bits(m_tdata, {{ layer.width }});
    for (int k = 0; k < {{ name }}_size; k++)
        put_bits(m_tdata, k * {{ layer.bits }}, {{ layer.bits }}, symbols[k]);
}

void {{ name }}_dpi_transmit(const uint32_t *s_tdata, uint32_t *m_tdata)
{
    uint16_t symbols[{{ name }}_layers * {{ name }}_size];
    int16_t words[2 * {{ name }}_layers * {{ name }}_size];
    get_layers(s_tdata, {{ name }}_layers, symbols);
    {{ name }}_transmit(symbols, words);
    clear_bits(m_tdata, {{ design.layers * cores.tx.output.width }});
    for (int k = 0; k < 2 * {{ name }}_layers * {{ name }}_size; k++)
        put_bits(m_tdata, k * 16, 16, (uint32_t)words[k]{{ " << %d" % cores.tx.zeros_below if cores.tx.zeros_below }});
}

{% if design.modulator %}
{% include "modulator_dpi.c" %}
{% endif %}
#ifdef __cplusplus
}
#endif
