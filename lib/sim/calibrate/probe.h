/* The signal that an amplifier is calibrated with. Not public API; see sim/link.h.
 *
 * It is a train of raised-cosine pulses. Each takes the amplifier from rest to the peak and back
 * within about 128 samples: too fast for phase noise or an AGC to matter, and so slowly that all
 * regrowth stays within the link's band. Their random lengths mark the time. Each pair has its own
 * frequency and phase, so that DC, images and spurs average out, and a turn between its two pulses
 * carries a bit of the label. Recordings of it must stay usable, so none of this may change. */
#ifndef GAMP_SIM_PROBE_H
#define GAMP_SIM_PROBE_H

#include "support/support.h"

GAMP_BEGIN_DECLS

/* The first pulses rise by 30 dB, for the amplifier's sake. The others are measured. */
#define GAMP_PROBE_RISING 512
#define GAMP_PROBE_STEADY 1536
#define GAMP_PROBE_PULSES (GAMP_PROBE_RISING + GAMP_PROBE_STEADY)
#define GAMP_PROBE_SAMPLES ((size_t)128 * GAMP_PROBE_PULSES)
#define GAMP_PROBE_LONGEST_PULSE 176
#define GAMP_PROBE_LABEL_BITS 128

/* What the receiver cannot measure. NaN for what the sender does not know either. */
typedef struct {
    float peak; /* of the DAC's full scale */
    float gain_db, frequency_hz;
} gamp_probe_label;

typedef struct {
    int start, length;
    int pair_start;
    double step; /* radians per sample */
} gamp_probe_pulse;

/* Fills in GAMP_PROBE_PULSES. */
void gamp_probe_plan(gamp_probe_pulse *pulses);

/* From 0 to 1, so many samples into a pulse. */
static inline double gamp_probe_envelope(const gamp_probe_pulse *pulse, double time)
{
    return 0.5 - 0.5 * cos(2.0 * GAMP_PI * time / pulse->length);
}

static inline size_t gamp_probe_bit_of(size_t pulse)
{
    return pulse / 2 % GAMP_PROBE_LABEL_BITS;
}

/* Each vote is negative for a turn, which is a 1. False if the CRC fails. */
bool gamp_probe_read_label(const double *votes, gamp_probe_label *label);

/* Writes GAMP_PROBE_SAMPLES complex samples, at the link's rate. */
GAMP_API gamp_status gamp_sim_probe(const gamp_probe_label *label, float *samples,
                                    gamp_error *error);

GAMP_END_DECLS

#endif
