/* Of an uncoded symbol's iterates, the one whose decisions leave the least residual. */
#ifndef GAMP_BEST_ITERATE_H
#define GAMP_BEST_ITERATE_H

#include "algorithm.h"

GAMP_BEGIN_DECLS

typedef struct {
    gamp_evidence evidence;
    float *decided, *tone_precision;
    float residual;     /* in the input's units; FLT_MAX if there is no iterate */
    float interference; /* see stopping.h */
} gamp_best_iterate;

void gamp_best_iterate_init(gamp_best_iterate *best, size_t dims, gamp_arena *arena);

void gamp_best_iterate_forget(gamp_best_iterate *best);
bool gamp_best_iterate_exists(const gamp_best_iterate *best);

/* Takes the residual of the current decisions, and keeps them if it is the least so far. */
void gamp_best_iterate_offer(gamp_best_iterate *best, gamp_problem *p, const gamp_iteration *it,
                             float interference);

/* Evidence that says nothing, for a symbol that has no iterate. */
void gamp_best_iterate_erase(gamp_best_iterate *best, const gamp_problem *p);

/* The residual in the units of the problem's noise_var. */
float gamp_best_iterate_misfit(const gamp_best_iterate *best, const gamp_problem *p);

/* Whether the decisions leave no more than the noise; and whether they are also trusted. */
bool gamp_best_iterate_explains(const gamp_best_iterate *best, const gamp_problem *p);
bool gamp_best_iterate_has_converged(const gamp_best_iterate *best, const gamp_problem *p);

/* For a converged symbol: fits its gain if that is tracked, and settles its closest decisions by
 * their exact likelihood. */
void gamp_best_iterate_fit_gain(gamp_best_iterate *best, gamp_problem *p);
void gamp_best_iterate_polish(gamp_best_iterate *best, gamp_problem *p);

/* Makes the evidence mean what it says, for soft output. */
void gamp_best_iterate_calibrate(gamp_best_iterate *best, const gamp_problem *p,
                                 const gamp_algorithm *algorithm);

/* Lowers the LLRs that EP found in so many steps to what the symbol's length can bear out. */
void gamp_temper_llrs(const gamp_problem *p, int steps, bool converged, float *llrs);

GAMP_END_DECLS

#endif
