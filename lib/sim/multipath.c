#include "multipath.h"

#include <math.h>
#include <string.h>

/* A delay between samples is a windowed sinc of this half-width. */
#define SINC_REACH 8

typedef struct {
    double delay_ns, power_db;
} path;

/* 3GPP TS 36.104, annex B.2. */
static const path EPA[] = {{0, 0},    {30, -1},     {70, -2},    {90, -3},
                           {110, -8}, {190, -17.2}, {410, -20.8}};
static const path EVA[] = {{0, 0},      {30, -1.5}, {150, -1.4}, {310, -3.6},  {370, -0.6},
                           {710, -9.1}, {1090, -7}, {1730, -12}, {2510, -16.9}};

static void decay(gamp_multipath *m, int paths, double rate, double spacing)
{
    m->path_count = paths;
    for (int k = 0; k < paths; k++) {
        m->delay[k] = k * spacing;
        m->amplitude[k] = exp(-rate * k);
    }
}

static void tabulate(gamp_multipath *m, const path *paths, size_t count, double sample_rate)
{
    m->path_count = (int)count;
    for (size_t k = 0; k < count; k++) {
        m->delay[k] = paths[k].delay_ns * 1e-9 * sample_rate;
        m->amplitude[k] = pow(10.0, paths[k].power_db / 20.0);
    }
}

bool gamp_multipath_init(gamp_multipath *m, const char *name, const gamp_tone_plan *plan,
                         double sample_rate, gamp_error *error)
{
    m->domain = plan->waveform.domain;
    if (!gamp_check_float("sample_rate", sample_rate, 1.0, 1e10, error))
        return false;
    if (strcmp(name, "paper") == 0)
        decay(m, 64, 0.05, 1.0);
    else if (strcmp(name, "exponential") == 0) /* spaced at the tone rate */
        decay(m, 32, 0.1, round((double)plan->dims / (double)plan->active_dims));
    else if (strcmp(name, "epa") == 0)
        tabulate(m, EPA, sizeof EPA / sizeof *EPA, sample_rate);
    else if (strcmp(name, "eva") == 0)
        tabulate(m, EVA, sizeof EVA / sizeof *EVA, sample_rate);
    else
        return gamp_refuse(
            error, "channel is \"%.40s\"; it must be awgn, paper, exponential, epa or eva", name);

    bool fractional = false;
    for (int k = 0; k < m->path_count; k++)
        fractional |= m->delay[k] != floor(m->delay[k]);
    const int reach = fractional ? SINC_REACH : 0;
    for (int k = 0; k < m->path_count; k++)
        m->delay[k] += reach;
    m->tap_count = (size_t)(m->delay[m->path_count - 1] + reach) + 1;
    return true;
}

static double windowed_sinc(double x)
{
    const double window = cos(0.5 * GAMP_PI * x / SINC_REACH);
    return x == 0.0 ? 1.0 : window * window * sin(GAMP_PI * x) / (GAMP_PI * x);
}

void gamp_multipath_draw(const gamp_multipath *m, gamp_random *random, float *taps)
{
    memset(taps, 0, m->tap_count * m->domain * sizeof *taps);
    for (int k = 0; k < m->path_count; k++) {
        float gain[2];
        gamp_random_gaussians(random, gain, 2);
        const size_t whole = (size_t)m->delay[k];
        const size_t reach = m->delay[k] == (double)whole ? 0 : SINC_REACH;
        for (size_t tap = whole - reach + (reach > 0); tap <= whole + reach; tap++) {
            const double weight = m->amplitude[k] * windowed_sinc((double)tap - m->delay[k]);
            for (size_t part = 0; part < m->domain; part++)
                taps[tap * m->domain + part] += (float)(weight * gain[part]);
        }
    }
}
