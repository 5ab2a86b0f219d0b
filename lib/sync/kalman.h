/* A Kalman filter and smoother for one quantity that drifts: its value and its rate each take a
 * random walk. Time is in payload symbols. A real quantity leaves the imaginary parts at zero. */
#ifndef GAMP_KALMAN_H
#define GAMP_KALMAN_H

#include "support/support.h"
#include <complex.h>

/* The variance that each gains in a symbol. */
typedef struct {
    float value, rate;
} gamp_process_noise;

typedef struct {
    float complex value, rate;
    float value_var, covariance, rate_var;
} gamp_kalman;

/* A measurement of the value; a precision of 0 is none. */
typedef struct {
    float complex value;
    float precision;
} gamp_measurement;

static inline void gamp_kalman_predict(gamp_kalman *w, gamp_process_noise process_noise, float time)
{
    w->value += time * w->rate;
    w->value_var += time * (2.0f * w->covariance + process_noise.value +
                            time * (w->rate_var + time * process_noise.rate * (1.0f / 3.0f)));
    w->covariance += time * (w->rate_var + 0.5f * time * process_noise.rate);
    w->rate_var += time * process_noise.rate;
}

/* Returns the measurement's surprise: its squared distance from the prediction over their variance.
 */
static inline float gamp_kalman_update(gamp_kalman *w, gamp_measurement measurement)
{
    const float kept = 1.0f / (1.0f + measurement.precision * w->value_var);
    const float weight = measurement.precision * kept;
    const float complex miss = measurement.value - w->value;
    w->value += weight * w->value_var * miss;
    w->rate += weight * w->covariance * miss;
    const float rate_var = w->rate_var - weight * w->covariance * w->covariance;
    w->rate_var = rate_var > 0.0f ? rate_var : 0.0f;
    w->value_var *= kept;
    w->covariance *= kept;
    return weight * (crealf(miss) * crealf(miss) + cimagf(miss) * cimagf(miss));
}

/* Measurements a symbol apart, the first `lead` symbols after `start`. */
typedef struct {
    gamp_kalman start;
    gamp_process_noise process_noise;
    float lead;
    const gamp_measurement *measurements;
    size_t count;
} gamp_series;

/* Minus the log likelihood, up to a constant, for a complex quantity; twice that for a real one. */
float gamp_series_cost(const gamp_series *series);

/* Each value given all the measurements. Returns the filter's last state. `scratch` holds one for
 * each.
 */
gamp_kalman gamp_series_smooth(const gamp_series *series, gamp_kalman *scratch,
                               float complex *values);

#endif
