/* A real transform is a complex one of half the size and a vector pass of butterflies, which
 * together take about 60% of the time of FFTW's real transform. */
#include "transform.h"

#include "vector.h"
#include <math.h>

static void fill_twiddles(gamp_transform *t)
{
    for (size_t bin = 0; 4 * bin <= t->dims; bin++) {
        const double angle = 2.0 * GAMP_PI * (double)bin / (double)t->dims;
        t->forward_twiddles[2 * bin] = t->inverse_twiddles[2 * bin] = (float)-sin(angle);
        t->forward_twiddles[2 * bin + 1] = (float)-cos(angle);
        t->inverse_twiddles[2 * bin + 1] = (float)cos(angle);
    }
}

bool gamp_transform_init(gamp_transform *t, gamp_domain domain, int fft_len,
                         const gamp_kernels *kernels, gamp_planning planning, gamp_arena *arena,
                         gamp_error *error)
{
    t->kernels = kernels;
    t->domain = domain;
    t->dims = (size_t)fft_len * (size_t)domain;
    t->scale = 1.0f / sqrtf((float)(domain == GAMP_REAL ? 2 * fft_len : fft_len));
    t->scratch = gamp_arena_floats(arena, t->dims);
    if (domain == GAMP_REAL) {
        t->forward_twiddles = gamp_arena_floats(arena, t->dims / 2);
        t->inverse_twiddles = gamp_arena_floats(arena, t->dims / 2);
    }
    gamp_arena temporary = {0};
    float *output = gamp_arena_floats(&temporary, t->dims);
    const bool planned =
        gamp_arena_ok(arena, error) && gamp_arena_ok(&temporary, error) &&
        gamp_fft_pair_create(&t->plans, (int)(t->dims / 2), t->scratch, output, planning, error);
    gamp_arena_release(temporary);
    if (planned && domain == GAMP_REAL)
        fill_twiddles(t);
    return planned;
}

void gamp_transform_release(gamp_transform *t)
{
    gamp_fft_pair_destroy(&t->plans);
}

/* Between the unscaled complex FFT's output and the spectrum, in either direction. */
static void convert(const gamp_transform *t, const float *twiddles, const float *in, float *out)
{
    if (t->domain == GAMP_COMPLEX) {
        t->kernels->mix(out, &(gamp_term){in, {t->scale, 0.0f}}, 1, t->dims);
        return;
    }
    const float first = in[0], second = in[1], scale = t->scale * sqrtf(2.0f);
    t->kernels->real_fft_butterflies(out, in, twiddles, t->scale, t->dims);
    out[0] = scale * (first + second);
    out[1] = scale * (first - second);
}

void gamp_transform_forward(const gamp_transform *t, const float *symbol, float *spectrum)
{
    fftwf_execute_dft(t->plans.forward, (fftwf_complex *)symbol, (fftwf_complex *)spectrum);
    convert(t, t->forward_twiddles, spectrum, spectrum);
}

void gamp_transform_inverse(gamp_transform *t, const float *spectrum, float *symbol)
{
    convert(t, t->inverse_twiddles, spectrum, t->scratch);
    fftwf_execute_dft(t->plans.inverse, (fftwf_complex *)t->scratch, (fftwf_complex *)symbol);
}

void gamp_transform_unscaled(const gamp_transform *t, bool inverse, const float *in, float *out)
{
    fftwf_execute_dft(inverse ? t->plans.inverse : t->plans.forward, (fftwf_complex *)in,
                      (fftwf_complex *)out);
}

void gamp_transform_prescaled(gamp_transform *t, bool inverse, const float *in, float *out)
{
    if (t->domain == GAMP_COMPLEX)
        gamp_transform_unscaled(t, inverse, in, out);
    else if (inverse)
        gamp_transform_inverse(t, in, out);
    else
        gamp_transform_forward(t, in, out);
}

void gamp_spectrum_multiply(const gamp_transform *t, const float *spectrum, const float *response,
                            float *product)
{
    const float dc = spectrum[0] * response[0], nyquist = spectrum[1] * response[1];
    gamp_multiply_complex(product, spectrum, response, t->dims / 2);
    if (t->domain == GAMP_REAL) {
        product[0] = dc;
        product[1] = nyquist;
    }
}
