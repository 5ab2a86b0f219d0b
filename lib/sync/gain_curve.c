#include "gain_curve.h"

#include "core/vector.h"

/* Priors that keep a line through a few samples near a gain of 1 and level: as much as this many
 * samples of unit power, and as such samples spread over this many. */
#define VALUE_PRIOR 0.5
#define SLOPE_PRIOR 3000.0

/* Moments in time, of the expected power and of the residual's correlation with what is expected.
 */
typedef struct {
    double power[3];
    double complex match[2];
} moments;

static void add(moments *m, float complex sample, float complex expected, double time, double sign)
{
    if (sample == 0.0f)
        return;
    const double power = sign * gamp_power_of(expected);
    const double complex match = sign * (sample * conjf(expected)) - power;
    m->power[0] += power;
    m->power[1] += power * time;
    m->power[2] += power * time * time;
    m->match[0] += match;
    m->match[1] += match * time;
}

/* Returns the energy that the line explains. */
static double fit_line(const moments *m, gamp_gain_line *line)
{
    const double middle = m->power[1] / (m->power[0] + 1e-9);
    const double complex tilt = m->match[1] - middle * m->match[0];
    const double complex change = m->match[0] / (m->power[0] + VALUE_PRIOR);
    line->slope = tilt / (m->power[2] - middle * m->power[1] + SLOPE_PRIOR);
    line->value = 1.0 + change - middle * line->slope;
    return creal(change * conj(m->match[0]) + line->slope * conj(tilt));
}

gamp_gain_curve gamp_gain_curve_fit(const float complex *samples, const float complex *expected,
                                    size_t count)
{
    moments before = {0}, after = {0};
    gamp_gain_curve best = {.before.value = 1.0, .after.value = 1.0};
    for (size_t i = 0; i < count; i++) {
        add(&after, samples[i], expected[i], (double)i, 1.0);
        best.residual += samples[i] == 0.0f ? 0.0 : gamp_power_of(samples[i] - expected[i]);
    }
    gamp_gain_curve tried = best;
    for (tried.turn = 0; tried.turn < count; tried.turn++) {
        tried.explained = fit_line(&before, &tried.before) + fit_line(&after, &tried.after);
        if (tried.explained > best.explained)
            best = tried;
        add(&before, samples[tried.turn], expected[tried.turn], (double)tried.turn, 1.0);
        add(&after, samples[tried.turn], expected[tried.turn], (double)tried.turn, -1.0);
    }
    return best;
}
