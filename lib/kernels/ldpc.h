/* Layered belief propagation on a quasi-cyclic code, a lane for each check of a row.
 *
 * In a short check each bit gets the combination of the others. A long one uses Jones's approximate
 * min*: only the least reliable bit gets that, and the rest share the combination of all, in which
 * their own part hardly shows. */
#ifndef GAMP_LDPC_KERNELS_H
#define GAMP_LDPC_KERNELS_H

#include "kernels.h"
#include "simd_words.h"

/* log(1 + exp(-x)) is taken as (REACH - x)^2 / 16 up to REACH, here in fixed point. */
#define CORRECTION_REACH 100
#define CORRECTION_SHIFT 9
/* A magnitude that changes no combination, and that can be added to any other. */
#define CERTAIN (2 * GAMP_LDPC_MOST_MESSAGE)
#define CHECKS_IN_STEP 3

/* The reliability of the sum of two bits, for low <= high. */
INLINE wvec combine_ordered(wvec low, wvec high)
{
    const wvec near = wexcess(wsplat(CORRECTION_REACH), high - low);
    const wvec far = wexcess(wsplat(CORRECTION_REACH), high + low);
    return wexcess(low, ((near - far) * (near + far)) >> CORRECTION_SHIFT);
}

INLINE wvec combine(wvec a, wvec b)
{
    return combine_ordered(wmin(a, b), wmax(a, b));
}

/* A check's sign starts so that it ends positive if the number of ones is even. */
INLINE wvec first_sign(size_t degree)
{
    return wsplat(degree % 2 ? -1 : 0);
}

INLINE const int16_t *bits_of(const gamp_ldpc_query *q, uint32_t column, size_t first)
{
    return q->posteriors + column + (first < q->lifting ? first : first - q->lifting);
}

/* Replaces each message of these vectors of checks by what its bit says without it, and sums the
 * checks up. Each combination waits for the one before, so several vectors go in step. */
INLINE void gather_checks(const gamp_ldpc_query *q, const gamp_ldpc_link *links, size_t degree,
                          int16_t *messages, size_t z, size_t vectors)
{
    wvec least[CHECKS_IN_STEP], others[CHECKS_IN_STEP], sign[CHECKS_IN_STEP];
    for (size_t k = 0; k < vectors; k++) {
        least[k] = others[k] = wsplat(CERTAIN);
        sign[k] = first_sign(degree);
    }
    for (size_t e = 0; e < degree; e++) {
        const gamp_ldpc_link link = links[e];
#pragma GCC unroll 4
        for (size_t k = 0; k < vectors; k++) {
            const size_t first = z + k * WORD_LANES;
            int16_t *message = messages + first * degree + e * WORD_LANES;
            const wvec said = wload(bits_of(q, link.column, link.turn + first)) - wload(message);
            const wvec size = wabs(said), other = wmax(size, least[k]);
            wstore(message, said);
            sign[k] ^= said;
            least[k] = wmin(size, least[k]);
            others[k] = e == 0 ? others[k] : combine(others[k], other);
        }
    }
#pragma GCC unroll 4
    for (size_t k = 0; k < vectors; k++) {
        int16_t *sums = q->scratch + 4 * (z + k * WORD_LANES);
        const wvec most = wsplat(GAMP_LDPC_MOST_MESSAGE);
        const wvec all = wmin(combine(least[k], others[k]), most);
        wstore(sums, least[k]);
        wstore(sums + WORD_LANES, sign[k]);
        wstore(sums + 2 * WORD_LANES, all);
        wstore(sums + 3 * WORD_LANES, all ^ wmin(others[k], most));
    }
}

INLINE void gather_row(const gamp_ldpc_query *q, const gamp_ldpc_link *links, size_t degree,
                       int16_t *messages)
{
    size_t z = 0;
    for (; z + (CHECKS_IN_STEP - 1) * WORD_LANES < q->lifting; z += CHECKS_IN_STEP * WORD_LANES)
        gather_checks(q, links, degree, messages, z, CHECKS_IN_STEP);
    for (; z < q->lifting; z += WORD_LANES)
        gather_checks(q, links, degree, messages, z, 1);
}

INLINE void scatter_row(const gamp_ldpc_query *q, const gamp_ldpc_link *links, size_t degree,
                        int16_t *messages)
{
    const int16_t *sums = q->scratch;
    for (size_t z = 0; z < q->lifting; z += WORD_LANES, sums += 4 * WORD_LANES) {
        const wvec least = wload(sums), sign = wload(sums + WORD_LANES);
        const wvec all = wload(sums + 2 * WORD_LANES), to_others = wload(sums + 3 * WORD_LANES);
        for (size_t e = 0; e < degree; e++, messages += WORD_LANES) {
            const wvec said = wload(messages);
            const wvec size = all ^ (to_others & (wabs(said) == least));
            const wvec message = with_sign(size, sign ^ said);
            wstore(messages, message);
            wstore(q->posteriors + links[e].column + z, said + message);
        }
    }
}

INLINE void update_short_row(const gamp_ldpc_query *q, const gamp_ldpc_link *links, size_t degree,
                             int16_t *messages)
{
    int16_t *fresh = q->scratch;
    for (size_t z = 0; z < q->lifting; z += WORD_LANES) {
        wvec said[GAMP_LDPC_SHORT_ROW], size[GAMP_LDPC_SHORT_ROW], up_to[GAMP_LDPC_SHORT_ROW];
        wvec sign = first_sign(degree), after = {0};
#pragma GCC unroll 8
        for (size_t e = 0; e < degree; e++) {
            said[e] = wload(bits_of(q, links[e].column, links[e].turn + z)) -
                      wload(messages + e * WORD_LANES);
            sign ^= said[e];
            size[e] = wmin(wabs(said[e]), wsplat(GAMP_LDPC_MOST_MESSAGE));
            up_to[e] = e == 0 ? size[0] : combine(up_to[e - 1], size[e]);
        }
#pragma GCC unroll 8
        for (size_t back = 0; back < degree; back++) {
            const size_t e = degree - 1 - back;
            const wvec others = e == 0      ? after
                                : back == 0 ? up_to[e - 1]
                                            : combine(up_to[e - 1], after);
            const wvec message = with_sign(others, sign ^ said[e]);
            after = back == 0 ? size[e] : combine(after, size[e]);
            wstore(messages + e * WORD_LANES, message);
            wstore(fresh + e * WORD_LANES, said[e] + message);
        }
        messages += degree * WORD_LANES;
        fresh += degree * WORD_LANES;
    }
    fresh = q->scratch;
    for (size_t z = 0; z < q->lifting; z += WORD_LANES)
#pragma GCC unroll 8
        for (size_t e = 0; e < degree; e++, fresh += WORD_LANES)
            wstore(q->posteriors + links[e].column + z, wload(fresh));
}

/* Columns are written back in the order of this row's checks, so only loads need to wrap. */
INLINE void update_row(const gamp_ldpc_query *q, const gamp_ldpc_link *links, size_t degree,
                       int16_t *messages)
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
        wstore(column + q->lifting, wload(column));
    }
}

static void ldpc_iterate(const gamp_ldpc_query *query)
{
    const gamp_ldpc_query q = *query;
    const size_t per_link = (q.lifting + WORD_LANES - 1) / WORD_LANES * WORD_LANES;
    for (size_t row = 0; row < q.rows; row++) {
        const size_t first = q.row_starts[row], degree = q.row_starts[row + 1] - first;
        update_row(&q, q.links + first, degree, q.messages + first * per_link);
    }
}

static size_t ldpc_failed_checks(const gamp_ldpc_query *query, size_t first_row, size_t end_row)
{
    const gamp_ldpc_query q = *query;
    wvec lane, failed = {0};
    for (size_t i = 0; i < WORD_LANES; i++)
        lane[i] = (int16_t)i;
    for (size_t row = first_row; row < end_row; row++) {
        const size_t first = q.row_starts[row], end = q.row_starts[row + 1];
        for (size_t z = 0; z < q.lifting; z += WORD_LANES) {
            wvec sign = first_sign(end - first), least = wsplat(1);
            for (size_t e = first; e < end; e++) {
                const wvec bit = wload(bits_of(&q, q.links[e].column, q.links[e].shift + z));
                sign ^= bit;
                least = wmin(least, wabs(bit));
            }
            failed -= (sign >> 15 | (least - 1)) & (lane < wsplat((int16_t)(q.lifting - z)));
        }
    }
    size_t count = 0;
    for (size_t i = 0; i < WORD_LANES; i++)
        count += (uint16_t)failed[i];
    return count;
}

#endif
