/* Finds preambles: a symbol whose halves are equal, then one whose halves are opposite.
 *
 * A carrier offset turns both correlations alike, so the test holds for any offset. DC or a steady
 * tone correlates the same way in both symbols, and so never passes it. */
#ifndef GAMP_SCANNER_H
#define GAMP_SCANNER_H

#include "history.h"
#include "preset.h"

#define GAMP_SCANNER_MEMORY 32 /* hops: more than a symbol and its prefix */

typedef struct {
    int64_t end;      /* of a window that fits the second symbol */
    double frequency; /* radians per sample, ambiguous by two tone spacings */
} gamp_sighting;

typedef struct {
    float complex correlation, sum;
    float energy;
    float complex coherence; /* of the halves of the symbol that ends with this hop */
} gamp_hop;

typedef struct {
    int hop_len, period_hops;
    float threshold;
    int64_t position; /* all before it is scanned */
    gamp_hop hops[GAMP_SCANNER_MEMORY];
    gamp_sighting best;
    float best_score; /* 0 if there is no sighting under way */
} gamp_scanner;

void gamp_scanner_init(gamp_scanner *s, const gamp_preset *preset);

/* Scans on until it has a sighting, or runs out of samples and returns false. */
bool gamp_scanner_next(gamp_scanner *s, const gamp_history *history, gamp_sighting *sighting);

#endif
