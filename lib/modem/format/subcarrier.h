/* The tone around which the preset `voice` puts its complex frames, to make real audio of them. */
#ifndef GAMP_SUBCARRIER_H
#define GAMP_SUBCARRIER_H

#include "support/support.h"

GAMP_BEGIN_DECLS

#define GAMP_SUBCARRIER_PERIOD 16                      /* samples, in which it turns three times */
#define GAMP_SUBCARRIER (3.0 / GAMP_SUBCARRIER_PERIOD) /* 1500 Hz at 8 kS/s */
/* Samples of silence that end each frame, for the receiver's filter. */
#define GAMP_SUBCARRIER_TAIL 32

typedef struct {
    float cosines[GAMP_SUBCARRIER_PERIOD], sines[GAMP_SUBCARRIER_PERIOD];
    size_t place; /* of the next sample in the period */
} gamp_subcarrier;

/* Its phase is 0 after `lead` samples. */
void gamp_subcarrier_init(gamp_subcarrier *s, size_t lead);

/* From `count` complex samples to real ones, whose envelope is their magnitude. */
void gamp_subcarrier_mix_up(gamp_subcarrier *s, const float *parts, size_t count, float *samples);

/* The reverse, at half the amplitude and with the image. What is not finite counts as 0. */
void gamp_subcarrier_mix_down(gamp_subcarrier *s, const float *samples, size_t count, float *parts);

GAMP_END_DECLS

#endif
