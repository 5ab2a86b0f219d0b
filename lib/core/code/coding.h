/* A code laid over a constellation: which bit of the codeword goes on which label. */
#ifndef GAMP_CODING_H
#define GAMP_CODING_H

#include "core/constellation.h"
#include "ldpc.h"

GAMP_BEGIN_DECLS

typedef struct {
    gamp_ldpc_code code;
    const gamp_constellation *constellation;
    size_t symbols;
    size_t levels; /* in all symbols together */
    /* Bit k of the label of level i is the codeword's bit positions[k * levels + i]. */
    uint32_t *positions;
    uint8_t *mask; /* whitens the message; all zero without whitening */
} gamp_coding;

/* Makes room for codes up to this size. */
bool gamp_coding_init(gamp_coding *c, size_t sent_bits, size_t message_bits, bool whiten,
                      gamp_arena *arena, gamp_error *error);

/* Keeps a pointer to `constellation`. */
void gamp_coding_set(gamp_coding *c, const gamp_constellation *constellation, size_t message_bits,
                     size_t symbols);

/* Both, for the code of the constellation's waveform. */
bool gamp_coding_init_as_planned(gamp_coding *c, const gamp_constellation *constellation,
                                 gamp_arena *arena, gamp_error *error);

/* From the lowest bit of each byte of `message` to labels in the order of `positions`. `codeword`
 * is scratch of gamp_ldpc_length(). */
void gamp_coding_encode(const gamp_coding *c, const uint8_t *message, uint8_t *codeword,
                        uint8_t *labels);

/* Leaves the unused bins as they are. */
void gamp_coding_map(const gamp_coding *c, const uint8_t *labels, size_t symbol, float *spectrum);

GAMP_END_DECLS

#endif
