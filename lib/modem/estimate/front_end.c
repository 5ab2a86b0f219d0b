#include "front_end.h"

#include "core/vector.h"
#include "gain_curve.h"
#include "modem/condition/clicks.h"
#include "modem/condition/spurs.h"
#include <math.h>
#include <string.h>

/* Of the sample rate, from the band's edge to where a neighbour may start. */
#define GUARD_BAND 0.06
/* Energy outside our band, over that inside. Under the first, a neighbour leaks too little to
 * matter, and over the second too much to do without the filter. Over the third it must be one: a
 * click has about as much outside as inside, though a long one strays far from that. */
#define FAINT_NEIGHBOUR 0.2f
#define LOUD_NEIGHBOUR 1.5f
#define CERTAIN_NEIGHBOUR 6.0f
/* Fewer samples at a symbol's end do not say what gain the next will have. */
#define SHORTEST_LAST_LINE 48
/* A gain curve is believed if it explains this many times the noise in a tone, and this share of
 * the residual. Noise alone gives it about 5 times. */
#define LEAST_EXPLAINED_TONES 14.0
#define LEAST_EXPLAINED_SHARE 0.05

/* A windowed sinc, about 35 dB down past the guard band. The FFT adds 30 more. */
static void make_filter(gamp_front_end *e)
{
    const double cutoff = (double)e->geometry->highest_bin / e->geometry->fft_len + GUARD_BAND / 2;
    e->taps[0] = (float)(2.0 * cutoff);
    for (int i = 1; i <= GAMP_FILTER_REACH; i++)
        e->taps[i] = (float)(sin(2.0 * GAMP_PI * cutoff * i) / (GAMP_PI * i) *
                             (0.61 + 0.39 * cos(GAMP_PI * i / (GAMP_FILTER_REACH + 1))));
}

bool gamp_front_end_init(gamp_front_end *e, const gamp_geometry *geometry,
                         const gamp_history *history, const gamp_kernels *kernels,
                         gamp_arena *arena, gamp_error *error)
{
    const size_t length = (size_t)geometry->fft_len;
    e->geometry = geometry;
    e->history = history;
    e->kernels = kernels;
    e->window = (float complex *)gamp_arena_floats(arena, 2 * length);
    e->bins = (float complex *)gamp_arena_floats(arena, 2 * length);
    e->spare =
        (float complex *)gamp_arena_floats(arena, 2 * (length + (size_t)2 * GAMP_FILTER_REACH));
    e->powers = gamp_arena_floats(arena, length);
    make_filter(e);
    return gamp_check_int("fft_len", geometry->fft_len, 128,
                          (long)GAMP_CLICK_CELL * GAMP_MOST_CLICK_CELLS, error) &&
           gamp_transform_init(&e->sync_transform, GAMP_COMPLEX, geometry->sync_len, kernels,
                               GAMP_PLAN_REPEATABLE, arena, error) &&
           gamp_transform_init(&e->payload_transform, GAMP_COMPLEX, geometry->fft_len, kernels,
                               GAMP_PLAN_REPEATABLE, arena, error);
}

void gamp_front_end_release(gamp_front_end *e)
{
    gamp_transform_release(&e->sync_transform);
    gamp_transform_release(&e->payload_transform);
}

static gamp_transform *transform_for(gamp_front_end *e, const gamp_alignment *a)
{
    return a->length == e->geometry->fft_len ? &e->payload_transform : &e->sync_transform;
}

/* Whatever the estimates say, the window stays among samples that are there. */
static double window_start(const gamp_front_end *e, const gamp_alignment *a)
{
    const double wanted = round(a->centre - 0.5 * a->length) - gamp_geometry_backoff(e->geometry);
    const double earliest = (double)a->horizon - (double)e->history->depth + GAMP_FILTER_REACH + 1;
    return fmin(fmax(wanted, earliest), (double)(a->horizon - a->length));
}

static double phase_at_start(const gamp_front_end *e, const gamp_alignment *a)
{
    return a->phase + a->frequency * (window_start(e, a) - a->centre);
}

/* Radians per payload bin by which the early window turns the tones. */
static double timing_slope(const gamp_front_end *e, const gamp_alignment *a)
{
    return -2.0 * GAMP_PI * (a->centre - 0.5 * a->length - window_start(e, a)) /
           e->geometry->fft_len;
}

/* Rewired, less DC, scaled and turned by phase + n step; zeros from the horizon on. The early part
 * is made to wait. */
static void fetch(const gamp_front_end *e, const gamp_alignment *a, int64_t start, int count,
                  double phase, double step, float complex *out)
{
    const int there = start + count > a->horizon ? (int)(a->horizon - start) : count;
    const gamp_rotation rotation = {
        (const float *)gamp_history_at(e->history, start - (a->q_delay > 0)),
        (const float *)gamp_history_at(e->history, start - (a->q_delay < 0)),
        a->inverted,
        gamp_narrow(a->dc),
        a->scale,
        phase,
        step};
    e->kernels->rotate((float *)out, &rotation, 2 * (size_t)there);
    memset(out + there, 0, (size_t)(count - there) * sizeof *out);
}

static size_t blank(gamp_front_end *e, float complex *samples, int count)
{
    return gamp_blank_clicks(e->kernels, e->geometry->domain, (float *)samples, (size_t)count);
}

float complex gamp_front_end_dc_error(gamp_front_end *e, const gamp_alignment *a, int64_t end,
                                      int count)
{
    const int most = e->geometry->fft_len / GAMP_CLICK_CELL, cells = count / GAMP_CLICK_CELL;
    float complex total = 0.0f;
    for (int left = cells, pieces = (cells + most - 1) / most; pieces > 0; pieces--) {
        const int length = left / pieces * GAMP_CLICK_CELL;
        fetch(e, a, end - (int64_t)left * GAMP_CLICK_CELL, length, 0.0, 0.0, e->spare);
        blank(e, e->spare, length);
        const float *parts = (const float *)e->spare;
        const gamp_cfloat sum = e->kernels->sum_samples(parts, parts, 2 * (size_t)length).sum;
        total += CMPLXF(sum.re, sum.im);
        left -= length / GAMP_CLICK_CELL;
    }
    return total / ((float)(cells * GAMP_CLICK_CELL) * a->scale);
}

float gamp_front_end_level(gamp_front_end *e, gamp_alignment *a, int count)
{
    a->dc = 0.0f;
    a->scale = 1.0f;
    for (int round = 0; round < 2; round++) /* a large DC hides clicks from the first */
        a->dc += gamp_front_end_dc_error(e, a, (int64_t)a->centre + a->length / 2, count);
    const float power =
        gamp_energy((const float *)gamp_front_end_bins(e, a), 2 * (size_t)a->length) /
        (float)a->length;
    a->scale = 1.0f / sqrtf(power);
    return power;
}

static void take_filtered(gamp_front_end *e, const gamp_alignment *a)
{
    const int count = a->length + 2 * GAMP_FILTER_REACH;
    fetch(e, a, (int64_t)window_start(e, a) - GAMP_FILTER_REACH, count,
          GAMP_FILTER_REACH * a->frequency - phase_at_start(e, a), -a->frequency, e->spare);
    const float *restrict in = (const float *)(e->spare + GAMP_FILTER_REACH);
    float *restrict out = (float *)e->window;
    gamp_scale(out, in, e->taps[0], 2 * (size_t)a->length);
    for (ptrdiff_t lag = 1; lag <= GAMP_FILTER_REACH; lag++) {
        const float tap = e->taps[lag];
        for (ptrdiff_t i = 0; i < 2 * (ptrdiff_t)a->length; i++)
            out[i] += tap * (in[i - 2 * lag] + in[i + 2 * lag]);
    }
}

static void take_plain(gamp_front_end *e, const gamp_alignment *a)
{
    fetch(e, a, (int64_t)window_start(e, a), a->length, -phase_at_start(e, a), -a->frequency,
          e->window);
}

/* White noise leaks nothing, so what the guard bands show of it is not counted. */
static float neighbours_over_inside(gamp_front_end *e, int length)
{
    const size_t edge = (size_t)(e->geometry->highest_bin * length / e->geometry->fft_len) + 1;
    const size_t outside = 2 * ((size_t)length - 2 * edge),
                 guard = 2 * (size_t)(GUARD_BAND * length);
    const float *bins = (const float *)e->bins, *beyond = bins + 2 * edge;
    const float inside =
        e->kernels->energy(bins, 2 * edge) + e->kernels->energy(beyond + outside, 2 * edge);
    e->guard_power =
        (e->kernels->energy(beyond, guard) + e->kernels->energy(beyond + outside - guard, guard)) /
        (float)guard;
    const float white = 0.5f * e->guard_power * (float)outside;
    const float all = e->kernels->energy(beyond, outside) / inside;
    return all > LOUD_NEIGHBOUR ? all : all - white / inside;
}

static void transform_window(gamp_front_end *e, const gamp_alignment *a)
{
    gamp_transform_forward(transform_for(e, a), (const float *)e->window, (float *)e->bins);
}

static void take_without_clicks(gamp_front_end *e, const gamp_alignment *a, bool filtered)
{
    if (filtered)
        take_filtered(e, a);
    else
        take_plain(e, a);
    e->holes = blank(e, e->window, a->length);
    transform_window(e, a);
}

/* Blanking a neighbour's peaks would spread it over our band, and filtering a click would spread it
 * in time. So the filter comes first, and is taken back if it leaves clicks and is not needed once
 * they are gone. */
static void take_beside_neighbours(gamp_front_end *e, const gamp_alignment *a, float outside)
{
    take_without_clicks(e, a, true);
    if (!e->holes || outside > CERTAIN_NEIGHBOUR)
        return;
    take_without_clicks(e, a, false);
    if (outside > LOUD_NEIGHBOUR && neighbours_over_inside(e, a->length) > LOUD_NEIGHBOUR)
        take_without_clicks(e, a, true);
}

const float complex *gamp_front_end_bins(gamp_front_end *e, const gamp_alignment *a)
{
    take_plain(e, a);
    transform_window(e, a);
    const float outside = neighbours_over_inside(e, a->length);
    if (outside > FAINT_NEIGHBOUR) {
        take_beside_neighbours(e, a, outside);
    } else {
        e->holes = blank(e, e->window, a->length);
        if (e->holes)
            transform_window(e, a);
    }
    gamp_cancel_spurs(e->kernels, (float *)e->bins, a->length, e->powers);
    return e->bins;
}

static void bins_to_tones(const gamp_front_end *e, const gamp_alignment *a, float complex *tones)
{
    const double slope = timing_slope(e, a);
    gamp_tones_from_spectrum(e->geometry, a->length, (const float *)e->bins, tones);
    gamp_rotate(e->kernels, tones, -slope * e->geometry->lowest_bin, -slope,
                gamp_geometry_bins(e->geometry));
}

void gamp_front_end_tones(gamp_front_end *e, const gamp_alignment *a, float complex *tones)
{
    gamp_front_end_bins(e, a);
    bins_to_tones(e, a, tones);
}

/* Into `spare`. */
static void tones_to_window(gamp_front_end *e, const gamp_alignment *a, const float complex *tones)
{
    const gamp_geometry *g = e->geometry;
    const double slope = timing_slope(e, a);
    memcpy(e->spare, tones, gamp_geometry_bins(g) * sizeof *tones);
    gamp_rotate(e->kernels, e->spare, slope * g->lowest_bin, slope, gamp_geometry_bins(g));
    memset(e->bins, 0, (size_t)a->length * sizeof *e->bins);
    gamp_tones_to_spectrum(g, a->length, e->spare, (float *)e->bins);
    gamp_transform_inverse(transform_for(e, a), (const float *)e->bins, (float *)e->spare);
    for (int i = 0; i < a->length && g->domain == GAMP_REAL; i++)
        e->spare[i] = 2.0f * crealf(e->spare[i]);
}

static float complex usable_gain(const gamp_gain_curve *curve, size_t sample)
{
    const float complex gain = gamp_gain_curve_at(curve, sample);
    return gamp_power_of(gain) > 0.02 ? gain : 1.0f;
}

/* Divides the window by its gain, against `spare`. Returns false if that is plainly 1. */
static bool undo_gain(gamp_front_end *e, size_t length, float complex *last_gain)
{
    const gamp_gain_curve curve = gamp_gain_curve_fit(e->window, e->spare, length);
    const double tones =
        (double)gamp_geometry_tones(e->geometry) * (double)length / e->geometry->fft_len;
    if (!(curve.explained >
          fmax(LEAST_EXPLAINED_SHARE, LEAST_EXPLAINED_TONES / tones) * curve.residual))
        return false;
    for (size_t i = 0; i < length; i++) {
        const float complex gain = usable_gain(&curve, i);
        e->window[i] *= conjf(gain) / (float)gamp_power_of(gain);
    }
    *last_gain =
        usable_gain(&curve, (curve.turn + SHORTEST_LAST_LINE > length ? curve.turn : length) - 1);
    return true;
}

bool gamp_front_end_mend(gamp_front_end *e, const gamp_alignment *a, const float complex *expected,
                         float complex *tones, float complex *last_gain)
{
    const size_t length = (size_t)a->length;
    *last_gain = 1.0f;
    tones_to_window(e, a, expected);
    const bool moved = undo_gain(e, length, last_gain);
    size_t holes = 0;
    for (size_t i = 0; i < length; i++) {
        holes += e->window[i] == 0.0f;
        e->window[i] = e->window[i] == 0.0f ? 0.0f : e->window[i] - e->spare[i];
    }
    holes += blank(e, e->window, a->length);
    /* Many holes are a gap in the signal, and filling it would only confirm the decisions. */
    if (holes > length / 3 || (!holes && !moved))
        return false;
    /* What is left of the residual stands for all of it, so that wrong decisions show in full. They
     * hide in the holes more than by chance, hence the square. */
    const float boost = powf((float)length / (float)(length - holes), 2.0f);
    for (size_t i = 0; i < length; i++)
        e->window[i] = boost * e->window[i] + e->spare[i];
    e->holes = holes;
    transform_window(e, a);
    gamp_cancel_spurs(e->kernels, (float *)e->bins, a->length, e->powers);
    bins_to_tones(e, a, tones);
    return true;
}

/* A geometric series over the window. From tone to tone its numerator only turns. */
void gamp_front_end_dc_response(const gamp_front_end *e, const gamp_alignment *a, int first_tone,
                                int count, float complex *response)
{
    const int stride = e->geometry->fft_len / a->length;
    const double half_spacing = GAMP_PI / a->length, slope = timing_slope(e, a) * stride;
    const double half_step = 0.5 * a->frequency + half_spacing * first_tone;
    const double phase = phase_at_start(e, a) + (a->length - 1) * half_step + slope * first_tone;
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
