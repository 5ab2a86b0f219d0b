/* A code laid over a constellation: which bit of the codeword goes on which label. */
#ifndef GAMP_CODING_H
#define GAMP_CODING_H

#include "code/ldpc.h"
#include "constellation.h"

GAMP_BEGIN_DECLS

/* A level that carries a known value instead of a label. */
typedef struct {
    uint32_t level; /* within its symbol */
    float value;
} gamp_pilot;

/* Those of symbol i, by level, are all[starts[i]] up to all[starts[i + 1]]. */
typedef struct {
    const gamp_pilot *all;
    const size_t *starts;
} gamp_pilots;

typedef struct {
    gamp_ldpc_code code;
    const gamp_constellation *constellation;
    size_t symbols;
    size_t levels, labels; /* in all symbols together: levels, and the bits of their labels */
    gamp_pilots pilots;
    /* Bit k of the label of level i is the codeword's bit positions[k * levels + i]. Where there is
     * none, as on a pilot, it is GAMP_LDPC_NO_BIT. */
    uint32_t *positions;
    uint8_t *mask; /* whitens the message; all zero without whitening */
} gamp_coding;

/* Makes room for codes up to this size. */
bool gamp_coding_init(gamp_coding *c, size_t labels, size_t message_bits, bool whiten,
                      gamp_arena *arena, gamp_error *error);

/* Not for a tone map. Keeps pointers to `constellation` and into `pilots`, which may be NULL. Their
 * values may change later. */
void gamp_coding_set(gamp_coding *c, const gamp_constellation *constellation, size_t message_bits,
                     size_t symbols, const gamp_pilots *pilots);

/* Both, for the code of the constellation's waveform. */
bool gamp_coding_init_as_planned(gamp_coding *c, const gamp_constellation *constellation,
                                 gamp_arena *arena, gamp_error *error);

static inline size_t gamp_coding_pilots(const gamp_coding *c, size_t symbol,
                                        const gamp_pilot **first)
{
    *first = c->pilots.all ? c->pilots.all + c->pilots.starts[symbol] : NULL;
    return c->pilots.all ? c->pilots.starts[symbol + 1] - c->pilots.starts[symbol] : 0;
}

/* From the lowest bit of each byte of `message` to labels in the order of `positions`. `codeword`
 * is scratch of gamp_ldpc_length(). */
void gamp_coding_encode(const gamp_coding *c, const uint8_t *message, uint8_t *codeword,
                        uint8_t *labels);

/* Leaves the unused bins as they are. */
void gamp_coding_map(const gamp_coding *c, const uint8_t *labels, size_t symbol, float *spectrum);

GAMP_END_DECLS

#endif
