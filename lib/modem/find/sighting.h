#ifndef GAMP_SIGHTING_H
#define GAMP_SIGHTING_H

#include <stdbool.h>

/* Something that looks like a preamble. */
typedef struct {
    int format;
    double centre;    /* position of the middle of its second symbol's body */
    double frequency; /* radians per sample; for format 1, ambiguous by two tone spacings */
    bool inverted;    /* it is one in the conjugate samples; format 1 finds that out later */
} gamp_sighting;

#endif
