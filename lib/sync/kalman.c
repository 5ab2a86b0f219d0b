#include "kalman.h"

#include <math.h>

float gamp_series_cost(const gamp_series *s)
{
    gamp_kalman w = s->start;
    float cost = 0.0f;
    double widening = 1.0;
    for (size_t i = 0; i < s->count; i++) {
        gamp_kalman_predict(&w, s->process_noise, i ? 1.0f : s->lead);
        widening *= 1.0f + s->measurements[i].precision * w.value_var;
        cost += gamp_kalman_update(&w, s->measurements[i]);
        if (widening > 1e200 || i + 1 == s->count) {
            cost += (float)log(widening);
            widening = 1.0;
        }
    }
    return cost;
}

/* In the form of Bryson and Frazier, which inverts nothing and so allows a rate that is certain. */
gamp_kalman gamp_series_smooth(const gamp_series *s, gamp_kalman *predicted, float complex *values)
{
    gamp_kalman w = s->start;
    for (size_t i = 0; i < s->count; i++) {
        gamp_kalman_predict(&w, s->process_noise, i ? 1.0f : s->lead);
        predicted[i] = w;
        gamp_kalman_update(&w, s->measurements[i]);
    }
    float complex on_value = 0.0f, on_rate = 0.0f; /* the pull of the later measurements */
    for (size_t i = s->count; i-- > 0;) {
        const gamp_kalman *p = &predicted[i];
        const gamp_measurement measurement = s->measurements[i];
        const float kept = 1.0f / (1.0f + measurement.precision * p->value_var);
        on_value = kept * (on_value + measurement.precision *
                                          (measurement.value - p->value - p->covariance * on_rate));
        values[i] = p->value + p->value_var * on_value + p->covariance * on_rate;
        on_rate += on_value;
    }
    return w;
}
