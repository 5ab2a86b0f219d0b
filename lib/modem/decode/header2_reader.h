/* Decodes the header of format 2, whose length depends on the mode that it names. The shorter ones
 * are prefixes of the longer, so each length is tried in turn. */
#ifndef GAMP_HEADER2_READER_H
#define GAMP_HEADER2_READER_H

#include "core/code/ldpc_decoder.h"
#include "modem/estimate/grid.h"
#include "modem/format/known_tones.h"

typedef struct {
    gamp_known_tones *known;
    gamp_ldpc_decoder decoder;
} gamp_header2_reader;

/* Keeps a pointer to `known`. */
bool gamp_header2_reader_init(gamp_header2_reader *r, gamp_known_tones *known,
                              const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error);

/* How many symbols it needs behind so many preambles. */
size_t gamp_header2_symbols(const gamp_geometry *g, int preambles);

gamp_header_status gamp_header2_read(gamp_header2_reader *r, gamp_grid *grid, gamp_sync *sync,
                                     int preambles, gamp_header2 *header);

#endif
