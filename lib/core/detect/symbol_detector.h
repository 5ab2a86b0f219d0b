/* The detector loop, for one symbol at a time on one thread. */
#ifndef GAMP_SYMBOL_DETECTOR_H
#define GAMP_SYMBOL_DETECTOR_H

#include "algorithm.h"
#include <gamp/detector.h>

GAMP_BEGIN_DECLS

/* Interference is the distortion that errors in the tones cause, over the noise. */
#define GAMP_HARMLESS_INTERFERENCE 0.1f

typedef struct {
    gamp_problem problem;
    const gamp_algorithm *algorithm;
    int max_iter;
    gamp_iteration iteration;

    /* The iterate with the least residual; after a run, the answer. */
    gamp_evidence evidence;
    float *decided, *tone_precision;
    float residual;     /* in the input's units */
    float interference; /* from undecided tones, over the noise; 0 if the algorithm cannot tell */
    float restlessness; /* decisions that the last step changed, over the errors it expects */
    gamp_symbol_report report;
} gamp_symbol_detector;

/* The caller first fills in `algorithm`, `max_iter` and what gamp_problem_init asks for. */
bool gamp_symbol_detector_init(gamp_symbol_detector *d, gamp_planning planning, gamp_arena *arena,
                               gamp_error *error);
void gamp_symbol_detector_release(gamp_symbol_detector *d);

void gamp_symbol_detector_run(gamp_symbol_detector *d, const float *samples);
void gamp_symbol_detector_bits(const gamp_symbol_detector *d, uint8_t *bits);
void gamp_symbol_detector_llrs(gamp_symbol_detector *d, float *llrs);

/* Settles the closest decisions of a converged symbol by their exact likelihood. */
void gamp_symbol_detector_polish(gamp_symbol_detector *d);

GAMP_END_DECLS

#endif
