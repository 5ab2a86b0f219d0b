/* Finds preambles of format 1: a symbol whose halves are equal, then one whose halves are opposite.
 *
 * A carrier offset turns both correlations alike, so the test holds for any offset. DC or a steady
 * tone correlates the same way in both symbols, and so never passes it. */
#ifndef GAMP_HALVES_SCANNER_H
#define GAMP_HALVES_SCANNER_H

#include "modem/format/geometry.h"
#include "sighting.h"
#include "sync/history.h"

#define GAMP_SCANNER_MEMORY 32 /* hops: more than a symbol and its prefix */

typedef struct {
    gamp_sample_sums runs[4]; /* of the 1, 2, 4 and 8 hops that end with it; 8 are half a symbol */
    float complex coherence;  /* of the halves of the symbol that ends with this hop */
} gamp_hop;

typedef struct {
    int hop_len, period_hops;
    float threshold;
    int64_t position; /* all before it is scanned */
    gamp_hop hops[GAMP_SCANNER_MEMORY];
    double middle; /* from the end of the best window back to the symbol's centre */
    int64_t best_end;
    double best_frequency;
    float best_score; /* 0 if there is no sighting under way */
} gamp_halves_scanner;

void gamp_halves_scanner_init(gamp_halves_scanner *s, const gamp_geometry *geometry);

/* Scans on until it has a sighting, or has used up the samples and returns false. */
bool gamp_halves_scanner_next(gamp_halves_scanner *s, const gamp_history *history,
                              gamp_sighting *sighting);

#endif
