#include <gamp/prbs.h>

#include "prbs_register.h"
#include "support/support.h"

struct gamp_prbs {
    gamp_arena arena;
    uint32_t state;
};

gamp_prbs *gamp_prbs_create(gamp_error *error)
{
    gamp_prbs *prbs = gamp_object_create(sizeof *prbs, error);
    if (prbs)
        prbs->state = GAMP_PRBS_MASK;
    return prbs;
}

void gamp_prbs_destroy(gamp_prbs *prbs)
{
    if (prbs)
        gamp_arena_release(prbs->arena);
}

void gamp_prbs_generate(gamp_prbs *prbs, uint8_t *bits, size_t count)
{
    uint32_t state = prbs->state;
    for (size_t i = 0; i < count; i++) {
        state = gamp_prbs_next(state);
        bits[i] = state & 1;
    }
    prbs->state = state;
}
