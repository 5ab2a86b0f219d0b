/* What the detector tells a decoder, as a function of the SNR and of what the decoder told it.
 *
 * This is measured on the real loop, with a stand-in for the decoder whose opinions have a set
 * reliability. The first and the second half of the sent bits get one each, since they lie on
 * different bits of the labels. */
#ifndef GAMP_CODES_FRONT_END_H
#define GAMP_CODES_FRONT_END_H

#include "support/support.h"

#define SNR_POINTS 15
#define OPINION_POINTS 7

typedef struct {
    int qam; /* 0 for two levels in white noise, with no detector */
    float threshold;
    float lowest_db; /* the SNRs in the table start here, and are a decibel apart */
    enum { FILTERED, FADING, REAL_DMT } kind; /* the first two are complex and filtered */
    float answers[SNR_POINTS][OPINION_POINTS][OPINION_POINTS][GAMP_MAX_LABEL_BITS];
} front_end;

/* The caller sets all but `answers`. */
bool measure_front_end(front_end *f, uint64_t seed, gamp_error *error);

/* The information on each bit of a label, given the decoder's on each half. Returns their number.
 */
int front_end_answer(const front_end *f, float snr_db, const float *opinions, float *answers);

#endif
