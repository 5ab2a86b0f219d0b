/* Samples of either domain as a survey reads them: complex, less their mean, and always finite. */
#ifndef GAMP_SIM_STRETCH_H
#define GAMP_SIM_STRETCH_H

#include "core/noise_profile.h"
#include "core/transform.h"
#include "core/vector.h"
#include "modem/format/geometry.h"

typedef struct {
    const float *values;
    size_t count;
    gamp_domain domain;
    float complex mean;
    double power; /* less the mean */
} gamp_stretch;

static inline float complex gamp_stretch_at(const gamp_stretch *s, size_t i)
{
    const float re = s->values[i * s->domain],
                im = s->domain == GAMP_REAL ? 0.0f : s->values[2 * i + 1];
    return gamp_is_usable(re) && gamp_is_usable(im) ? CMPLXF(re, im) - s->mean : 0.0f;
}

gamp_stretch gamp_stretch_of(const float *values, size_t count, gamp_domain domain);

/* The mean of |x|^4 over the squared power, relative to Gaussian noise's. Clicks raise it, and
 * compression lowers it. */
double gamp_stretch_kurtosis(const gamp_stretch *s);

/* Of white noise, that falls on the tones. */
static inline double gamp_band_share(const gamp_geometry *g)
{
    return (double)gamp_geometry_bins(g) / g->fft_len * (g->domain == GAMP_REAL ? 2.0 : 1.0);
}

/* The spectra of pieces of a stretch. */
typedef struct {
    gamp_arena arena;
    gamp_transform transform;
    size_t length;
    float *window;
    float complex *piece, *bins;
} gamp_periodogram;

/* Release it whether or not init succeeded. */
bool gamp_periodogram_init(gamp_periodogram *p, size_t length, gamp_error *error);
void gamp_periodogram_release(gamp_periodogram *p);

/* Welch's method, on the pieces with at least `least_power`; returns their number. The spectrum
 * runs from -1/2 up, and its mean is their power. */
float gamp_periodogram_average(gamp_periodogram *p, const gamp_stretch *s, double least_power,
                               float *spectrum);

/* The value that a `share` of them lie below. Sorts them. */
float gamp_quantile(float *values, size_t count, double share);

#endif
