#include <gamp/predistorter.h>

#include "curve_points.h"
#include "vector.h"

/* The table covers outputs up to REACH times the amplifier's highest. */
#define STEPS 2048
#define REACH 2.0
/* Of the highest output. The rest is worth 0.03 dB, and on a flat top it is only noise. */
#define CEILING 0.997
/* Near saturation the exact inverse rises without bound, and its spectrum outgrows any radio's
 * rate. So from half the highest output on, it rises at most this much faster than up to there. */
#define STEEPEST 11.0
#define BISECTIONS 30

struct gamp_predistorter {
    gamp_arena arena;
    const gamp_kernels *kernels;
    double highest;
    gamp_envelope_table table;
    gamp_cfloat values[STEPS + 2];
};

static double amplitude_at(const gamp_curve_points *points, double input)
{
    return cabs(gamp_widen(gamp_curve_value(points, (float)input)));
}

/* The lowest input that gives `output`, which one up to `peak` does. Calls must ask for rising
 * outputs, since `end`, the point that ends the segment, only moves on. */
static double lowest_input(const gamp_curve_points *points, double output, double peak, size_t *end)
{
    while (*end + 1 < points->count && points->at[*end].input < peak &&
           cabs(gamp_widen(points->at[*end].output)) < output)
        ++*end;
    double low = points->at[*end - 1].input, high = fmin(points->at[*end].input, peak);
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = 0.5 * (low + high);
        *(amplitude_at(points, middle) < output ? &low : &high) = middle;
    }
    return high;
}

static void invert(gamp_predistorter *p, const gamp_curve_points *points, double peak)
{
    double input = 0.0, longest_step = INFINITY;
    size_t end = 1;
    for (int step = 1; step <= STEPS; step++) {
        const double share = REACH * step / STEPS;
        input = fmin(lowest_input(points, fmin(share, CEILING) * p->highest, peak, &end),
                     input + longest_step);
        if (share <= 0.5)
            longest_step = share < 0.5 ? INFINITY : STEEPEST * input / step;
        const double turn = carg(gamp_widen(gamp_curve_value(points, (float)input)));
        p->values[step] = gamp_narrow(input * cexp(-I * turn));
    }
    p->values[STEPS + 1] = p->values[STEPS];
}

gamp_predistorter *gamp_predistorter_create(const gamp_curve *curve, float peak, gamp_error *error)
{
    if (gamp_curve_check(curve, GAMP_COMPLEX, error) != GAMP_OK ||
        !gamp_check_float("peak", peak, 1e-6f, GAMP_FAR_RAIL, error))
        return NULL;
    const double highest = gamp_curve_highest(&curve->envelope, peak);
    if (!(highest > 1e-12)) {
        gamp_refuse(error, "the curve's highest output up to an input of %g is %g; it must rise",
                    peak, highest);
        return NULL;
    }
    gamp_predistorter *p = gamp_object_create(sizeof *p, error);
    if (!p)
        return NULL;
    p->kernels = curve->kernels;
    p->highest = highest;
    p->table = (gamp_envelope_table){.values = p->values, .steps = STEPS};
    invert(p, &curve->envelope, 0.999998 * peak); /* room for the kernel's rounding */
    gamp_predistorter_set_drive(p, 0.0f, NULL);
    return p;
}

void gamp_predistorter_destroy(gamp_predistorter *predistorter)
{
    if (predistorter)
        gamp_arena_release(predistorter->arena);
}

gamp_status gamp_predistorter_set_drive(gamp_predistorter *p, float drive_db, gamp_error *error)
{
    if (!gamp_check_float("drive_db", drive_db, -120.0, 120.0, error))
        return GAMP_INVALID_ARGUMENT;
    p->table.steps_per_unit = (float)(pow(10.0, drive_db / 20.0) * STEPS / REACH / p->highest);
    return GAMP_OK;
}

void gamp_predistorter_process(const gamp_predistorter *p, const float *in, size_t samples,
                               float *out)
{
    p->kernels->look_up_envelope(out, in, &p->table, 2 * samples);
}
