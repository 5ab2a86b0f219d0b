#include "analog.h"

#include "core/transform.h"
#include "core/vector.h"
#include "transmitter.h"
#include <math.h>
#include <string.h>

/* The spectrum is averaged over this many floats of the waveform: ACLR to about 0.1 dB. */
#define SPECTRUM_DIMS ((size_t)1 << 19)

struct gamp_sim_analog {
    gamp_arena arena;
    gamp_sim_transmitter transmitter;
    gamp_transform narrow, wide;
    uint64_t seed;
    float *bins, *wide_bins, *wide_symbol;
};

gamp_sim_analog *gamp_sim_analog_create(const gamp_waveform *waveform, const gamp_curve *curve,
                                        bool filtered, gamp_peak_rounds rounds, uint64_t seed,
                                        gamp_error *error)
{
    gamp_sim_analog *a = gamp_object_create(sizeof *a, error);
    const gamp_waveform uncoded = gamp_sim_without_code(waveform);
    if (a && gamp_sim_transmitter_init(&a->transmitter, &uncoded, curve, filtered, rounds,
                                       &a->arena, error)) {
        const size_t dims = a->transmitter.plan.dims;
        const gamp_kernels *kernels = a->transmitter.nonlinearity.kernels;
        a->seed = seed;
        a->bins = gamp_arena_floats(&a->arena, dims);
        a->wide_bins = gamp_arena_floats(&a->arena, GAMP_INTERPOLATION * dims);
        a->wide_symbol = gamp_arena_floats(&a->arena, GAMP_INTERPOLATION * dims);
        if (gamp_transform_init(&a->narrow, waveform->domain, waveform->fft_len, kernels,
                                GAMP_PLAN_REPEATABLE, &a->arena, error) &&
            gamp_transform_init(&a->wide, waveform->domain, GAMP_INTERPOLATION * waveform->fft_len,
                                kernels, GAMP_PLAN_REPEATABLE, &a->arena, error))
            return a;
    }
    gamp_sim_analog_destroy(a);
    return NULL;
}

void gamp_sim_analog_destroy(gamp_sim_analog *a)
{
    if (!a)
        return;
    gamp_transform_release(&a->wide);
    gamp_transform_release(&a->narrow);
    gamp_sim_transmitter_release(&a->transmitter);
    gamp_arena_release(a->arena);
}

/* Leaves symbol `index` in the transmitter, and in wide_symbol interpolated and at unit rms. */
static void make_symbol(gamp_sim_analog *a, size_t index)
{
    const size_t dims = a->narrow.dims, half = dims / 2;
    gamp_random random = gamp_random_start(a->seed, index);
    gamp_sim_transmitter_next(&a->transmitter, &random);
    gamp_transform_forward(&a->narrow, a->transmitter.samples, a->bins);
    memset(a->wide_bins, 0, a->wide.dims * sizeof(float));
    if (a->narrow.domain == GAMP_REAL) {
        memcpy(a->wide_bins, a->bins, dims * sizeof(float));
        a->wide_bins[dims] = a->bins[1] / sqrtf(2.0f);
        a->wide_bins[1] = 0.0f;
    } else {
        memcpy(a->wide_bins, a->bins, half * sizeof(float));
        memcpy(a->wide_bins + a->wide.dims - half, a->bins + half, half * sizeof(float));
    }
    const float samples = (float)a->wide.dims / (float)a->wide.domain;
    gamp_scale(a->wide_bins, a->wide_bins, sqrtf(samples / gamp_energy(a->bins, dims)),
               a->wide.dims);
    gamp_transform_inverse(&a->wide, a->wide_bins, a->wide_symbol);
}

static float papr_db(const float *values, size_t dims, gamp_domain domain)
{
    float peak = 0.0f;
    for (size_t i = 0; i < dims; i += domain) {
        const float power =
            values[i] * values[i] + (domain == GAMP_COMPLEX ? values[i + 1] * values[i + 1] : 0.0f);
        peak = power > peak ? power : peak;
    }
    return 10.0f * log10f(peak * (float)dims / (float)domain / gamp_energy(values, dims));
}

void gamp_sim_analog_papr(gamp_sim_analog *a, size_t first, size_t symbols, float *sampled_db,
                          float *analog_db)
{
    for (size_t i = 0; i < symbols; i++) {
        make_symbol(a, first + i);
        sampled_db[i] = papr_db(a->transmitter.samples, a->narrow.dims, a->narrow.domain);
        analog_db[i] = papr_db(a->wide_symbol, a->wide.dims, a->wide.domain);
    }
}

static double band_power(const float *spectrum, long bins, long first, long count)
{
    double sum = 1e-30;
    for (long bin = first; bin < first + count; bin++)
        sum += spectrum[(bin + bins) % bins];
    return sum;
}

static double aclr_db(const gamp_tone_plan *plan, const float *spectrum, long bins)
{
    const bool real = plan->waveform.domain == GAMP_REAL;
    const long fft_len = plan->waveform.fft_len;
    long first = fft_len, end = -fft_len;
    for (const gamp_span *span = plan->spans; span < plan->spans + plan->span_count; span++) {
        const long start = (long)span->start / 2 - ((long)span->start >= fft_len ? fft_len : 0);
        first = start < first ? start : first;
        end = start + (long)span->count / 2 > end ? start + (long)span->count / 2 : end;
    }
    const long width = end - first, below = real && first < width ? first : width;
    return 10.0 * log10(band_power(spectrum, bins, first, width) /
                        fmax(band_power(spectrum, bins, end, width),
                             band_power(spectrum, bins, first - below, below)));
}

static double highest_power(const gamp_curve_points *points)
{
    double highest = 0.0;
    for (size_t i = 0; i < points->count; i++)
        highest =
            fmax(highest, gamp_power_of(points->at[i].output.re + I * points->at[i].output.im));
    return highest;
}

gamp_sim_emission gamp_sim_analog_amplify(gamp_sim_analog *a, const gamp_curve *amplifier,
                                          double drive_db, float *spectrum)
{
    const gamp_domain domain = a->wide.domain;
    const size_t dims = a->wide.dims, bins = dims / 2, symbols = SPECTRUM_DIMS / a->narrow.dims;
    const size_t samples = dims / domain;
    memset(spectrum, 0, bins * sizeof *spectrum);
    for (size_t i = 0; i < symbols; i++) {
        make_symbol(a, i);
        gamp_scale(a->wide_symbol, a->wide_symbol, (float)pow(10.0, drive_db / 20.0), dims);
        gamp_curve_apply(amplifier, domain, a->wide_symbol, samples, a->wide_symbol);
        gamp_transform_forward(&a->wide, a->wide_symbol, a->wide_bins);
        float *power = a->wide.scratch;
        volk_32fc_magnitude_squared_32f(power, (const lv_32fc_t *)a->wide_bins, (unsigned)bins);
        volk_32f_x2_add_32f(spectrum, spectrum, power, (unsigned)bins);
    }
    gamp_scale(spectrum, spectrum, 1.0f / (float)(symbols * samples), bins);
    const double mean_power = band_power(spectrum, (long)bins, 0, (long)bins);
    return (gamp_sim_emission){
        10.0 * log10(highest_power(gamp_curve_points_for(amplifier, domain)) / mean_power),
        aclr_db(&a->transmitter.plan, spectrum, (long)bins)};
}
