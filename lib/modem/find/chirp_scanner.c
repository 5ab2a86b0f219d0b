#include "chirp_scanner.h"

#include "core/vector.h"
#include "modem/format/modes.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Of the sample rate, to either side. */
#define CARRIER_RANGE 0.11
#define FILTER_TAPER 0.02
/* Peak over mean power. Noise passes the first about once in 20,000 samples, and one in a thousand
 * of those passes the second. */
#define RISING_THRESHOLD 11.5f
#define FALLING_THRESHOLD 12.0
#define USUAL_CHIRP 512.0f /* samples, at most */
/* A chirp of another rate, such as format 1's, gives a level ridge between gaps, and no peak. */
#define OVER_A_RIDGE 3.0f
#define FAR_STRONGER 8.0
#define LOUDEST_REPEAT 4.0
/* Of a falling chirp's amplitude: over the rising one's, and over that of one on its other side. */
#define LEAST_SHARE 0.1
#define LEAST_OVER_RIVAL 0.5

static void make_filters(gamp_chirp_scanner *s, double centre, double reach)
{
    const int length = s->excisor->length;
    for (int bin = 0; bin < length; bin++) {
        const double frequency = remainder((double)bin / length - centre, 1.0);
        const double edge = fmin(fmax((reach - fabs(frequency)) / FILTER_TAPER + 0.5, 0.0), 1.0);
        s->filters[0][bin] = (float complex)(pow(sin(0.5 * GAMP_PI * edge), 2.0) / length *
                                             cexp(I * GAMP_PI * frequency * frequency / s->rate));
        s->filters[1][bin] = conjf(s->filters[0][bin]);
    }
}

bool gamp_chirp_scanner_init(gamp_chirp_scanner *s, gamp_excisor *excisor, gamp_arena *arena,
                             gamp_error *error)
{
    const gamp_geometry *g = excisor->geometry;
    const int stride = g->fft_len / g->sync_len;
    const int lowest = g->lowest_bin / stride, highest = g->highest_bin / stride;
    const double band = (highest - lowest + 1.0) / g->sync_len;
    const double range = g->domain == GAMP_COMPLEX ? CARRIER_RANGE : 0.0;
    s->excisor = excisor;
    s->rate = band / g->sync_len;
    s->most_skew = (int)(2.0 * range / s->rate);
    s->margin = gamp_higher(logf((float)g->sync_len / USUAL_CHIRP), 0.0f);
    s->last[0].centre = s->last[1].centre = -INFINITY;
    float complex **arrays[] = {&s->filters[0], &s->filters[1], &s->bins,
                                &s->output,     &s->taps,       &s->likeness};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = (float complex *)gamp_arena_floats(arena, 2 * (size_t)excisor->length);
    if (!gamp_arena_ok(arena, error))
        return false;
    make_filters(s, 0.5 * (lowest + highest) / g->sync_len, 0.5 * band + range);
    return true;
}

/* A chirp of this symbol peaks in `output` where its middle lies in the excisor's block. */
static void match(gamp_chirp_scanner *s, int symbol)
{
    gamp_excisor *excisor = s->excisor;
    gamp_excisor_level(excisor);
    excisor->transform.kernels->multiply((float *)s->bins, (const float *)excisor->bins,
                                         (const float *)s->filters[symbol],
                                         excisor->transform.dims);
    gamp_transform_unscaled(&excisor->transform, true, (const float *)s->bins, (float *)s->output);
}

/* Blocks are levelled each by itself, so their responses compare only at a common power. */
static float block_power(const gamp_chirp_scanner *s)
{
    return gamp_energy((const float *)s->output, 2 * (size_t)s->excisor->length) + 1e-30f;
}

/* From the quieter side, which a loud frame just before cannot raise. */
static float noise_around(const gamp_chirp_scanner *s, int cell)
{
    const float *mean = s->cell_means + cell;
    const float before = mean[-2] + mean[-3] + mean[-4] + mean[-5];
    const float after = mean[2] + mean[3] + mean[4] + mean[5];
    return gamp_lower(0.125f * (before + after), 0.35f * gamp_lower(before, after));
}

/* The next block sees a neighbour in the margin a little differently, so a near tie goes to both.
 */
static bool stands_out(const gamp_chirp_scanner *s, int cell)
{
    const float *peak = s->cell_peaks + cell, *mean = s->cell_means + cell;
    const float before = cell == GAMP_MARGIN_CELLS ? 0.5f : 1.0f;
    const float after = cell == GAMP_MARGIN_CELLS + GAMP_FRESH_CELLS - 1 ? 0.5f : 1.0f;
    return peak[0] > (RISING_THRESHOLD + s->margin) * noise_around(s, cell) + 1e-25f &&
           peak[0] > OVER_A_RIDGE * fmaxf(mean[-2], mean[2]) && peak[0] > before * peak[-1] &&
           peak[0] >= after * peak[1];
}

static void take_echoes(const gamp_chirp_scanner *s, int64_t start, int cell, gamp_echoes *e)
{
    const float noise = noise_around(s, cell);
    const int cell_len = s->excisor->cell_len, reach = s->excisor->geometry->cp_len;
    int peak = cell * cell_len;
    for (int lag = peak; lag < (cell + 1) * cell_len; lag++)
        peak = gamp_power_of(s->output[lag]) > gamp_power_of(s->output[peak]) ? lag : peak;
    const float complex *response = s->output + peak - reach;
    e->first = start + peak - reach;
    e->count = 2 * reach + 1;
    e->energy = e->tap_energy = e->mean_lag = 0.0;
    for (int i = 0; i < e->count; i++) {
        const double power = gamp_power_of(response[i]);
        const double share = power > 3.0 * noise ? 1.0 - 3.0 * noise / power : 0.0;
        e->taps[i] = (float)share * response[i];
        e->tap_energy += share * share * power;
        e->energy += share * power;
        e->mean_lag += share * power * i;
    }
    e->mean_lag /= e->energy;
    e->block_power = block_power(s);
}

void gamp_chirp_scanner_look(gamp_chirp_scanner *s, int64_t start)
{
    match(s, 0);
    s->excisor->transform.kernels->cell_powers((const float *)s->output,
                                               2 * (size_t)s->excisor->cell_len, GAMP_SCAN_CELLS,
                                               s->cell_means, s->cell_peaks);
    for (int cell = GAMP_MARGIN_CELLS; cell < GAMP_MARGIN_CELLS + GAMP_FRESH_CELLS; cell++)
        if (stands_out(s, cell) && s->seen - s->settled < GAMP_MOST_WAITING_CHIRPS)
            take_echoes(s, start, cell, &s->waiting[s->seen++ % GAMP_MOST_WAITING_CHIRPS]);
}

/* Correlates the last match with these echoes, which are scaled to unit energy, since the product
 * of two outputs can overflow. Uses the match's bins up. */
static void liken(gamp_chirp_scanner *s, const gamp_echoes *e)
{
    const gamp_transform *transform = &s->excisor->transform;
    const double scale = 1.0 / sqrt(e->tap_energy);
    for (int i = 0; i < e->count; i++)
        s->taps[-i & (s->excisor->length - 1)] = (float complex)(scale * conjf(e->taps[i]));
    gamp_transform_unscaled(transform, false, (const float *)s->taps, (float *)s->likeness);
    transform->kernels->multiply((float *)s->bins, (const float *)s->bins,
                                 (const float *)s->likeness, transform->dims);
    gamp_transform_unscaled(transform, true, (const float *)s->bins, (float *)s->likeness);
}

/* Of the block that has the falling chirp in its middle, if there is no carrier error. */
static int64_t falling_block(const gamp_chirp_scanner *s, const gamp_echoes *e, bool inverted)
{
    const int period = gamp_geometry_sync_period(s->excisor->geometry);
    return e->first + e->count / 2 + (inverted ? -period : period) - s->excisor->length / 2;
}

/* Both chirps pass through the same paths, so their responses match at one distance alone. Returns
 * the falling one's amplitude over the rising one's, or 0 if there is none. */
static double confirm(gamp_chirp_scanner *s, const gamp_history *history, const gamp_echoes *e,
                      bool inverted, gamp_sighting *sighting)
{
    gamp_excisor_take(s->excisor, history, falling_block(s, e, inverted));
    match(s, 1);
    liken(s, e);
    const int span = s->excisor->length / 4;
    const int middle = s->excisor->length / 2 - e->count / 2;
    const float complex *unskewed = s->output + middle, *likeness = s->likeness + middle;
    int likeliest = -s->most_skew;
    for (int tried = likeliest; tried <= s->most_skew; tried++)
        if (gamp_power_of(likeness[tried]) > gamp_power_of(likeness[likeliest]))
            likeliest = tried;
    const double scale = sqrt(e->tap_energy), best = scale * cabsf(likeness[likeliest]);
    double skew = likeliest;
    const double noise =
        gamp_energy((const float *)(unskewed - span / 2), 2 * (size_t)span) / (float)span;
    const double share = best / (e->energy * sqrt(block_power(s) / (double)e->block_power));
    if (!(best * best > (FALLING_THRESHOLD + s->margin) * noise * e->tap_energy &&
          share > LEAST_SHARE))
        return 0.0;
    if (s->most_skew) {
        const double before = scale * cabsf(likeness[likeliest - 1]);
        const double after = scale * cabsf(likeness[likeliest + 1]);
        skew += fmin(fmax(0.5 * (after - before) / (2.0 * best - before - after), -0.5), 0.5);
    }
    const int to_second = inverted ? 0 : gamp_geometry_sync_period(s->excisor->geometry);
    *sighting = (gamp_sighting){.format = 2,
                                .centre = (double)e->first + e->mean_lag + to_second + 0.5 * skew,
                                .frequency = (inverted ? -GAMP_PI : GAMP_PI) * s->rate * skew,
                                .inverted = inverted};
    return share;
}

/* A much weaker one before may have been chance. */
static bool repeats_last(const gamp_chirp_scanner *s, gamp_sighting sighting, double energy)
{
    const gamp_geometry *g = s->excisor->geometry;
    const gamp_sighting last = s->last[sighting.inverted];
    const double unit = GAMP_PREAMBLE_SYMBOLS * gamp_geometry_sync_period(g);
    const double distance = sighting.centre - last.centre, units = round(distance / unit);
    return energy < LOUDEST_REPEAT * s->last_energy[sighting.inverted] &&
           units < GAMP_MOST_PREAMBLES && fabs(distance - units * unit) <= g->cp_len &&
           fabs(sighting.frequency - last.frequency) < 3.0 * GAMP_PI * s->rate;
}

/* A chirp's prefix, and the ends of the falling one, give faint peaks about a symbol from its own.
 */
static bool is_overshadowed(const gamp_chirp_scanner *s, const gamp_echoes *e)
{
    const int reach = gamp_geometry_sync_period(s->excisor->geometry) + s->excisor->cell_len;
    for (const gamp_echoes *other = s->waiting; other < s->waiting + GAMP_MOST_WAITING_CHIRPS;
         other++)
        if (llabs(other->first - e->first) < reach &&
            other->energy * e->block_power > FAR_STRONGER * e->energy * other->block_power)
            return true;
    return false;
}

/* The falling chirp follows, or in an inverted spectrum leads. Both can hold if the preamble
 * repeats, but then they are about as strong. */
static void pair_up(gamp_chirp_scanner *s, const gamp_history *history, const gamp_echoes *e)
{
    const int ways = s->excisor->geometry->domain == GAMP_COMPLEX ? 2 : 1;
    gamp_sighting sightings[2];
    double shares[2] = {0.0, 0.0};
    for (int way = 0; way < ways; way++)
        shares[way] = confirm(s, history, e, way, &sightings[way]);
    for (int way = 0; way < ways; way++) {
        const double energy = e->energy / e->block_power;
        s->is_new[way] = shares[way] > LEAST_OVER_RIVAL * shares[!way] &&
                         !repeats_last(s, sightings[way], energy);
        if (s->is_new[way]) {
            s->last[way] = sightings[way];
            s->last_energy[way] = energy;
        }
    }
}

bool gamp_chirp_scanner_next(gamp_chirp_scanner *s, const gamp_history *history, int64_t end,
                             gamp_sighting *sighting)
{
    while (!s->is_new[0] && !s->is_new[1]) {
        const gamp_echoes *e = &s->waiting[s->settled % GAMP_MOST_WAITING_CHIRPS];
        if (s->settled == s->seen || falling_block(s, e, false) + s->excisor->length > end)
            return false;
        s->settled++;
        if (!is_overshadowed(s, e))
            pair_up(s, history, e);
    }
    const bool inverted = !s->is_new[0];
    s->is_new[inverted] = false;
    *sighting = s->last[inverted];
    return true;
}
