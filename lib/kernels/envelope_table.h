/* A function of the envelope, from a table with even steps. */
#ifndef GAMP_ENVELOPE_TABLE_H
#define GAMP_ENVELOPE_TABLE_H

#include "simd.h"

/* Floats that pass through each step together. A vector that was stored in pieces is slow to load
 * until they have reached the cache. */
#define TABLE_BLOCK ((size_t)256)

typedef struct {
    float directions[TABLE_BLOCK], along[TABLE_BLOCK / 2];
    int32_t indices[TABLE_BLOCK / 2];
    gamp_cfloat left[TABLE_BLOCK / 2], right[TABLE_BLOCK / 2];
} table_block;

/* Lanes keep their order throughout, since the indices are read one by one. */
INLINE void find_places(table_block *b, const float *in, const gamp_envelope_table *table)
{
    for (size_t i = 0; i < TABLE_BLOCK / 2; i += LANES) {
        const cvec given = load_split(in + 2 * i);
        const mask usable = less(dot(given, given), splat(1e24f));
        const cvec x = {only(usable, given.re), only(usable, given.im)};
        const vec power = dot(x, x), inverse = inverse_root(vmax(power, splat(1e-30f)));
        const vec place = vmin(power * inverse * table->steps_per_unit, splat((float)table->steps));
        const ivec index = __builtin_convertvector(place, ivec);
        memcpy(b->indices + i, &index, sizeof index);
        store(b->along + i, place - __builtin_convertvector(index, vec));
        store(b->directions + 2 * i, x.re * inverse);
        store(b->directions + 2 * i + LANES, x.im * inverse);
    }
}

static void look_up_block(float *out, const float *in, const gamp_envelope_table *table)
{
    table_block b;
    find_places(&b, in, table);
    const gamp_cfloat *values = table->values;
#pragma GCC unroll 4
    for (size_t i = 0; i < TABLE_BLOCK / 2; i++) {
        memcpy(b.left + i, values + b.indices[i], sizeof *values);
        memcpy(b.right + i, values + b.indices[i] + 1, sizeof *values);
    }
    for (size_t i = 0; i < TABLE_BLOCK / 2; i += LANES) {
        const cvec left = load_split((const float *)(b.left + i)),
                   right = load_split((const float *)(b.right + i));
        const cvec direction = {load(b.directions + 2 * i), load(b.directions + 2 * i + LANES)};
        store_split(out + 2 * i, multiply(direction, add_scaled(left, load(b.along + i),
                                                                difference(right, left))));
    }
}

static void look_up_envelope(float *out, const float *in, const gamp_envelope_table *table,
                             size_t count)
{
    size_t i = 0;
    for (; i + TABLE_BLOCK <= count; i += TABLE_BLOCK)
        look_up_block(out + i, in + i, table);
    if (i < count) {
        float rest[TABLE_BLOCK] = {0};
        memcpy(rest, in + i, (count - i) * sizeof *in);
        look_up_block(rest, rest, table);
        memcpy(out + i, rest, (count - i) * sizeof *out);
    }
}

#endif
