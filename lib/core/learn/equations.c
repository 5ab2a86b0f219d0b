#include "equations.h"

#include "core/vector.h"
#include <string.h>

void gamp_equations_init(gamp_equations *e, size_t size, gamp_arena *arena)
{
    e->size = size;
    e->gram = gamp_arena_alloc(arena, size * size, sizeof *e->gram);
    e->pull = gamp_arena_alloc(arena, size, sizeof *e->pull);
}

void gamp_equations_copy(gamp_equations *to, const gamp_equations *from, double share)
{
    for (size_t i = 0; i < to->size * to->size; i++)
        to->gram[i] = share * from->gram[i];
    for (size_t i = 0; i < to->size; i++)
        to->pull[i] = share * from->pull[i];
}

void gamp_equations_rescale(gamp_equations *e, double complex factor)
{
    gamp_equations_copy(e, e, 1.0 / gamp_power_of(factor));
    for (size_t i = 0; i < e->size; i++)
        e->pull[i] *= factor;
}

/* Cholesky's factor takes the place of the lower triangle. */
static bool factorise(gamp_equations *e)
{
    for (size_t i = 0; i < e->size; i++) {
        double complex *row = e->gram + i * e->size;
        for (size_t j = 0; j <= i; j++) {
            const double complex *above = e->gram + j * e->size;
            double complex rest = row[j];
            for (size_t k = 0; k < j; k++)
                rest -= row[k] * conj(above[k]);
            if (j == i && !(creal(rest) > 0.0))
                return false;
            row[j] = j == i ? sqrt(creal(rest)) : rest / creal(above[j]);
        }
    }
    return true;
}

void gamp_equations_solve(gamp_equations *e, double complex *x)
{
    const size_t size = e->size;
    if (!factorise(e))
        return;
    for (size_t i = 0; i < size; i++) {
        for (size_t k = 0; k < i; k++)
            e->pull[i] -= e->gram[i * size + k] * e->pull[k];
        e->pull[i] /= creal(e->gram[i * size + i]);
    }
    for (size_t i = size; i-- > 0;) {
        for (size_t k = i + 1; k < size; k++)
            e->pull[i] -= conj(e->gram[k * size + i]) * e->pull[k];
        e->pull[i] /= creal(e->gram[i * size + i]);
    }
    memcpy(x, e->pull, size * sizeof *x);
}
