/* Layered belief propagation on a quasi-cyclic code, a lane for each check of a row.
 *
 * In a short check each bit gets the combination of the others. A long one uses Jones's approximate
 * min*: only the least reliable bit gets that, and the rest share the combination of all, in which
 * their own part hardly shows.
 *
 * Checks work in bytes, but posteriors are words: one that saturated would forget what its other
 * checks have said, which costs a tenth of a decibel and loses codewords at any SNR. */
#ifndef GAMP_LDPC_KERNELS_H
#define GAMP_LDPC_KERNELS_H

#include "kernels.h"
#include "simd_integers.h"

/* log(1 + exp(-2x)) in half units. It errs upwards in its tail, so that the combination of two
 * weak bits is rounded up, not to zero: the first steps of a detector live on those. */
#define UNDER(x, level) (((x) < (level)) & 1)
#define SHORT_OF(x, level) (((level) - (x)) & -UNDER(x, level))
#define CORRECTION(x) (SHORT_OF(x, 2) + SHORT_OF(x, 8) + UNDER(x, 11) + UNDER(x, 14))
#define NOT_CORRECTION(x) (UINT8_MAX - CORRECTION(x))
/* A magnitude that changes no combination. */
#define CERTAIN UINT8_MAX
#define CHECKS_IN_STEP 2

/* The reliability of the sum of two bits. The mean of ~a and b is 128 + (b - a) / 2. */
INLINE bvec combine(bvec a, bvec b)
{
    const bvec low = bmin(a, b), mean = bmean(a, b);
    return low + 128 - bmean(LOOK_UP(NOT_CORRECTION, mean), LOOK_UP(CORRECTION, mean - low));
}

/* A check's sign starts so that it ends positive if the number of ones is even. */
INLINE bvec first_sign(size_t degree)
{
    return bsplat(degree % 2 ? UINT8_MAX : 0);
}

INLINE const int16_t *bits_of(const gamp_ldpc_query *q, uint32_t column, size_t first)
{
    return q->posteriors + column + (first < q->lifting ? first : first - q->lifting);
}

/* What the bits of the checks from z on say without this message. */
INLINE words said_to(const gamp_ldpc_query *q, gamp_ldpc_link link, size_t z, const int8_t *message)
{
    const words bits = load_all(bits_of(q, link.column, link.turn + z));
    const words own = widened(bload(message));
    return (words){bits.low - own.low, bits.high - own.high};
}

INLINE words with_message(words said, bvec message)
{
    const words own = widened(message);
    return (words){said.low + own.low, said.high + own.high};
}

/* Leaves what each bit says to these vectors of checks in the scratch, and sums the checks up. Each
 * combination waits for the one before, so several vectors go in step. */
INLINE void gather_checks(const gamp_ldpc_query *q, const gamp_ldpc_link *links, size_t degree,
                          int8_t *messages, size_t z, size_t vectors)
{
    bvec least[CHECKS_IN_STEP], others[CHECKS_IN_STEP], sign[CHECKS_IN_STEP];
    for (size_t k = 0; k < vectors; k++) {
        least[k] = others[k] = bsplat(CERTAIN);
        sign[k] = first_sign(degree);
    }
    for (size_t e = 0; e < degree; e++) {
        const gamp_ldpc_link link = links[e];
#pragma GCC unroll 4
        for (size_t k = 0; k < vectors; k++) {
            const size_t first = z + k * BYTE_LANES, at = first * degree + e * BYTE_LANES;
            const words said = said_to(q, link, first, messages + at);
            const bvec size = babs(narrowed(said));
            store_all(q->scratch + at, said);
            sign[k] ^= narrowed(said);
            others[k] = combine(others[k], bmax(size, least[k]));
            least[k] = bmin(size, least[k]);
        }
    }
#pragma GCC unroll 4
    for (size_t k = 0; k < vectors; k++) {
        int8_t *sums = q->sums + 4 * (z + k * BYTE_LANES);
        const bvec most = bsplat(GAMP_LDPC_MOST_MESSAGE);
        const bvec all = bmin(combine(least[k], others[k]), most);
        bstore(sums, least[k]);
        bstore(sums + BYTE_LANES, sign[k]);
        bstore(sums + 2 * BYTE_LANES, all);
        bstore(sums + 3 * BYTE_LANES, all ^ bmin(others[k], most));
    }
}

INLINE void gather_row(const gamp_ldpc_query *q, const gamp_ldpc_link *links, size_t degree,
                       int8_t *messages)
{
    size_t z = 0;
    for (; z + (CHECKS_IN_STEP - 1) * BYTE_LANES < q->lifting; z += CHECKS_IN_STEP * BYTE_LANES)
        gather_checks(q, links, degree, messages, z, CHECKS_IN_STEP);
    for (; z < q->lifting; z += BYTE_LANES)
        gather_checks(q, links, degree, messages, z, 1);
}

INLINE void scatter_row(const gamp_ldpc_query *q, const gamp_ldpc_link *links, size_t degree,
                        int8_t *messages)
{
    const int8_t *sums = q->sums;
    const int16_t *gathered = q->scratch;
    for (size_t z = 0; z < q->lifting; z += BYTE_LANES, sums += 4 * BYTE_LANES) {
        const bvec least = bload(sums), sign = bload(sums + BYTE_LANES);
        const bvec all = bload(sums + 2 * BYTE_LANES), to_others = bload(sums + 3 * BYTE_LANES);
        for (size_t e = 0; e < degree; e++, messages += BYTE_LANES, gathered += BYTE_LANES) {
            const words said = load_all(gathered);
            const bvec size = all ^ (to_others & (bvec)(babs(narrowed(said)) == least));
            const bvec message = with_sign(size, sign ^ narrowed(said));
            bstore(messages, message);
            store_all(q->posteriors + links[e].column + z, with_message(said, message));
        }
    }
}

INLINE void update_short_row(const gamp_ldpc_query *q, const gamp_ldpc_link *links, size_t degree,
                             int8_t *messages)
{
    int16_t *gathered = q->scratch;
    int8_t *first_message = messages;
    for (size_t z = 0; z < q->lifting; z += BYTE_LANES) {
        bvec signs[GAMP_LDPC_SHORT_ROW], size[GAMP_LDPC_SHORT_ROW], up_to[GAMP_LDPC_SHORT_ROW];
        bvec sign = first_sign(degree), after = {0};
#pragma GCC unroll 8
        for (size_t e = 0; e < degree; e++) {
            const words said = said_to(q, links[e], z, messages + e * BYTE_LANES);
            store_all(gathered + e * BYTE_LANES, said);
            signs[e] = narrowed(said);
            sign ^= signs[e];
            size[e] = bmin(babs(signs[e]), bsplat(GAMP_LDPC_MOST_MESSAGE));
            up_to[e] = e == 0 ? size[0] : combine(up_to[e - 1], size[e]);
        }
#pragma GCC unroll 8
        for (size_t back = 0; back < degree; back++) {
            const size_t e = degree - 1 - back;
            const bvec others = e == 0      ? after
                                : back == 0 ? up_to[e - 1]
                                            : combine(up_to[e - 1], after);
            after = back == 0 ? size[e] : combine(after, size[e]);
            bstore(messages + e * BYTE_LANES, with_sign(others, sign ^ signs[e]));
        }
        messages += degree * BYTE_LANES;
        gathered += degree * BYTE_LANES;
    }
    gathered = q->scratch;
    messages = first_message;
    for (size_t z = 0; z < q->lifting; z += BYTE_LANES)
#pragma GCC unroll 8
        for (size_t e = 0; e < degree; e++, messages += BYTE_LANES, gathered += BYTE_LANES)
            store_all(q->posteriors + links[e].column + z,
                      with_message(load_all(gathered), bload(messages)));
}

/* Columns are written back in the order of this row's checks, so only loads need to wrap. */
INLINE void update_row(const gamp_ldpc_query *q, const gamp_ldpc_link *links, size_t degree,
                       int8_t *messages)
{
    if (degree == 3) {
        update_short_row(q, links, 3, messages);
    } else if (degree == 4) {
        update_short_row(q, links, 4, messages);
    } else if (degree == GAMP_LDPC_SHORT_ROW) {
        update_short_row(q, links, GAMP_LDPC_SHORT_ROW, messages);
    } else {
        gather_row(q, links, degree, messages);
        scatter_row(q, links, degree, messages);
    }
    for (size_t e = 0; e < degree; e++) {
        int16_t *column = q->posteriors + links[e].column;
        store_all(column + q->lifting, load_all(column));
    }
}

static void ldpc_iterate(const gamp_ldpc_query *query)
{
    const gamp_ldpc_query q = *query;
    const size_t per_link = (q.lifting + BYTE_LANES - 1) / BYTE_LANES * BYTE_LANES;
    for (size_t row = 0; row < q.rows; row++) {
        const size_t first = q.row_starts[row], degree = q.row_starts[row + 1] - first;
        update_row(&q, q.links + first, degree, q.messages + first * per_link);
    }
}

static size_t ldpc_failed_checks(const gamp_ldpc_query *query, size_t first_row, size_t end_row)
{
    const gamp_ldpc_query q = *query;
    int16_t in_last[BYTE_LANES];
    for (size_t i = 0; i < BYTE_LANES; i++)
        in_last[i] = (int16_t)((int16_t)i <= (int16_t)((q.lifting - 1) % BYTE_LANES) ? -1 : 0);
    size_t count = 0;
    for (size_t row = first_row; row < end_row; row++) {
        const size_t first = q.row_starts[row], end = q.row_starts[row + 1];
        bvec failed = {0}; /* no lifting has 256 vectors */
        for (size_t z = 0; z < q.lifting; z += BYTE_LANES) {
            bvec sign = first_sign(end - first), least = bsplat(1);
            for (size_t e = first; e < end; e++) {
                const bvec bit =
                    narrowed(load_all(bits_of(&q, q.links[e].column, q.links[e].shift + z)));
                sign ^= bit;
                least = bmin(least, bit);
            }
            const bvec fails = is_negative(sign) | (least - 1);
            failed -= z + BYTE_LANES < q.lifting ? fails : fails & narrowed(load_all(in_last));
        }
        count += byte_sum(failed);
    }
    return count;
}

#endif
