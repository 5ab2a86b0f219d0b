#include "demodulator.h"

#include "core/vector.h"
#include "sync/clicks.h"
#include "sync/spurs.h"
#include <string.h>

/* Energy outside our band, over that inside. Under the first, a neighbour leaks too little to
 * matter, and over the second too much to do without the filter. Over the third it must be one: a
 * click has about as much outside as inside, though a long one strays far from that. */
#define FAINT_NEIGHBOUR 0.2f
#define LOUD_NEIGHBOUR 1.5f
#define CERTAIN_NEIGHBOUR 6.0f
#define LEAST_SPARE 32 /* samples; fewer are not worth fetching */

bool gamp_demodulator_init(gamp_demodulator *d, const gamp_geometry *geometry,
                           const gamp_history *history, const gamp_kernels *kernels,
                           gamp_arena *arena, gamp_error *error)
{
    const size_t length = (size_t)geometry->fft_len;
    d->geometry = geometry;
    d->history = history;
    d->kernels = kernels;
    d->window = (float complex *)gamp_arena_floats(arena, 2 * length);
    d->bins = (float complex *)gamp_arena_floats(arena, 2 * length);
    d->unfiltered =
        (float complex *)gamp_arena_floats(arena, 2 * (length + (size_t)2 * GAMP_FILTER_REACH));
    d->powers = gamp_arena_floats(arena, length);
    d->filter = gamp_band_filter_design(geometry);
    return gamp_check_int("fft_len", geometry->fft_len, 128,
                          (long)GAMP_CLICK_CELL * GAMP_MOST_CLICK_CELLS, error) &&
           (geometry->format == 1 || gamp_resampler_init(&d->resampler, kernels, arena, error)) &&
           gamp_transform_init(&d->sync_transform, GAMP_COMPLEX, geometry->sync_len, kernels,
                               GAMP_PLAN_MEASURED_IF_LONG, arena, error) &&
           gamp_transform_init(&d->payload_transform, GAMP_COMPLEX, geometry->fft_len, kernels,
                               GAMP_PLAN_MEASURED_IF_LONG, arena, error);
}

void gamp_demodulator_release(gamp_demodulator *d)
{
    gamp_transform_release(&d->sync_transform);
    gamp_transform_release(&d->payload_transform);
}

static gamp_transform *transform_for(gamp_demodulator *d, const gamp_alignment *a)
{
    return a->length == d->geometry->fft_len ? &d->payload_transform : &d->sync_transform;
}

/* Whatever the estimates say, the window stays among samples that are there. */
static double window_start(const gamp_demodulator *d, const gamp_alignment *a)
{
    const double wanted = round(a->centre - 0.5 * a->length) - gamp_geometry_backoff(d->geometry);
    const double earliest = (double)a->horizon - (double)d->history->depth + GAMP_FILTER_REACH + 1;
    return fmin(fmax(wanted, earliest), (double)(a->horizon - a->length));
}

static double phase_at_start(const gamp_demodulator *d, const gamp_alignment *a)
{
    return a->phase + a->frequency * (window_start(d, a) - a->centre);
}

/* Radians per payload bin by which the early window turns the tones. */
static double timing_slope(const gamp_demodulator *d, const gamp_alignment *a)
{
    return -2.0 * GAMP_PI * (a->centre - 0.5 * a->length - window_start(d, a)) /
           d->geometry->fft_len;
}

/* Rewired, less DC, scaled and turned by phase + n step; zeros from the horizon on. The early part
 * is made to wait. */
static void fetch(const gamp_demodulator *d, const gamp_alignment *a, int64_t start, int count,
                  double phase, double step, float complex *out)
{
    const int there = start + count > a->horizon ? (int)(a->horizon - start) : count;
    const gamp_rotation rotation = {
        (const float *)gamp_history_at(d->history, start - (a->q_delay > 0)),
        (const float *)gamp_history_at(d->history, start - (a->q_delay < 0)),
        a->inverted,
        gamp_narrow(a->dc),
        a->scale,
        phase,
        step};
    d->kernels->rotate((float *)out, &rotation, 2 * (size_t)there);
    memset(out + there, 0, (size_t)(count - there) * sizeof *out);
}

void gamp_demodulator_samples(const gamp_demodulator *d, const gamp_alignment *a, int64_t start,
                              int count, float complex *samples)
{
    const int64_t earliest = a->horizon - (int64_t)d->history->depth + 1;
    const int64_t first = start < earliest ? earliest : start < a->horizon ? start : a->horizon;
    fetch(d, a, first, count, -a->phase - a->frequency * ((double)first - a->centre), -a->frequency,
          samples);
}

static size_t blank(gamp_demodulator *d, float complex *samples, int count)
{
    return gamp_blank_clicks(d->kernels, d->geometry->domain, (float *)samples, (size_t)count);
}

float complex gamp_demodulator_dc_error(gamp_demodulator *d, const gamp_alignment *a, int64_t end,
                                        int count)
{
    const int most = d->geometry->fft_len / GAMP_CLICK_CELL, cells = count / GAMP_CLICK_CELL;
    float complex total = 0.0f;
    for (int left = cells, pieces = (cells + most - 1) / most; pieces > 0; pieces--) {
        const int length = left / pieces * GAMP_CLICK_CELL;
        fetch(d, a, end - (int64_t)left * GAMP_CLICK_CELL, length, 0.0, 0.0, d->unfiltered);
        blank(d, d->unfiltered, length);
        const float *parts = (const float *)d->unfiltered;
        const gamp_cfloat sum = d->kernels->sum_samples(parts, parts, 2 * (size_t)length).sum;
        total += CMPLXF(sum.re, sum.im);
        left -= length / GAMP_CLICK_CELL;
    }
    return total / ((float)(cells * GAMP_CLICK_CELL) * a->scale);
}

float gamp_demodulator_level(gamp_demodulator *d, gamp_alignment *a, int count)
{
    a->dc = 0.0f;
    a->scale = 1.0f;
    for (int round = 0; round < 2; round++) /* a large DC hides clicks from the first */
        a->dc += gamp_demodulator_dc_error(d, a, (int64_t)a->centre + a->length / 2, count);
    const float power =
        gamp_energy((const float *)gamp_demodulator_bins(d, a), 2 * (size_t)a->length) /
        (float)a->length;
    a->scale = 1.0f / sqrtf(power);
    return power;
}

static int spare_of(const gamp_geometry *g, double reach)
{
    const int backoff = gamp_geometry_backoff(g), spare = backoff - (int)ceil(fmax(reach, 0.0));
    return spare >= LEAST_SPARE ? spare : 0;
}

void gamp_alignment_set_spares(gamp_alignment *a, const gamp_geometry *g, gamp_delays delays,
                               double moved)
{
    a->spare_before = spare_of(g, delays.latest - moved);
    a->spare_after = spare_of(g, moved - delays.earliest);
}

/* The samples a symbol's length away from these in the window are the same but for their noise, so
 * the mean of the two has half of that. `side` is -1 for earlier and 1 for later. */
static void fold(gamp_demodulator *d, const gamp_alignment *a, int first, int count, int side)
{
    const int margin = GAMP_FILTER_REACH, fetched = count + 2 * margin;
    const int64_t start = (int64_t)window_start(d, a) + first + (int64_t)side * a->length - margin;
    if (!count || start + fetched > a->horizon)
        return;
    gamp_demodulator_samples(d, a, start, fetched, d->unfiltered);
    gamp_resample(&d->resampler, (const float *)d->unfiltered, margin + side * a->length * a->clock,
                  1.0, (size_t)count, (float *)d->bins);
    for (int i = 0; i < count; i++)
        d->window[first + i] = 0.5f * (d->window[first + i] + d->bins[i]);
}

static void take(gamp_demodulator *d, const gamp_alignment *a, bool filtered)
{
    const int reach = filtered ? GAMP_FILTER_REACH : 0;
    fetch(d, a, (int64_t)window_start(d, a) - reach, a->length + 2 * reach,
          reach * a->frequency - phase_at_start(d, a), -a->frequency,
          filtered ? d->unfiltered : d->window);
    if (filtered) {
        gamp_band_filter_apply(&d->filter, d->unfiltered, a->length, d->window);
    } else {
        fold(d, a, 0, a->spare_after, 1);
        fold(d, a, a->length - a->spare_before, a->spare_before, -1);
    }
    d->was_filtered = filtered;
}

static gamp_out_of_band transform_window(gamp_demodulator *d, const gamp_alignment *a)
{
    gamp_transform_forward(transform_for(d, a), (const float *)d->window, (float *)d->bins);
    return d->outside = gamp_out_of_band_of(d->kernels, d->geometry, d->bins, a->length);
}

static void take_without_clicks(gamp_demodulator *d, const gamp_alignment *a, bool filtered)
{
    take(d, a, filtered);
    d->holes = blank(d, d->window, a->length);
}

/* Blanking a neighbour's peaks would spread it over our band, and filtering a click would spread it
 * in time. So the filter comes first, and is taken back if it leaves clicks and is not needed once
 * they are gone. */
static void take_beside_neighbours(gamp_demodulator *d, const gamp_alignment *a, float outside)
{
    take_without_clicks(d, a, true);
    if (!d->holes || outside > CERTAIN_NEIGHBOUR)
        return;
    take_without_clicks(d, a, false);
    if (outside > LOUD_NEIGHBOUR && transform_window(d, a).all > LOUD_NEIGHBOUR)
        take_without_clicks(d, a, true);
}

/* About the middle of the symbol's body. No sample moves far, so the window's own ends can stand
 * for what lies beyond them, and all that was done to it stays done. */
static void resample(gamp_demodulator *d, const gamp_alignment *a)
{
    const size_t length = (size_t)a->length, margin = GAMP_FILTER_REACH;
    const double middle = 0.5 * a->length + gamp_geometry_backoff(d->geometry);
    memcpy(d->unfiltered, d->window + length - margin, margin * sizeof *d->window);
    memcpy(d->unfiltered + margin, d->window, length * sizeof *d->window);
    memcpy(d->unfiltered + margin + length, d->window, margin * sizeof *d->window);
    gamp_resample(&d->resampler, (const float *)d->unfiltered, (double)margin - middle * a->clock,
                  1.0 + a->clock, length, (float *)d->window);
}

/* Returns whether it cancelled a spur. */
static bool take_bins(gamp_demodulator *d, const gamp_alignment *a)
{
    const float band = gamp_geometry_band(d->geometry);
    take(d, a, false);
    const gamp_out_of_band outside = transform_window(d, a);
    if (outside.coloured > FAINT_NEIGHBOUR || outside.all > LOUD_NEIGHBOUR)
        take_beside_neighbours(d, a, outside.all);
    else
        d->holes = blank(d, d->window, a->length);
    const bool levelled =
        gamp_level_samples(d->kernels, a->levelling, band, (float *)d->window, (size_t)a->length);
    if (a->resamples)
        resample(d, a);
    if (levelled || a->resamples || d->holes || d->was_filtered)
        transform_window(d, a);
    return gamp_cancel_spurs(d->kernels, (float *)d->bins, a->length, d->powers) > 0;
}

/* A spur does not repeat as a prefix does, so folding leaves parts of it that are no pure tone. */
const float complex *gamp_demodulator_bins(gamp_demodulator *d, const gamp_alignment *a)
{
    if (take_bins(d, a) && (a->spare_before || a->spare_after)) {
        gamp_alignment unfolded = *a;
        unfolded.spare_before = unfolded.spare_after = 0;
        take_bins(d, &unfolded);
    }
    return d->bins;
}

static void bins_to_tones(const gamp_demodulator *d, const gamp_alignment *a, float complex *tones)
{
    const double slope = timing_slope(d, a);
    gamp_tones_from_spectrum(d->geometry, a->length, (const float *)d->bins, tones);
    gamp_rotate(d->kernels, tones, -slope * d->geometry->lowest_bin, -slope,
                gamp_geometry_bins(d->geometry));
    if (a->emphasis == 0.0f)
        return;
    const float step = expf(a->emphasis);
    float gain = expf(a->emphasis * (float)d->geometry->lowest_bin);
    for (size_t i = 0; i < gamp_geometry_bins(d->geometry); i++, gain *= step)
        tones[i] *= gain;
}

void gamp_demodulator_tones(gamp_demodulator *d, const gamp_alignment *a, float complex *tones)
{
    gamp_demodulator_bins(d, a);
    bins_to_tones(d, a, tones);
}

void gamp_demodulator_synthesize(gamp_demodulator *d, const gamp_alignment *a,
                                 const float complex *tones, float complex *samples)
{
    const gamp_geometry *g = d->geometry;
    const double slope = timing_slope(d, a);
    memcpy(samples, tones, gamp_geometry_bins(g) * sizeof *tones);
    gamp_rotate(d->kernels, samples, slope * g->lowest_bin, slope, gamp_geometry_bins(g));
    memset(d->bins, 0, (size_t)a->length * sizeof *d->bins);
    gamp_tones_to_spectrum(g, a->length, samples, (float *)d->bins);
    gamp_transform_inverse(transform_for(d, a), (const float *)d->bins, (float *)samples);
    for (int i = 0; i < a->length && g->domain == GAMP_REAL; i++)
        samples[i] = 2.0f * crealf(samples[i]);
}

void gamp_demodulator_analyse(gamp_demodulator *d, const gamp_alignment *a,
                              const float complex *samples, float complex *tones)
{
    gamp_transform_forward(transform_for(d, a), (const float *)samples, (float *)d->bins);
    gamp_cancel_spurs(d->kernels, (float *)d->bins, a->length, d->powers);
    bins_to_tones(d, a, tones);
}

/* A geometric series over the window. From tone to tone its numerator only turns. */
void gamp_demodulator_dc_response(const gamp_demodulator *d, const gamp_alignment *a,
                                  int first_tone, int count, float complex *response)
{
    const int stride = d->geometry->fft_len / a->length;
    const double half_spacing = GAMP_PI / a->length, slope = timing_slope(d, a) * stride;
    const double half_step = 0.5 * a->frequency + half_spacing * first_tone;
    const double phase = phase_at_start(d, a) + (a->length - 1) * half_step + slope * first_tone;
    const double complex onward = cexp(-I * ((a->length - 1) * half_spacing + slope));
    const double complex wider = cexp(I * half_spacing);
    double complex turn = cexp(-I * phase) / sqrt(a->length), step = cexp(I * half_step);
    double numerator = sin(a->length * half_step);
    for (int i = 0; i < count; i++) {
        const double sum = fabs(cimag(step)) < 1e-9 ? a->length : numerator / cimag(step);
        response[i] = (float complex)(sum * turn);
        turn *= onward;
        step *= wider;
        numerator = -numerator;
    }
}
