#include "timing.h"

#include "core/vector.h"
#include <stdlib.h>

#define FAINT_PATHS 0.05f /* of the noise */
#define MOST_MOVES 64     /* that are tried to either side */

bool gamp_timing_init(gamp_timing_estimator *t, const gamp_geometry *g, const gamp_basis *basis,
                      gamp_arena *arena, gamp_error *error)
{
    const size_t bins = gamp_geometry_bins(g);
    t->geometry = g;
    t->basis = basis;
    t->taper = gamp_arena_floats(arena, bins);
    float complex **arrays[] = {&t->tones, &t->bins, &t->taps};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = (float complex *)gamp_arena_floats(arena, 2 * (size_t)g->fft_len);
    if (!gamp_transform_init(&t->transform, GAMP_COMPLEX, g->fft_len, basis->kernels,
                             GAMP_PLAN_MEASURED_IF_LONG, arena, error))
        return false;
    for (size_t i = 0; i < bins; i++) /* the square of Hann's window, with a mean of 1 */
        t->taper[i] =
            (float)(8.0 / 3.0 * pow(sin(GAMP_PI * ((double)i + 0.5) / (double)bins), 4.0));
    return true;
}

void gamp_timing_release(gamp_timing_estimator *t)
{
    gamp_transform_release(&t->transform);
}

/* The share of a path's power that is lost at this distance from the window's place: what the ramp
 * takes from its symbol and brings of the other, or all where the basis does not reach. */
static float loss_at(const gamp_geometry *g, float reach, int distance)
{
    const float ramp = (float)g->ramp_len, past = (float)(distance - gamp_geometry_backoff(g));
    const float into = gamp_higher(past, 0.0f) / ramp;
    const float samples = into < 1.0f ? 0.375f * past * into * into * into : past - 0.625f * ramp;
    return (float)distance > reach ? 1.0f : 2.0f * samples / (float)g->fft_len;
}

/* Of the first path, from this end, with which they pass so much power. */
static int edge_of(const float *powers, const int *delays, int paths, bool from_last, float power)
{
    for (int i = 0; i < paths; i++) {
        const int path = from_last ? paths - 1 - i : i;
        power -= powers[path];
        if (power < 0.0f)
            return delays[path];
    }
    return from_last ? GAMP_LONGEST_PREFIX : -GAMP_LONGEST_PREFIX;
}

gamp_delays gamp_timing_delays(gamp_timing_estimator *t, const float complex *channel,
                               float term_var, float snr)
{
    const gamp_geometry *g = t->geometry;
    const size_t bins = gamp_geometry_bins(g);
    const float band = gamp_geometry_band(g);
    const int stride = (g->cp_len + MOST_MOVES - 1) / MOST_MOVES;
    t->transform.kernels->whiten_tones((float *)t->tones, (const float *)channel, t->taper, 1.0f,
                                       bins);
    gamp_tones_to_spectrum(g, g->fft_len, t->tones, (float *)t->bins);
    t->bins[0] = g->lowest_bin < 0 ? t->tones[-g->lowest_bin] : 0.0f;
    gamp_transform_inverse(&t->transform, (const float *)t->bins, (float *)t->taps);

    enum { MOST_PATHS = 2 * GAMP_LONGEST_PREFIX + 1 };
    float powers[MOST_PATHS], energy = 1e-30f, moment = 0.0f;
    int delays[MOST_PATHS], paths = 0;
    for (int delay = -g->cp_len; delay <= g->cp_len; delay++) {
        /* Noise passes five times its mean in one tap of 150. */
        powers[paths] =
            (float)gamp_power_of(t->taps[delay & (g->fft_len - 1)]) - 5.0f * band * term_var;
        if (!(powers[paths] > 0.0f))
            continue;
        energy += powers[paths];
        moment += powers[paths] * (float)delay;
        delays[paths++] = delay;
    }
    const float mean = moment / energy;
    float least = INFINITY;
    int best = 0;
    for (int side = -1; side <= 1; side += 2)
        for (int move = 0; move <= g->cp_len; move += stride) {
            float cost = t->basis->terms_per_sample * term_var * (float)move;
            if (!(cost < least))
                break;
            for (int i = 0; i < paths; i++)
                cost += powers[i] * loss_at(g, t->basis->reach,
                                            abs(delays[i] - (int)lrintf(mean) - side * move));
            best = cost < least ? side * move : best;
            least = gamp_lower(cost, least);
        }
    const float faint = FAINT_PATHS * energy / gamp_higher(snr, 1.0f);
    return (gamp_delays){mean + (float)best, edge_of(powers, delays, paths, false, faint),
                         edge_of(powers, delays, paths, true, faint)};
}
