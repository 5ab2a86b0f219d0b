#include "captures.h"

#include "core/transform.h"
#include "core/vector.h"
#include <string.h>

#define FEWEST_SAMPLES 256
#define MOST_SAMPLES (1L << 24)
/* A fractional shift rings at the ends of a capture. */
#define EDGE_SAMPLES 32
/* Below this share of the output's power in the linear model, the captures are not a pair. */
#define LEAST_COHERENCE 0.2

static float complex *as_complex(float *values)
{
    return (float complex *)values;
}

static bool check_capture(const char *name, const float *values, size_t samples, gamp_error *error)
{
    if (samples < FEWEST_SAMPLES || samples > MOST_SAMPLES)
        return gamp_refuse(error, "the %s capture has %zu samples; it must have %d to %ld", name,
                           samples, FEWEST_SAMPLES, MOST_SAMPLES);
    const float power = gamp_energy(values, 2 * samples) / (float)samples;
    return (power > 1e-20f && power < 1e20f) ||
           gamp_refuse(error, "the %s capture has power %g; it must be finite and not silent", name,
                       power);
}

/* Multiplies bin k by exp(2 pi j k delay / bins) into `advanced`, if given; returns their sum. */
static double complex advance(const float complex *spectrum, size_t bins, double delay,
                              float complex *advanced)
{
    const double complex step = cexp(2.0 * I * GAMP_PI * delay / (double)bins);
    double complex turn = cexp(-I * GAMP_PI * delay), sum = 0.0;
    for (size_t i = 0; i < bins; i++, turn *= step) {
        const size_t bin = (i + bins / 2) % bins;
        sum += spectrum[bin] * turn;
        if (advanced)
            advanced[bin] = (float complex)(spectrum[bin] * turn);
    }
    return sum;
}

/* The peak of the cross-correlation, then a ternary search between its neighbours. */
static double find_delay(gamp_transform *t, float *cross_spectrum, float *correlation,
                         size_t output_samples)
{
    const size_t bins = t->dims / 2;
    uint32_t peak = 0;
    gamp_transform_inverse(t, cross_spectrum, correlation);
    volk_32fc_index_max_32u(&peak, as_complex(correlation), (unsigned)bins);
    const double whole = peak < output_samples ? peak : (double)peak - (double)bins;
    double low = whole - 0.6, high = whole + 0.6;
    while (high - low > 1e-3) {
        const double left = low + 0.45 * (high - low), right = high - 0.45 * (high - low);
        if (cabs(advance(as_complex(cross_spectrum), bins, left, NULL)) <
            cabs(advance(as_complex(cross_spectrum), bins, right, NULL)))
            low = left;
        else
            high = right;
    }
    return 0.5 * (low + high);
}

static bool align(float *input, size_t input_samples, float *output, size_t output_samples,
                  bool whole, gamp_sim_curve_fit *fit, gamp_error *error)
{
    size_t bins = FEWEST_SAMPLES;
    while (bins < input_samples + output_samples)
        bins *= 2;
    gamp_arena arena = {0};
    gamp_transform t = {0};
    float *time = gamp_arena_floats(&arena, 2 * bins), *cross = gamp_arena_floats(&arena, 2 * bins);
    float *output_bins = gamp_arena_floats(&arena, 2 * bins);
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    bool valid = kernels && gamp_transform_init(&t, GAMP_COMPLEX, (int)bins, kernels,
                                                GAMP_PLAN_REPEATABLE, &arena, error);
    if (valid) {
        memcpy(time, input, 2 * input_samples * sizeof *time);
        gamp_transform_forward(&t, time, cross);
        memset(time, 0, 2 * bins * sizeof *time);
        memcpy(time, output, 2 * output_samples * sizeof *time);
        gamp_transform_forward(&t, time, output_bins);
        volk_32fc_x2_multiply_conjugate_32fc(as_complex(cross), as_complex(output_bins),
                                             as_complex(cross), (unsigned)bins);
        const float norm = sqrtf(gamp_energy(input, 2 * input_samples)) *
                           sqrtf(gamp_energy(output, 2 * output_samples));
        gamp_scale(cross, cross, 1.0f / norm, 2 * bins);
        fit->delay = find_delay(&t, cross, time, output_samples);
        fit->delay = whole ? round(fit->delay) : fit->delay;
        advance(as_complex(output_bins), bins, fit->delay, as_complex(output_bins));
        gamp_transform_inverse(&t, output_bins, time);

        const double first = ceil(fmax(-fit->delay, 0.0)) + EDGE_SAMPLES;
        const double end =
            fmin((double)input_samples, (double)output_samples - fit->delay) - EDGE_SAMPLES;
        valid = end - first >= 0.5 * FEWEST_SAMPLES ||
                gamp_refuse(error, "the captures barely overlap at their best delay, %.1f samples",
                            fit->delay);
        if (valid) {
            fit->samples = (size_t)(end - first);
            memmove(input, input + 2 * (size_t)first, 2 * fit->samples * sizeof *input);
            memcpy(output, time + 2 * (size_t)first, 2 * fit->samples * sizeof *output);
        }
    }
    gamp_transform_release(&t);
    gamp_arena_release(arena);
    return valid;
}

static bool remove_gain(float complex *input, float complex *output, gamp_sim_curve_fit *fit,
                        gamp_error *error)
{
    double input_energy = 0.0, output_energy = 0.0;
    double complex correlation = 0.0;
    for (size_t i = 0; i < fit->samples; i++) {
        input_energy += gamp_power_of(input[i]);
        output_energy += gamp_power_of(output[i]);
        correlation += output[i] * conj(input[i]);
    }
    const double coherence = gamp_power_of(correlation) / (input_energy * output_energy);
    if (!(coherence > LEAST_COHERENCE))
        return gamp_refuse(error,
                           "the input explains only %.1f%% of the output; the captures must "
                           "hold one signal at one sample rate and carrier frequency",
                           100.0 * fmax(coherence, 0.0));
    const double complex gain = correlation / input_energy;
    const double rms = sqrt(input_energy / (double)fit->samples);
    for (size_t i = 0; i < fit->samples; i++) {
        input[i] /= (float)rms;
        output[i] *= (float complex)(1.0 / (gain * rms));
    }
    fit->gain_db = 20.0 * log10(cabs(gain));
    fit->phase = carg(gain);
    fit->linear_residual_db = 10.0 * log10(fmax(1.0 - coherence, 1e-15));
    return true;
}

bool gamp_align_captures(float *input, size_t input_samples, float *output, size_t output_samples,
                         bool whole_delay, gamp_sim_curve_fit *fit, gamp_error *error)
{
    return check_capture("input", input, input_samples, error) &&
           check_capture("output", output, output_samples, error) &&
           align(input, input_samples, output, output_samples, whole_delay, fit, error) &&
           remove_gain(as_complex(input), as_complex(output), fit, error);
}

float gamp_peak_amplitude(const float *capture, size_t samples)
{
    float peak = 0.0f;
    for (size_t i = 0; i < samples; i++)
        peak = fmaxf(peak, hypotf(capture[2 * i], capture[2 * i + 1]));
    return peak;
}
