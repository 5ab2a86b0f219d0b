/* The modes of format 2, which are part of it. Later modes go on the end. */
#ifndef GAMP_MODES_H
#define GAMP_MODES_H

#include "core/peak_rounds.h"

GAMP_BEGIN_DECLS

#define GAMP_MODE_COUNT 12
#define GAMP_RATE_UNIT 1000
#define GAMP_MOST_PREAMBLES 3

typedef struct {
    float limit;
    gamp_peak_rounds rounds;
} gamp_shaping;

typedef struct {
    int qam;
    int rate;        /* of the code, at most, in thousandths */
    float stretch;   /* see gamp_constellation_stretch */
    int preambles;   /* 1 or GAMP_MOST_PREAMBLES */
    int header_bits; /* as sent */
    gamp_shaping for_complex, for_real;
} gamp_mode;

/* From 1. */
const gamp_mode *gamp_mode_at(int mode);

gamp_shaping gamp_mode_shaping(const gamp_mode *mode, gamp_domain domain, bool clipped);

GAMP_END_DECLS

#endif
