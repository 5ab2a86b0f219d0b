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
    double kurtosis;                  /* over that of Gaussian noise */
    double clipped_share;             /* of the values, within 2% of a converter's rails */
    double band_low, band_high; /* of the widest thing above the noise; equal if there is none */
    double band_snr;
    double shoulder; /* the density just beside that band, on its quieter side, over its own */
    double line_frequency; /* of the strongest narrow thing, DC aside */
    double line_share;     /* of the power */
} gamp_sim_survey;

GAMP_API gamp_status gamp_sim_survey_samples(const float *samples, size_t count, gamp_domain domain,
                                             gamp_sim_survey *survey, gamp_error *error);

/* Of samples at the link's rate, for one format of a preset. */
typedef struct {
    size_t symbols;      /* whose prefix repeats cleanly */
    double symbol_share; /* of the louder samples, that lie in those */
    double jitter;     /* rms radians by which the turn over a symbol differs from the next one's */
    double prefix_snr; /* within the band; blind to distortion, which repeats too */
    int prefix;        /* samples */
    int echo_delay;    /* samples between two paths, if more than the prefix; or else 0 */
    double echo_power; /* of the weaker path over the stronger */
} gamp_sim_repeats;

GAMP_API gamp_status gamp_sim_survey_repeats(const float *samples, size_t count, const char *preset,
                                             int format, gamp_sim_repeats *repeats,
                                             gamp_error *error);

typedef struct {
    double snr; /* within the band, if the noise there is that beside it */
    double
        prefix_snr;  /* the same, if all that differs between a prefix and its copy is such noise */
    double kurtosis; /* over that of Gaussian noise */
    double distortion; /* that a compressed envelope shows, over the signal's power */
    size_t missing;    /* samples at the start that are far quieter than the rest */
} gamp_sim_frame_survey;

/* `sent` is a clean frame of the same mode and length, with any data. */
GAMP_API gamp_status gamp_sim_survey_frame(const float *heard, const float *sent, size_t count,
                                           const char *preset, int format, double carrier,
                                           gamp_sim_frame_survey *survey, gamp_error *error);

GAMP_END_DECLS

#endif
