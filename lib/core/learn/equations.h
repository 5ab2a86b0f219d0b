/* The normal equations of a small complex least-squares problem: gram * x = pull. */
#ifndef GAMP_EQUATIONS_H
#define GAMP_EQUATIONS_H

#include "support/support.h"
#include <complex.h>

typedef struct {
    size_t size;
    double complex *gram; /* row by row; only the lower triangle counts */
    double complex *pull;
} gamp_equations;

void gamp_equations_init(gamp_equations *e, size_t size, gamp_arena *arena);

/* to = share * from, which may be the same. */
void gamp_equations_copy(gamp_equations *to, const gamp_equations *from, double share);

/* For unknowns that are multiplied by `factor`. */
void gamp_equations_rescale(gamp_equations *e, double complex factor);

/* Overwrites the equations. Leaves `x` as it is unless they are positive definite. */
void gamp_equations_solve(gamp_equations *e, double complex *x);

#endif
