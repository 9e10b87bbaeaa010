{% if "op_shift" in helpers %}
/* floor(a / 2^bits). C leaves >> of a negative number to the compiler. */
static int64_t op_shift(int64_t a, int bits)
{
    return a < 0 ? ~(~a >> bits) : a >> bits;
}

{% endif %}
{% if "op_wrap" in helpers %}
/* The low bits of a, unsigned or in two's complement. */
static int64_t op_wrap(int64_t a, int bits, bool is_signed)
{
    const int64_t top = INT64_C(1) << (bits - 1);
    return (a & (top - 1)) + (is_signed ? -(a & top) : (a & top));
}

{% endif %}
{% if "op_wide" in helpers or "op_widen" in helpers %}
/* For values beyond 64 bits: two's complement, least significant limb first. */
enum { op_limbs = {{ limbs }} };
typedef struct {
    uint32_t limb[op_limbs];
} op_wide;

{% endif %}
{% if "op_widen" in helpers %}
static op_wide op_widen(int64_t a)
{
    op_wide result;
    result.limb[0] = (uint32_t)a;
    result.limb[1] = (uint32_t)((uint64_t)a >> 32);
    for (int k = 2; k < op_limbs; k++)
        result.limb[k] = a < 0 ? UINT32_MAX : 0;
    return result;
}

{% endif %}
{% if "op_narrow" in helpers %}
/* For a value that is known to fit. */
static int64_t op_narrow(op_wide a)
{
    const uint64_t low = (uint64_t)a.limb[1] << 32 | a.limb[0];
    return low >> 63 ? ~(int64_t)~low : (int64_t)low;
}

{% endif %}
{% if "op_wide_negative" in helpers or "op_wide_shift" in helpers %}
static bool op_wide_negative(op_wide a)
{
    return a.limb[op_limbs - 1] >> 31;
}

{% endif %}
{% if "op_wide_sum" in helpers %}
/* The sum of weights[k] * terms[k]. Products may wrap around, since the sum fits. */
static op_wide op_wide_sum(const op_wide *weights, const op_wide *terms, int count)
{
    op_wide total = op_widen(0);
    for (int k = 0; k < count; k++)
        for (int i = 0; i < op_limbs; i++) {
            uint64_t carry = 0;
            for (int j = 0; i + j < op_limbs; j++) {
                carry += (uint64_t)weights[k].limb[i] * terms[k].limb[j] + total.limb[i + j];
                total.limb[i + j] = (uint32_t)carry;
                carry >>= 32;
            }
        }
    return total;
}

{% endif %}
{% if "op_wide_shift" in helpers %}
/* floor(a / 2^bits). */
static op_wide op_wide_shift(op_wide a, int bits)
{
    const uint32_t sign = op_wide_negative(a) ? UINT32_MAX : 0;
    op_wide result;
    for (int k = 0; k < op_limbs; k++) {
        const int from = k + bits / 32;
        const uint64_t low = from < op_limbs ? a.limb[from] : sign;
        const uint64_t high = from + 1 < op_limbs ? a.limb[from + 1] : sign;
        result.limb[k] = (uint32_t)((high << 32 | low) >> (bits % 32));
    }
    return result;
}

{% endif %}
{% if "op_wide_wrap" in helpers %}
/* The low bits of a, unsigned or in two's complement. */
static op_wide op_wide_wrap(op_wide a, int bits, bool is_signed)
{
    const bool negative = is_signed && (a.limb[(bits - 1) / 32] >> ((bits - 1) % 32) & 1);
    for (int k = bits / 32; k < op_limbs; k++) {
        const uint32_t above = k == bits / 32 ? UINT32_MAX << (bits % 32) : UINT32_MAX;
        a.limb[k] = negative ? a.limb[k] | above : a.limb[k] & ~above;
    }
    return a;
}

{% endif %}
{% for label, body in bodies.items() %}
static void datapath_{{ label }}(const int64_t *inputs, int64_t *outputs)
{
{% for line in body %}
    {{ line }}
{% endfor %}
}

{% endfor %}
