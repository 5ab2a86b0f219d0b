/* A function of the envelope, from a table with even steps. */
#ifndef GAMP_ENVELOPE_TABLE_H
#define GAMP_ENVELOPE_TABLE_H

#include "simd.h"

#define GATHERED_REAL(lane) values[index[lane]].re
#define GATHERED_IMAG(lane) values[index[lane]].im

INLINE cvec gather(const gamp_cfloat *values, ivec index)
{
    return (cvec){{EACH_LANE(GATHERED_REAL)}, {EACH_LANE(GATHERED_IMAG)}};
}

INLINE cvec look_up_vector(cvec given, const gamp_envelope_table *table)
{
    const mask usable = less(dot(given, given), splat(1e24f));
    const cvec x = {only(usable, given.re), only(usable, given.im)};
    const vec power = dot(x, x), inverse = inverse_root(vmax(power, splat(1e-30f)));
    const vec place = vmin(power * inverse * table->steps_per_unit, splat((float)table->steps));
    const ivec index = __builtin_convertvector(place, ivec);
    const cvec left = gather(table->values, index), right = gather(table->values + 1, index);
    const vec along = place - __builtin_convertvector(index, vec);
    return multiply(scaled(x, inverse), add_scaled(left, along, difference(right, left)));
}

static void look_up_envelope(float *out, const float *in, const gamp_envelope_table *table,
                             size_t count)
{
    size_t i = 0;
    for (; i + (size_t)2 * LANES <= count; i += (size_t)2 * LANES)
        store_split(out + i, look_up_vector(load_split(in + i), table));
    if (i < count) {
        float rest[2 * LANES] = {0};
        memcpy(rest, in + i, (count - i) * sizeof *in);
        store_split(rest, look_up_vector(load_split(rest), table));
        memcpy(out + i, rest, (count - i) * sizeof *out);
    }
}

#endif
