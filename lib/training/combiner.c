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

/* A real symbol's images can stand in for those bins. A complex one has nothing better. */
static void match_bins(gamp_combiner *c, gamp_dc_notch notch)
{
    const int length = 2 * (int)c->format->fft_len;
    const float depth =
        c->format->domain == GAMP_REAL ? gamp_lower(notch.depth, DEEPEST_NOTCH) : 0.0f;
    const double place = notch.frequency * length / (2.0 * GAMP_PI);
    const float leak = (float)pow(sin(GAMP_PI * place) / GAMP_PI, 2.0) + 1e-12f;
    for (int bin = 0; bin < length; bin++) {
        const float distance = (float)((2 * bin < length ? bin : bin - length) - place);
        const float weight = 1.0f / (1.0f + depth * gamp_lower(leak / (distance * distance), 1.0f));
        c->powers[bin] = weight * (float)gamp_power_of(c->matched[bin]);
        c->matched[bin] = weight * conjf(c->matched[bin]);
    }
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
    const bool real = f->domain == GAMP_REAL;
    for (int bin = 0; bin < n; bin++) {
        const int other = real && bin ? n - bin : bin;
        const double power =
            0.5 * (c->powers[bin] + c->powers[bin + n] + c->powers[other] + c->powers[other + n]);
        c->sums[bin] = (float)sqrt(power / mean);
        c->scales[bin] = (float)(1.0 / (sqrt((power + 1e-12 * mean) * mean) * n));
    }
    to_samples(c, 1.0f / (float)n, taps);
}

/* A real symbol's bins are their images' conjugates, so their products show twice the carrier's
 * phase. That follows phase noise between the trainings, as far as it stands out of its own. */
static float complex phase_error(const gamp_combiner *c)
{
    const size_t n = c->format->fft_len;
    float complex sum = 0.0f;
    float across = 0.0f;
    for (size_t bin = 1; bin < n / 2; bin++) {
        const float complex product = c->sums[bin] * c->sums[n - bin];
        sum += product;
        across += cimagf(product) * cimagf(product);
    }
    const float twice = cargf(sum), variance = across / ((float)gamp_power_of(sum) + 1e-30f);
    return cexpf(I * 0.5f * twice * gamp_higher(1.0f - 4.0f * variance / (twice * twice), 0.0f));
}

void gamp_combine_symbol(gamp_combiner *c, const float complex *window, float gain, float *symbol)
{
    const gamp_training_format *f = c->format;
    const size_t n = f->fft_len, prefix = f->cp_len * f->domain;
    gamp_transform_unscaled(&c->on_air, false, (const float *)window, (float *)c->bins);
    c->on_air.kernels->multiply((float *)c->bins, (const float *)c->bins, (const float *)c->matched,
                                4 * n);
    for (size_t bin = 0; bin < n; bin++)
        c->sums[bin] = c->scales[bin] * (c->bins[bin] + c->bins[bin + n]);
    to_samples(c, f->domain == GAMP_REAL ? conjf(phase_error(c)) / gain : 1.0f / gain,
               symbol + prefix);
    memcpy(symbol, symbol + n * f->domain, prefix * sizeof *symbol);
}
