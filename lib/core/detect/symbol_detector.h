/* Detects uncoded symbols, one at a time. */
#ifndef GAMP_SYMBOL_DETECTOR_H
#define GAMP_SYMBOL_DETECTOR_H

#include "best_iterate.h"
#include "loop.h"
#include <gamp/detector.h>

GAMP_BEGIN_DECLS

typedef struct {
    gamp_loop *loop;
    int max_iter;
    size_t index;           /* the loop's symbol that the last run used */
    gamp_best_iterate best; /* after a run, the answer */
    gamp_symbol_report report;
} gamp_symbol_detector;

/* Keeps a pointer to `loop`. */
bool gamp_symbol_detector_init(gamp_symbol_detector *d, gamp_loop *loop, int max_iter,
                               gamp_arena *arena, gamp_error *error);
void gamp_symbol_detector_set_max_iter(gamp_symbol_detector *d, int max_iter);

/* With the channel and noise of the loop's symbol `index`. */
gamp_symbol_report gamp_symbol_detector_run(gamp_symbol_detector *d, size_t index,
                                            const float *samples);

/* The last run's results. The two that are soft calibrate its evidence: call only one, once. */
void gamp_symbol_detector_bits(const gamp_symbol_detector *d, uint8_t *bits);
void gamp_symbol_detector_llrs(gamp_symbol_detector *d, float *llrs);
const gamp_evidence *gamp_symbol_detector_soft_tones(gamp_symbol_detector *d);

GAMP_END_DECLS

#endif
