#include "survey.h"

#include "stretch.h"
#include <math.h>
#include <string.h>

#define BINS GAMP_SURVEY_BINS
#define MEDIAN_REACH 6 /* bins; this takes out lines */
#define LONGEST_FADE 24
#define NARROWEST_BAND 8
#define SHOULDER 24 /* bins beyond a band, where its own sidelobes have died away */
#define LINE_REACH 3

/* A converter clips I and Q apart, and so lets the envelope pass its rails in the corners. A tone,
 * or the output of a saturated amplifier, dwells near its largest value too, but on a circle. */
static double clipped_share(const gamp_stretch *s)
{
    gamp_stretch raw = *s;
    raw.mean = 0.0f;
    float rail = 0.0f;
    double envelope = 0.0;
    for (size_t i = 0; i < raw.count; i++) {
        const float complex sample = gamp_stretch_at(&raw, i);
        rail = fmaxf(rail, fmaxf(fabsf(crealf(sample)), fabsf(cimagf(sample))));
        envelope = fmax(envelope, gamp_power_of(sample));
    }
    if (raw.domain == GAMP_COMPLEX && envelope < 1.2 * rail * rail)
        return 0.0;
    size_t clipped = 0;
    for (size_t i = 0; i < raw.count * raw.domain; i++)
        clipped += fabsf(raw.values[i]) > 0.98f * rail;
    return (double)clipped / (double)(raw.count * raw.domain);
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
        const float level =
            median_around(kernels, survey->spectrum, (first + last) / 2, (last - first) / 2);
        const float above = median_around(kernels, survey->spectrum, last + SHOULDER, MEDIAN_REACH);
        const float below =
            median_around(kernels, survey->spectrum, first - SHOULDER, MEDIAN_REACH);
        survey->band_snr = level / floor - 1.0;
        survey->shoulder = (lowest ? above : fminf(above, below)) / level;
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
    gamp_periodogram p;
    const bool valid = gamp_periodogram_init(&p, BINS, error);
    if (valid) {
        const gamp_stretch s = gamp_stretch_of(samples, count, domain);
        const int lowest = domain == GAMP_REAL ? BINS / 2 : 0;
        survey->power = s.power;
        survey->kurtosis = gamp_stretch_kurtosis(&s);
        survey->clipped_share = clipped_share(&s);
        /* Frames may come in bursts. */
        const float pieces = gamp_periodogram_average(&p, &s, 0.9 * s.power, survey->spectrum);
        find_band(p.transform.kernels, lowest, pieces, survey);
        find_line(p.transform.kernels, lowest, survey);
    }
    gamp_periodogram_release(&p);
    return gamp_status_of(valid);
}
