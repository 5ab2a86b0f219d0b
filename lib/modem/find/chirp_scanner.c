#include "chirp_scanner.h"

#include "core/vector.h"
#include "modem/format/modes.h"
#include <math.h>
#include <string.h>

/* Of the sample rate, to either side. */
#define CARRIER_RANGE 0.11
#define FILTER_TAPER 0.02
/* The filter's output is whole except for this many cells at either end of a block. */
#define MARGIN_CELLS 6
#define FRESH_CELLS (GAMP_SCAN_CELLS - 2 * MARGIN_CELLS)
/* Peak over mean power. Noise passes the first about once in 20,000 samples, and one in a thousand
 * of those passes the second. */
#define RISING_THRESHOLD 11.5f
#define FALLING_THRESHOLD 12.0

static void make_filters(gamp_chirp_scanner *s, double centre, double reach)
{
    for (int bin = 0; bin < s->length; bin++) {
        const double frequency = remainder((double)bin / s->length - centre, 1.0);
        const double edge = fmin(fmax((reach - fabs(frequency)) / FILTER_TAPER + 0.5, 0.0), 1.0);
        s->filters[0][bin] = (float complex)(pow(sin(0.5 * GAMP_PI * edge), 2.0) / s->length *
                                             cexp(I * GAMP_PI * frequency * frequency / s->rate));
        s->filters[1][bin] = conjf(s->filters[0][bin]);
    }
    s->filters[0][0] = s->filters[1][0] = 0.0f; /* DC */
}

static int cell_len(const gamp_chirp_scanner *s)
{
    return s->length / GAMP_SCAN_CELLS;
}

bool gamp_chirp_scanner_init(gamp_chirp_scanner *s, const gamp_geometry *g,
                             const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error)
{
    const int stride = g->fft_len / g->sync_len;
    const int lowest = g->lowest_bin / stride, highest = g->highest_bin / stride;
    const double band = (highest - lowest + 1.0) / g->sync_len;
    const double range = g->domain == GAMP_COMPLEX ? CARRIER_RANGE : 0.0;
    *s = (gamp_chirp_scanner){.geometry = g,
                              .length = 4 * g->sync_len,
                              .rate = band / g->sync_len,
                              .next_cell = GAMP_SCAN_CELLS,
                              .last.centre = -INFINITY};
    s->most_skew = (int)(2.0 * range / s->rate);
    s->position = -(int64_t)MARGIN_CELLS * cell_len(s);
    float complex **arrays[] = {&s->filters[0], &s->filters[1], &s->window,
                                &s->bins,       &s->rising,     &s->falling};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = (float complex *)gamp_arena_floats(arena, 2 * (size_t)s->length);
    if (!gamp_transform_init(&s->transform, GAMP_COMPLEX, s->length, kernels, GAMP_PLAN_REPEATABLE,
                             arena, error))
        return false;
    make_filters(s, 0.5 * (lowest + highest) / g->sync_len, 0.5 * band + range);
    return true;
}

void gamp_chirp_scanner_release(gamp_chirp_scanner *s)
{
    gamp_transform_release(&s->transform);
}

/* A sweep of this symbol peaks in `output` where its middle lies in the block. */
static void match(gamp_chirp_scanner *s, const gamp_history *history, int64_t start, int symbol,
                  float complex *output)
{
    memcpy(s->window, gamp_history_at(history, start), (size_t)s->length * sizeof *s->window);
    gamp_transform_filter(&s->transform, (const float *)s->window,
                          (const float *)s->filters[symbol], (float *)s->bins, (float *)output);
}

static void scan_block(gamp_chirp_scanner *s, const gamp_history *history)
{
    match(s, history, s->position, 0, s->rising);
    s->transform.kernels->cell_powers((const float *)s->rising, 2 * (size_t)cell_len(s),
                                      GAMP_SCAN_CELLS, s->cell_means, s->cell_peaks);
    s->position += (int64_t)FRESH_CELLS * cell_len(s);
    s->next_cell = MARGIN_CELLS;
}

/* From the quieter side, which a loud frame just before cannot raise. */
static float noise_around(const gamp_chirp_scanner *s, int cell)
{
    const float *mean = s->cell_means + cell;
    const float before = mean[-2] + mean[-3] + mean[-4] + mean[-5];
    const float after = mean[2] + mean[3] + mean[4] + mean[5];
    return fminf(0.125f * (before + after), 0.35f * fminf(before, after));
}

static bool stands_out(const gamp_chirp_scanner *s, int cell)
{
    const float *peak = s->cell_peaks + cell;
    return peak[0] > RISING_THRESHOLD * noise_around(s, cell) + 1e-25f &&
           (cell == MARGIN_CELLS || peak[0] > peak[-1]) &&
           (cell == MARGIN_CELLS + FRESH_CELLS - 1 || peak[0] >= peak[1]);
}

/* The channel's impulse response as the rising sweep shows it, with the noise between paths taken
 * out. `first` is its first lag in the block. */
typedef struct {
    int first, count;
    float complex taps[GAMP_MOST_ECHO_LAGS];
    double energy, tap_energy, mean_lag;
} echoes;

static void take_echoes(const gamp_chirp_scanner *s, int cell, echoes *e)
{
    const float noise = noise_around(s, cell);
    int peak = cell * cell_len(s);
    for (int lag = peak; lag < (cell + 1) * cell_len(s); lag++)
        peak = gamp_power_of(s->rising[lag]) > gamp_power_of(s->rising[peak]) ? lag : peak;
    const int reach = s->geometry->cp_len / 2;
    e->first = peak - reach;
    e->count = 2 * reach + 1;
    e->energy = e->tap_energy = e->mean_lag = 0.0;
    for (int i = 0; i < e->count; i++) {
        const double power = gamp_power_of(s->rising[e->first + i]);
        const double share = power > 3.0 * noise ? 1.0 - 3.0 * noise / power : 0.0;
        e->taps[i] = (float)share * s->rising[e->first + i];
        e->tap_energy += share * share * power;
        e->energy += share * power;
        e->mean_lag += share * power * i;
    }
    e->mean_lag /= e->energy;
}

/* In double, since the product of two outputs can overflow a float's square. */
static double likeness(const echoes *e, const float complex *falling)
{
    return sqrt(gamp_power_of(
        gamp_correlate((const float *)falling, (const float *)e->taps, (size_t)e->count)));
}

/* Both sweeps pass through the same paths, so their responses match at one distance alone. */
static bool confirm(gamp_chirp_scanner *s, const gamp_history *history, int cell,
                    gamp_sighting *sighting)
{
    echoes e;
    take_echoes(s, cell, &e);
    const int period = gamp_geometry_sync_period(s->geometry), middle = s->length / 2 - e.count / 2;
    const int64_t first = s->position - (int64_t)FRESH_CELLS * cell_len(s) + e.first;
    match(s, history, first + period - middle, 1, s->falling);
    const float complex *unskewed = s->falling + middle;
    double best = 0.0, skew = 0.0;
    for (int tried = -s->most_skew; tried <= s->most_skew; tried++) {
        const double here = likeness(&e, unskewed + tried);
        skew = here > best ? tried : skew;
        best = fmax(here, best);
    }
    const int span = s->length / 4;
    const double noise =
        gamp_energy((const float *)(unskewed - span / 2), 2 * (size_t)span) / (float)span;
    if (!(best * best > FALLING_THRESHOLD * noise * e.tap_energy && best > 0.25 * e.energy))
        return false;
    if (s->most_skew) {
        const double before = likeness(&e, unskewed + (int)skew - 1);
        const double after = likeness(&e, unskewed + (int)skew + 1);
        skew += fmin(fmax(0.5 * (after - before) / (2.0 * best - before - after), -0.5), 0.5);
    }
    *sighting =
        (gamp_sighting){(double)first + e.mean_lag + period + 0.5 * skew, GAMP_PI * s->rate * skew};
    return true;
}

static bool repeats_last(const gamp_chirp_scanner *s, gamp_sighting sighting)
{
    const double unit = GAMP_PREAMBLE_SYMBOLS * gamp_geometry_sync_period(s->geometry);
    const double distance = sighting.centre - s->last.centre, units = round(distance / unit);
    return units < GAMP_MOST_PREAMBLES &&
           fabs(distance - units * unit) < 0.5 * s->geometry->cp_len &&
           fabs(sighting.frequency - s->last.frequency) < 3.0 * GAMP_PI * s->rate;
}

bool gamp_chirp_scanner_next(gamp_chirp_scanner *s, const gamp_history *history, int64_t end,
                             gamp_sighting *sighting)
{
    /* The falling sweep's block can reach this far past the start of the rising one's. */
    const int reach = (MARGIN_CELLS + FRESH_CELLS) * cell_len(s) +
                      gamp_geometry_sync_period(s->geometry) + s->length / 2;
    for (;;) {
        while (s->next_cell < MARGIN_CELLS + FRESH_CELLS) {
            const int cell = s->next_cell++;
            if (stands_out(s, cell) && confirm(s, history, cell, sighting) &&
                !repeats_last(s, *sighting)) {
                s->last = *sighting;
                return true;
            }
        }
        if (s->position + reach > end)
            return false;
        scan_block(s, history);
    }
}
