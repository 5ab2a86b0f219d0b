#include "front_end.h"

#include "core/vector.h"
#include <math.h>
#include <string.h>

bool gamp_front_end_init(gamp_front_end *e, const gamp_geometry *geometry,
                         const gamp_history *history, const gamp_kernels *kernels,
                         gamp_arena *arena, gamp_error *error)
{
    e->geometry = geometry;
    e->history = history;
    e->window = gamp_arena_alloc(arena, (size_t)geometry->fft_len, sizeof *e->window);
    e->bins = gamp_arena_alloc(arena, (size_t)geometry->fft_len, sizeof *e->bins);
    return gamp_transform_init(&e->sync_transform, GAMP_COMPLEX, geometry->sync_len, kernels,
                               GAMP_PLAN_REPEATABLE, arena, error) &&
           gamp_transform_init(&e->payload_transform, GAMP_COMPLEX, geometry->fft_len, kernels,
                               GAMP_PLAN_REPEATABLE, arena, error);
}

void gamp_front_end_release(gamp_front_end *e)
{
    gamp_transform_release(&e->sync_transform);
    gamp_transform_release(&e->payload_transform);
}

/* Whatever the estimates say, the window stays among samples that are there. */
static double window_start(const gamp_front_end *e, const gamp_alignment *a)
{
    const double wanted = round(a->centre - 0.5 * a->length) - gamp_geometry_backoff(e->geometry);
    const double earliest = (double)a->horizon - (double)e->history->depth;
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

float complex gamp_front_end_mean(const gamp_front_end *e, int64_t end, int count)
{
    float complex sum = 0.0f;
    volk_32fc_accumulator_s32fc(&sum, gamp_history_at(e->history, end - count), (unsigned)count);
    return sum / (float)count;
}

float gamp_front_end_level(const gamp_front_end *e, gamp_alignment *a, int count)
{
    const int64_t end = (int64_t)a->centre + a->length / 2;
    const float *samples = (const float *)gamp_history_at(e->history, end - count);
    a->dc = gamp_front_end_mean(e, end, count);
    const float power =
        gamp_energy(samples, 2 * (size_t)count) / (float)count - (float)gamp_power_of(a->dc);
    a->scale = 1.0f / sqrtf(power);
    return power;
}

const float complex *gamp_front_end_bins(gamp_front_end *e, const gamp_alignment *a)
{
    const float *restrict samples =
        (const float *)gamp_history_at(e->history, (int64_t)window_start(e, a));
    float *restrict window = (float *)e->window;
    const float dc_re = crealf(a->dc), dc_im = cimagf(a->dc), scale = a->scale;
    for (size_t i = 0; i < 2 * (size_t)a->length; i += 2) {
        window[i] = (samples[i] - dc_re) * scale;
        window[i + 1] = (samples[i + 1] - dc_im) * scale;
    }
    gamp_rotate(e->window, -phase_at_start(e, a), -a->frequency, (size_t)a->length);
    gamp_transform_forward(a->length == e->geometry->fft_len ? &e->payload_transform
                                                             : &e->sync_transform,
                           (const float *)e->window, (float *)e->bins);
    return e->bins;
}

void gamp_front_end_tones(gamp_front_end *e, const gamp_alignment *a, float complex *tones)
{
    const double slope = timing_slope(e, a);
    gamp_tones_from_spectrum(e->geometry, a->length, (const float *)gamp_front_end_bins(e, a),
                             tones);
    gamp_rotate(tones, -slope * e->geometry->lowest_bin, -slope, gamp_geometry_bins(e->geometry));
}

float complex gamp_front_end_dc_response(const gamp_front_end *e, const gamp_alignment *a, int bin)
{
    const double half_step = 0.5 * (a->frequency + 2.0 * GAMP_PI * bin / e->geometry->fft_len);
    const double sum =
        fabs(half_step) < 1e-9 ? a->length : sin(a->length * half_step) / sin(half_step);
    const double phase =
        phase_at_start(e, a) + (a->length - 1) * half_step + timing_slope(e, a) * bin;
    return (float complex)(a->scale * sum / sqrt(a->length) * cexp(-I * phase));
}

/* Lengths are powers of two, so a mask wraps negative bins. */

void gamp_tones_from_spectrum(const gamp_geometry *p, int length, const float *spectrum,
                              float complex *tones)
{
    const int stride = p->fft_len / length, first = p->lowest_bin / stride;
    memset(tones, 0, gamp_geometry_bins(p) * sizeof *tones);
    for (int bin = first, end = p->highest_bin / stride; bin <= end; bin++)
        if (bin != 0)
            tones[(ptrdiff_t)(bin - first) * stride] =
                ((const float complex *)spectrum)[bin & (length - 1)];
}

void gamp_tones_to_spectrum(const gamp_geometry *p, int length, const float complex *tones,
                            float *spectrum)
{
    const int stride = p->fft_len / length, first = p->lowest_bin / stride;
    for (int bin = first, end = p->highest_bin / stride; bin <= end; bin++)
        if (bin != 0)
            ((float complex *)spectrum)[bin & (length - 1)] =
                tones[(ptrdiff_t)(bin - first) * stride];
}

void gamp_tones_fill_gaps(const gamp_geometry *p, int length, float complex *tones)
{
    const int stride = p->fft_len / length;
    const size_t bins = gamp_geometry_bins(p);
    if (p->lowest_bin < 0) {
        float complex *dc = tones - p->lowest_bin;
        *dc = 0.5f * (dc[-stride] + dc[stride]);
    }
    for (size_t i = 1; stride == 2 && i < bins; i += 2)
        tones[i] = i + 1 < bins ? 0.5f * (tones[i - 1] + tones[i + 1])
                                : 2.0f * tones[i - 1] - tones[i - 2];
}
