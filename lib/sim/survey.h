/* What a stretch of samples holds, to say why it gave no packets. Not public API; see link.h. */
#ifndef GAMP_SIM_SURVEY_H
#define GAMP_SIM_SURVEY_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

#define GAMP_SURVEY_BINS 1024

/* Frequencies are in cycles per sample; for real samples, only positive ones are looked at. */
typedef struct {
    float spectrum[GAMP_SURVEY_BINS]; /* of the louder stretches, from -1/2 up; its mean is their
                                         power */
    double power;                     /* less DC */
    double clipped_share;             /* of the values, within 2% of the largest */
    double band_low, band_high; /* of the widest thing above the noise; equal if there is none */
    double band_snr;
    double line_frequency; /* of the strongest narrow thing, DC aside */
    double line_share;     /* of the power */
} gamp_sim_survey;

GAMP_API gamp_status gamp_sim_survey_samples(const float *samples, size_t count, gamp_domain domain,
                                             gamp_sim_survey *survey, gamp_error *error);

GAMP_END_DECLS

#endif
