#include "combiner.h"

#include "core/vector.h"
#include <string.h>

#define DEEPEST_NOTCH 100.0f /* with more, its skirts would shape the whole band */

bool gamp_combiner_init(gamp_combiner *c, const gamp_training_format *format,
                        const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error)
{
    const size_t n = format->fft_len;
    c->format = format;
    c->matched = (float complex *)gamp_arena_floats(arena, 4 * n);
    c->bins = (float complex *)gamp_arena_floats(arena, 4 * n);
    c->sums = (float complex *)gamp_arena_floats(arena, 2 * n);
    c->samples = (float complex *)gamp_arena_floats(arena, 2 * n);
    c->powers = gamp_arena_floats(arena, 2 * n);
    c->scales = gamp_arena_floats(arena, n);
    c->weights[0] = (float complex *)gamp_arena_floats(arena, 2 * n);
    c->weights[1] = (float complex *)gamp_arena_floats(arena, 2 * n);
    c->half_sample = (float complex *)gamp_arena_floats(arena, 2 * n);
    for (size_t bin = 0; bin < n && c->half_sample; bin++)
        c->half_sample[bin] = (float complex)cexp(-I * GAMP_PI * (double)bin / (double)n);
    return gamp_transform_init(&c->on_air, GAMP_COMPLEX, 2 * (int)n, kernels, GAMP_PLAN_REPEATABLE,
                               arena, error) &&
           gamp_transform_init(&c->folded, GAMP_COMPLEX, (int)n, kernels, GAMP_PLAN_REPEATABLE,
                               arena, error);
}

void gamp_combiner_release(gamp_combiner *c)
{
    gamp_transform_release(&c->on_air);
    gamp_transform_release(&c->folded);
}

/* Of `sums` times `turn`. A real part is what adds each bin to its image. */
static void to_samples(gamp_combiner *c, float complex turn, float *out)
{
    gamp_transform_unscaled(&c->folded, true, (const float *)c->sums, (float *)c->samples);
    const float complex *samples = c->samples;
    if (c->format->domain == GAMP_COMPLEX)
        gamp_scale(out, (const float *)samples, crealf(turn), 2 * c->format->fft_len);
    else
        for (size_t i = 0; i < c->format->fft_len; i++)
            out[i] = crealf(samples[i]) * crealf(turn) - cimagf(samples[i]) * cimagf(turn);
}

/* `away` is the first bin's distance from the notch, in bins. */
static void match_run(gamp_combiner *c, size_t first, float away, float depth, float leak)
{
    float *restrict parts = (float *)(c->matched + first), *restrict powers = c->powers + first;
    for (int bin = 0, end = (int)c->format->fft_len; bin < end; bin++, parts += 2) {
        const float distance = away + (float)bin, square = gamp_higher(distance * distance, leak);
        const float weight = square / (square + depth * leak);
        powers[bin] = weight * (parts[0] * parts[0] + parts[1] * parts[1]);
        parts[0] *= weight;
        parts[1] *= -weight;
    }
}

/* A real symbol's images can stand in for those bins. A complex one has nothing better. */
static void match_bins(gamp_combiner *c, gamp_dc_notch notch)
{
    const size_t n = c->format->fft_len;
    const float depth =
        c->format->domain == GAMP_REAL ? gamp_lower(notch.depth, DEEPEST_NOTCH) : 0.0f;
    const double place = notch.frequency * (double)n / GAMP_PI;
    const float leak = (float)pow(sin(GAMP_PI * place) / GAMP_PI, 2.0) + 1e-12f;
    match_run(c, 0, (float)-place, depth, leak);
    match_run(c, n, (float)(-place - (double)n), depth, leak);
}

/* Adds up the powers of all that is one bin of the symbol, in the first half. */
static void fold_powers(gamp_combiner *c)
{
    const size_t n = c->format->fft_len;
    float *powers = c->powers;
    for (size_t bin = 0; bin < n; bin++)
        powers[bin] += powers[bin + n];
    for (size_t bin = 1; c->format->domain == GAMP_REAL && bin < n / 2; bin++)
        powers[bin] = powers[n - bin] = 0.5f * (powers[bin] + powers[n - bin]);
}

static void set_weights(gamp_combiner *c)
{
    const size_t n = c->format->fft_len;
    for (size_t bin = 0; bin < n; bin++) {
        c->weights[0][bin] = c->scales[bin] * (c->matched[bin] + c->matched[bin + n]);
        c->weights[1][bin] = c->scales[bin] * (c->matched[bin] - c->matched[bin + n]);
    }
    float *odd = (float *)c->weights[1];
    c->folded.kernels->multiply(odd, odd, (const float *)c->half_sample, 2 * n);
}

void gamp_combiner_set_channel(gamp_combiner *c, const float complex *impulse, int first,
                               gamp_dc_notch notch, float *taps)
{
    const gamp_training_format *f = c->format;
    const int n = (int)f->fft_len, length = 2 * (int)f->chirp_len,
              beyond = (int)f->cp_len + 4 * GAMP_PULSE_REACH;
    memset(c->bins, 0, 2 * f->fft_len * sizeof *c->bins);
    for (int delay = -beyond; delay <= 2 * (int)f->cp_len + beyond; delay++)
        c->bins[(delay % (2 * n) + 2 * n) % (2 * n)] +=
            impulse[(first + delay) & (length - 1)] / sqrtf((float)length);
    gamp_transform_unscaled(&c->on_air, false, (const float *)c->bins, (float *)c->matched);

    const float mean = gamp_energy((const float *)c->matched, 4 * f->fft_len) / (float)n + 1e-30f;
    match_bins(c, notch);
    fold_powers(c);
    for (int bin = 0; bin < n; bin++) {
        const float gain = sqrtf(c->powers[bin] / mean + 1e-12f);
        c->sums[bin] = gain;
        c->scales[bin] = 1.0f / (gain * mean * (float)n);
    }
    set_weights(c);
    to_samples(c, 1.0f / (float)n, taps);
}

/* A real symbol's bins are their images' conjugates, so their products show twice the carrier's
 * phase. That follows phase noise between the trainings, as far as it stands out of its own. */
static float complex phase_error(const gamp_combiner *c)
{
    const gamp_image_products products =
        c->folded.kernels->image_products((const float *)c->sums, 2 * c->format->fft_len);
    const double complex sum = gamp_widen(products.sum);
    const float twice = (float)carg(sum),
                variance = products.imaginary_energy / ((float)gamp_power_of(sum) + 1e-30f);
    return cexpf(I * 0.5f * twice * gamp_higher(1.0f - 4.0f * variance / (twice * twice), 0.0f));
}

static void take_every_second(float complex *restrict out, const float complex *restrict in,
                              size_t count)
{
    for (size_t i = 0; i < count; i++)
        memcpy(out + i, in + 2 * i, sizeof *out);
}

void gamp_combine_symbol(gamp_combiner *c, const float complex *window, float gain, float *symbol)
{
    const gamp_training_format *f = c->format;
    const size_t n = f->fft_len, prefix = f->cp_len * f->domain;
    float *spectra[] = {(float *)c->sums, (float *)c->bins};
    for (size_t odd = 0; odd < 2; odd++) {
        take_every_second(c->samples, window + odd, n);
        gamp_transform_unscaled(&c->folded, false, (const float *)c->samples, spectra[odd]);
        c->folded.kernels->multiply(spectra[odd], spectra[odd], (const float *)c->weights[odd],
                                    2 * n);
    }
    c->folded.kernels->mix(spectra[0],
                           (gamp_term[]){{spectra[0], {1.0f, 0.0f}}, {spectra[1], {1.0f, 0.0f}}}, 2,
                           2 * n);
    to_samples(c, f->domain == GAMP_REAL ? conjf(phase_error(c)) / gain : 1.0f / gain,
               symbol + prefix);
    memcpy(symbol, symbol + n * f->domain, prefix * sizeof *symbol);
}
