#include "converter.h"

#include "core/vector.h"
#include "sim/interpolator.h"
#include "support/support.h"
#include <math.h>
#include <soxr.h>
#include <stdio.h>
#include <stdlib.h>

/* VOLK's rotator works in floats, so its phase is set afresh after this many samples. */
#define SHIFT_RUN ((size_t)4096)

typedef struct {
    double phase, step; /* radians, and per sample */
} oscillator;

struct gamp_converter {
    gamp_domain domain;
    double ratio;
    oscillator down, up;
    /* One of these, or none if the rates are the same. */
    soxr_t resampler;
    gamp_sim_interpolator *interpolator;
};

/* A narrow signal needs only a short filter, which takes a tenth of the time of libsoxr's. */
static bool can_interpolate(const gamp_conversion *c)
{
    const double ratio = c->out_rate / c->in_rate;
    return c->domain == GAMP_COMPLEX && c->highest > 0.0 &&
           c->highest <= GAMP_SIM_INTERPOLATOR_HIGHEST && ratio > 1.0 &&
           ratio <= GAMP_SIM_INTERPOLATOR_MOST_FACTOR && ratio == floor(ratio);
}

gamp_converter *gamp_converter_create(const gamp_conversion *c, gamp_error *error)
{
    gamp_converter *converter = calloc(1, sizeof *converter);
    soxr_error_t problem = converter ? NULL : "out of memory";
    if (converter) {
        *converter = (gamp_converter){.domain = c->domain,
                                      .ratio = c->out_rate / c->in_rate,
                                      .down.step = -2.0 * GAMP_PI * c->in_offset / c->in_rate,
                                      .up.step = 2.0 * GAMP_PI * c->out_offset / c->out_rate};
        if (can_interpolate(c))
            converter->interpolator = gamp_sim_interpolator_create((int)converter->ratio, NULL);
        if (c->in_rate != c->out_rate && !converter->interpolator)
            converter->resampler = soxr_create(c->in_rate, c->out_rate, (unsigned)c->domain,
                                               &problem, NULL, NULL, NULL);
    }
    if (!problem)
        return converter;
    error->status = GAMP_INVALID_ARGUMENT;
    snprintf(error->message, sizeof error->message, "cannot resample from %g to %g S/s: %s",
             c->in_rate, c->out_rate, problem);
    gamp_converter_destroy(converter);
    return NULL;
}

void gamp_converter_destroy(gamp_converter *converter)
{
    if (converter) {
        soxr_delete(converter->resampler);
        gamp_sim_interpolator_destroy(converter->interpolator);
    }
    free(converter);
}

size_t gamp_converter_room(const gamp_converter *c, size_t count)
{
    if (c->interpolator)
        return (count + gamp_sim_interpolator_held(c->interpolator)) * (size_t)c->ratio;
    return c->resampler ? (size_t)((double)count * c->ratio + soxr_delay(c->resampler)) + 2 : count;
}

/* Turns sample n by phase + n * step. */
static void rotate(float complex *samples, double phase, double step, size_t count)
{
    lv_32fc_t turn = (lv_32fc_t)cexp(I * phase);
    const lv_32fc_t increment = (lv_32fc_t)cexp(I * step);
#if VOLK_VERSION_MAJOR * 100 + VOLK_VERSION_MINOR >= 301
    volk_32fc_s32fc_x2_rotator2_32fc(samples, samples, &increment, &turn, (unsigned)count);
#else
    volk_32fc_s32fc_x2_rotator_32fc(samples, samples, increment, &turn, (unsigned)count);
#endif
}

static void shift(oscillator *o, float *samples, size_t count)
{
    for (size_t done = 0; done < count && o->step != 0.0; done += SHIFT_RUN) {
        const size_t run = count - done < SHIFT_RUN ? count - done : SHIFT_RUN;
        rotate((float complex *)samples + done, o->phase, o->step, run);
        o->phase = remainder(o->phase + o->step * (double)run, 2.0 * GAMP_PI);
    }
}

size_t gamp_converter_process(gamp_converter *c, float *in, size_t count, float *out)
{
    size_t made = count = in ? count : 0;
    /* One sample that is not a number would spoil a whole block of the filter. */
    float *cleaned = c->resampler || c->interpolator ? in : out;
    for (size_t i = 0; i < count * c->domain; i++)
        cleaned[i] = gamp_is_usable(in[i]) ? in[i] : 0.0f;
    shift(&c->down, cleaned, count);
    if (c->resampler)
        soxr_process(c->resampler, in, count, NULL, out, gamp_converter_room(c, count), &made);
    if (c->interpolator)
        made = gamp_sim_interpolator_process(c->interpolator, in, count, out);
    shift(&c->up, out, made);
    return made;
}
