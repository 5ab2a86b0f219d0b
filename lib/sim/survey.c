#include "survey.h"

#include "core/noise_profile.h"
#include "core/transform.h"
#include "core/vector.h"
#include <math.h>
#include <string.h>

#define BINS GAMP_SURVEY_BINS
#define MEDIAN_REACH 6 /* bins; this takes out lines */
#define LONGEST_FADE 24
#define NARROWEST_BAND 8
#define LINE_REACH 3

typedef struct {
    const float *values;
    size_t count;
    gamp_domain domain;
    float complex mean;
} stretch;

static float complex sample_at(const stretch *s, size_t i)
{
    const float re = s->values[i * s->domain],
                im = s->domain == GAMP_REAL ? 0.0f : s->values[2 * i + 1];
    return gamp_is_usable(re) && gamp_is_usable(im) ? CMPLXF(re, im) - s->mean : 0.0f;
}

static void measure_levels(stretch *s, gamp_sim_survey *survey)
{
    double complex sum = 0.0;
    float largest = 0.0f;
    for (size_t i = 0; i < s->count; i++) {
        const float complex sample = sample_at(s, i);
        sum += sample;
        largest = fmaxf(largest, fmaxf(fabsf(crealf(sample)), fabsf(cimagf(sample))));
    }
    size_t clipped = 0;
    for (size_t i = 0; i < s->count * s->domain; i++)
        clipped += fabsf(s->values[i]) > 0.98f * largest;
    survey->clipped_share = (double)clipped / (double)(s->count * s->domain);
    s->mean = (float complex)(sum / (double)s->count);
    for (size_t i = 0; i < s->count; i++)
        survey->power += gamp_power_of(sample_at(s, i)) / (double)s->count;
}

/* Welch's method, on the pieces with more than the mean power: frames may come in bursts. Returns
 * their number. */
static float measure_spectrum(const stretch *s, gamp_transform *transform, float complex *piece,
                              float complex *bins, gamp_sim_survey *survey)
{
    float window[BINS], pieces = 0.0f;
    for (int i = 0; i < BINS; i++)
        window[i] = (float)(sqrt(8.0 / 3.0) * pow(sin(GAMP_PI * (i + 0.5) / BINS), 2.0));
    for (size_t first = 0; first + BINS <= s->count; first += BINS) {
        for (size_t i = 0; i < BINS; i++)
            piece[i] = sample_at(s, first + i);
        if (gamp_energy((const float *)piece, (size_t)2 * BINS) < 0.9 * BINS * survey->power)
            continue;
        volk_32fc_32f_multiply_32fc(piece, piece, window, BINS);
        gamp_transform_forward(transform, (const float *)piece, (float *)bins);
        pieces++;
        for (int i = 0; i < BINS; i++)
            survey->spectrum[i] +=
                ((float)gamp_power_of(bins[(i + BINS / 2) % BINS]) - survey->spectrum[i]) / pieces;
    }
    return pieces;
}

static double frequency_of(double bin)
{
    return bin / BINS - 0.5;
}

static float median_around(const gamp_kernels *kernels, const float *spectrum, int bin, int reach)
{
    float copy[BINS + GAMP_KERNEL_PADDING] = {0};
    for (int i = -reach; i <= reach; i++)
        copy[i + reach] = spectrum[(bin + i + BINS) % BINS];
    return kernels->median(copy, 2 * (size_t)reach + 1);
}

static void find_band(const gamp_kernels *kernels, int lowest, float pieces,
                      gamp_sim_survey *survey)
{
    float smooth[BINS], floor = INFINITY, top = 0.0f;
    for (int bin = lowest; bin < BINS; bin++) {
        smooth[bin] = median_around(kernels, survey->spectrum, bin, MEDIAN_REACH);
        const float wide = median_around(kernels, survey->spectrum, bin, 3 * MEDIAN_REACH);
        top = fmaxf(top, wide);
        /* A receiver's own filter hides the noise at the very edges. */
        floor = fabs(frequency_of(bin)) < 0.4 ? fminf(floor, wide) : floor;
    }
    const float threshold =
        floor + fmaxf(0.2f * (top - floor), (0.25f + 2.5f / sqrtf(pieces + 1.0f)) * floor);
    for (int bin = lowest, first = -1, last = -1; bin < BINS; bin++) {
        if (!(smooth[bin] > threshold))
            continue;
        first = first < 0 || bin > last + LONGEST_FADE ? bin : first;
        last = bin;
        if (last - first < fmax(NARROWEST_BAND, (survey->band_high - survey->band_low) * BINS))
            continue;
        survey->band_low = frequency_of(first - 0.5);
        survey->band_high = frequency_of(last + 0.5);
        survey->band_snr =
            median_around(kernels, survey->spectrum, (first + last) / 2, (last - first) / 2) /
                floor -
            1.0;
    }
}

static void find_line(const gamp_kernels *kernels, int lowest, gamp_sim_survey *survey)
{
    const float *spectrum = survey->spectrum;
    double total = 1e-30, best = 0.0;
    for (int bin = lowest; bin < BINS; bin++) {
        const float background = median_around(kernels, spectrum, bin, 3 * MEDIAN_REACH);
        double excess = 0.0, moment = 0.0;
        for (int i = -LINE_REACH; i <= LINE_REACH; i++) {
            const double part = fmax(spectrum[(bin + i + BINS) % BINS] - background, 0.0);
            excess += part;
            moment += part * (bin + i);
        }
        total += spectrum[bin];
        if (excess > best) {
            best = excess;
            survey->line_frequency = frequency_of(moment / excess);
        }
    }
    survey->line_share = fmin(best / total, 1.0);
}

gamp_status gamp_sim_survey_samples(const float *samples, size_t count, gamp_domain domain,
                                    gamp_sim_survey *survey, gamp_error *error)
{
    memset(survey, 0, sizeof *survey);
    if (count < BINS)
        return GAMP_OK;
    gamp_arena arena = {0};
    gamp_transform transform = {0};
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    float complex *piece = (float complex *)gamp_arena_floats(&arena, (size_t)2 * BINS);
    float complex *bins = (float complex *)gamp_arena_floats(&arena, (size_t)2 * BINS);
    const bool valid = kernels && gamp_transform_init(&transform, GAMP_COMPLEX, BINS, kernels,
                                                      GAMP_PLAN_REPEATABLE, &arena, error);
    if (valid) {
        stretch s = {samples, count, domain, 0.0f};
        measure_levels(&s, survey);
        const float pieces = measure_spectrum(&s, &transform, piece, bins, survey);
        find_band(kernels, domain == GAMP_REAL ? BINS / 2 : 0, pieces, survey);
        find_line(kernels, domain == GAMP_REAL ? BINS / 2 : 0, survey);
    }
    gamp_transform_release(&transform);
    gamp_arena_release(arena);
    return gamp_status_of(valid);
}
