#ifndef GAMP_SIGHTING_H
#define GAMP_SIGHTING_H

#include <stdint.h>

/* Something that looks like a preamble. */
typedef struct {
    double centre;    /* position of the middle of its second symbol's body */
    double frequency; /* radians per sample; for format 1, ambiguous by two tone spacings */
} gamp_sighting;

#endif
