/* {{ mark }}
 *
 * The bit-accurate model of the cores. C99 or C++; no libraries, no global state, no heap.
 */
#ifndef {{ name }}_model_h
#define {{ name }}_model_h

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    {{ name }}_size = {{ design.n }}, /* symbols in a layer, and antennas */
    {{ name }}_layers = {{ design.layers }}, /* layers in a codeword, and time slots */
    {{ name }}_qam = {{ design.qam }}, /* a symbol is below this */
    {{ name }}_dac_bits = {{ design.dac_bits }}
};

/* One layer to its lattice points: points[2 * k] is the I of point k, and points[2 * k + 1] its Q.
 * False if a symbol is out of range; its low {{ design.symbol_bits }} bits are used then. */
bool {{ name }}_shape(const uint16_t symbols[{{ design.n }}], int32_t points[{{ 2 * design.n }}]);

/* The inverse. False where no layer gives these points (m_axis_tuser); the symbols are then a guess. */
bool {{ name }}_unshape(const int32_t points[{{ 2 * design.n }}], uint16_t symbols[{{ design.n }}]);

/* One codeword: symbols[layer * {{ design.n }} + k] to DAC words, where
 * words[2 * (slot * {{ design.n }} + antenna)] is I and the next word is Q. False as for {{ name }}_shape.
{% if cores.tx.zeros_below %}
 * The words are plain numbers. In the core's m_axis_tdata each is shifted left by {{ cores.tx.zeros_below }} bits.
{% endif %}
 */
bool {{ name }}_transmit(const uint16_t symbols[{{ design.layers * design.n }}], int16_t words[{{ 2 * design.layers * design.n }}]);

{% if design.modulator %}
{% include "modulator_model.h" %}
{% endif %}
#ifdef __cplusplus
}
#endif

#endif
