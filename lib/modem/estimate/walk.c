#include "walk.h"

#include <math.h>

float gamp_series_cost(const gamp_series *s)
{
    gamp_walk w = s->start;
    float cost = 0.0f;
    double widening = 1.0;
    for (size_t i = 0; i < s->count; i++) {
        gamp_walk_advance(&w, s->wander, i ? 1.0f : s->lead);
        widening *= 1.0f + s->readings[i].precision * w.value_var;
        cost += gamp_walk_take(&w, s->readings[i]);
        if (widening > 1e200 || i + 1 == s->count) {
            cost += (float)log(widening);
            widening = 1.0;
        }
    }
    return cost;
}

/* In the form of Bryson and Frazier, which inverts nothing and so allows a rate that is certain. */
gamp_walk gamp_series_smooth(const gamp_series *s, gamp_walk *predicted, float complex *values)
{
    gamp_walk w = s->start;
    for (size_t i = 0; i < s->count; i++) {
        gamp_walk_advance(&w, s->wander, i ? 1.0f : s->lead);
        predicted[i] = w;
        gamp_walk_take(&w, s->readings[i]);
    }
    float complex on_value = 0.0f, on_rate = 0.0f; /* the pull of the later readings */
    for (size_t i = s->count; i-- > 0;) {
        const gamp_walk *p = &predicted[i];
        const gamp_reading reading = s->readings[i];
        const float kept = 1.0f / (1.0f + reading.precision * p->value_var);
        on_value = kept * (on_value + reading.precision *
                                          (reading.value - p->value - p->covariance * on_rate));
        values[i] = p->value + p->value_var * on_value + p->covariance * on_rate;
        on_rate += on_value;
    }
    return w;
}
