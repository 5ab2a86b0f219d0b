#include "probe_finder.h"

#include "core/vector.h"
#include <string.h>

#define CELL 8 /* samples to a value of the envelope */
#define SPAN (GAMP_PROBE_LONGEST_STRETCH + GAMP_PROBE_SAMPLES)
#define CELLS (SPAN / CELL)
/* The correlation's peak over its rms. A Gaussian passes this once in 1e9 times. */
#define LEAST_PEAK 6.0
#define PULSE_BINS 256
#define BEYOND_A_PULSE 8 /* bins from the middle of its spectrum */

static void run(fftwf_plan plan, float complex *in, float complex *out)
{
    fftwf_execute_dft(plan, (fftwf_complex *)in, (fftwf_complex *)out);
}

bool gamp_probe_finder_init(gamp_probe_finder *f, const gamp_probe_pulse *pulses, gamp_arena *arena,
                            gamp_error *error)
{
    f->pulses = pulses;
    f->pattern = gamp_arena_alloc(arena, CELLS, sizeof *f->pattern);
    f->values = gamp_arena_alloc(arena, CELLS, sizeof *f->values);
    f->bins = gamp_arena_alloc(arena, CELLS, sizeof *f->bins);
    if (!gamp_arena_ok(arena, error) ||
        !gamp_fft_pair_create(&f->envelope_plans, CELLS, (float *)f->values, (float *)f->bins,
                              GAMP_PLAN_REPEATABLE, error) ||
        !gamp_fft_pair_create(&f->pulse_plans, PULSE_BINS, (float *)f->values, (float *)f->bins,
                              GAMP_PLAN_REPEATABLE, error))
        return false;
    memset(f->values, 0, CELLS * sizeof *f->values);
    for (const gamp_probe_pulse *p = pulses + GAMP_PROBE_RISING; p < pulses + GAMP_PROBE_PULSES;
         p++)
        for (int n = 0; n < p->length; n++)
            f->values[(p->start + n) / CELL] += (float)(gamp_probe_envelope(p, n) - 0.5);
    run(f->envelope_plans.forward, f->values, f->pattern);
    return true;
}

void gamp_probe_finder_release(gamp_probe_finder *f)
{
    gamp_fft_pair_destroy(&f->envelope_plans);
    gamp_fft_pair_destroy(&f->pulse_plans);
}

bool gamp_probe_find_start(gamp_probe_finder *f, const float complex *samples, size_t count,
                           gamp_probe_place *place)
{
    const size_t cells = count / CELL;
    memset(f->values, 0, CELLS * sizeof *f->values);
    for (size_t cell = 0; cell < cells; cell++) {
        double energy = 0.0;
        for (size_t n = cell * CELL; n < (cell + 1) * CELL; n++)
            energy += gamp_power_of(samples[n]);
        f->values[cell] = (float)sqrt(energy);
    }
    run(f->envelope_plans.forward, f->values, f->bins);
    for (size_t bin = 0; bin < CELLS; bin++)
        f->bins[bin] *= conjf(f->pattern[bin]);
    run(f->envelope_plans.inverse, f->bins, f->values);
    size_t best = 0;
    double energy = 0.0;
    for (size_t lag = 0; lag < CELLS; lag++) {
        energy += gamp_power_of(f->values[lag]);
        best = crealf(f->values[lag]) > crealf(f->values[best]) ? lag : best;
    }
    const size_t overlapping = cells + GAMP_PROBE_SAMPLES / CELL;
    place->start = (double)(best * CELL) - (best < cells ? 0.0 : (double)SPAN);
    place->step = 1.0;
    return crealf(f->values[best]) > LEAST_PEAK * sqrt(energy / (double)overlapping);
}

double gamp_probe_find_carrier(gamp_probe_finder *f, const float complex *samples, size_t count,
                               gamp_probe_place *place)
{
    double powers[PULSE_BINS] = {0};
    for (size_t k = GAMP_PROBE_RISING; k < GAMP_PROBE_PULSES; k++) {
        const gamp_probe_pulse *p = f->pulses + k;
        const long first = lround(place->start) + p->start;
        if (first < 0 || first + p->length > (long)count)
            continue;
        const double complex onward = cexp(-I * p->step);
        double complex turn = 1.0;
        for (int n = 0; n < PULSE_BINS; n++, turn *= onward)
            f->values[n] = n < p->length ? (float complex)(samples[first + n] * turn) : 0.0f;
        run(f->pulse_plans.forward, f->values, f->bins);
        for (int bin = 0; bin < PULSE_BINS; bin++)
            powers[bin] += gamp_power_of(f->bins[bin]);
    }
    double best = 0.0, prominence = 0.0;
    for (int bin = 0; bin < PULSE_BINS; bin++) {
        const double beside = fmax(powers[(bin + BEYOND_A_PULSE) % PULSE_BINS],
                                   powers[(bin + PULSE_BINS - BEYOND_A_PULSE) % PULSE_BINS]);
        if (powers[bin] - beside > best) {
            best = powers[bin] - beside;
            prominence = powers[bin] / beside;
            place->carrier = remainder(2.0 * GAMP_PI * bin / PULSE_BINS, 2.0 * GAMP_PI);
        }
    }
    return prominence;
}
