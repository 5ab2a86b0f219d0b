/* Known bits for measuring a link: a maximal-length sequence with a period of 2^23 - 1. */
#ifndef GAMP_PRBS_H
#define GAMP_PRBS_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

typedef struct gamp_prbs gamp_prbs;

GAMP_API gamp_prbs *gamp_prbs_create(gamp_error *error);
GAMP_API void gamp_prbs_destroy(gamp_prbs *prbs);

/* The next `count` bits. Every object starts at the same place. */
GAMP_API void gamp_prbs_generate(gamp_prbs *prbs, uint8_t *bits, size_t count);

GAMP_END_DECLS

#endif
