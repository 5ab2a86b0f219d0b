/* What the channel did to one frame, measured without the receiver's estimates. */
#include "survey.h"

#include "modem/format/preset.h"
#include "stretch.h"

#define BINS 256
/* The noise is taken from zones of this many bins, which start this far beyond the band. */
#define ZONE 10
#define SKIRT 4
/* Power is followed in steps of so many samples, which have it to within 1 dB. */
#define STEP 32

static float median_of(const float *spectrum, int first, int count)
{
    float copy[BINS];
    for (int i = 0; i < count; i++)
        copy[i] = spectrum[first + i];
    return gamp_quantile(copy, (size_t)count, 0.5);
}

/* The quieter side, since a neighbour may fill the other; medians, since spurs may lie anywhere. */
static double snr_over_floor(const float *spectrum, const gamp_geometry *g, double carrier)
{
    const double centre = BINS * (0.5 + fmax(fmin(carrier, 0.125), -0.125));
    const int low = (int)ceil(centre + (double)(BINS * g->lowest_bin) / g->fft_len);
    const int high = (int)floor(centre + (double)(BINS * g->highest_bin) / g->fft_len);
    const int edge = BINS / 12; /* which a receiver's own filter takes */
    const int below = g->domain == GAMP_REAL ? 0 : low - SKIRT - edge;
    const int above = BINS - edge - high - SKIRT;
    float noise = INFINITY;
    if (below >= ZONE)
        noise = median_of(spectrum, edge, below);
    if (above >= ZONE)
        noise = fminf(noise, median_of(spectrum, high + SKIRT, above));
    return fmax(median_of(spectrum, low, high - low + 1) / (noise + 1e-30) - 1.0, 0.0);
}

static double power_in_step(const gamp_stretch *s, size_t first)
{
    double energy = 0.0;
    for (size_t i = first; i < first + STEP; i++)
        energy += gamp_power_of(gamp_stretch_at(s, i));
    return energy / STEP;
}

/* The likeliest end of a start that is far quieter than the second half's quiet steps. Those are
 * the measure, since clicks and fades leave them as they are. */
static size_t missing_start(const gamp_stretch *s, float *powers)
{
    const size_t steps = s->count / STEP, half = steps / 2;
    for (size_t i = 0; i < steps; i++)
        powers[i] = (float)power_in_step(s, i * STEP);
    const double level = gamp_quantile(powers + half, steps - half, 0.25);
    double shortfall = 0.0, most = 0.0;
    size_t missing = 0;
    for (size_t i = 0; i < half; i++) {
        shortfall += 0.4 * level - powers[i];
        missing = shortfall > most ? (i + 1) * STEP : missing;
        most = fmax(shortfall, most);
    }
    return missing;
}

/* From the samples that `sent` repeats. An amplifier distorts both copies alike; noise and movement
 * do not. */
static double snr_of_prefixes(const gamp_stretch *heard, const gamp_stretch *sent,
                              const gamp_geometry *g)
{
    const size_t lag = (size_t)g->fft_len;
    double complex product = 0.0;
    double energy = 1e-30;
    for (size_t i = 0; i + lag < heard->count; i++) {
        if (gamp_stretch_at(sent, i) != gamp_stretch_at(sent, i + lag))
            continue;
        const double complex early = gamp_stretch_at(heard, i),
                             late = gamp_stretch_at(heard, i + lag);
        product += late * conj(early);
        energy += 0.5 * (gamp_power_of(early) + gamp_power_of(late));
    }
    return cabs(product) / fmax(energy - cabs(product), 1e-9 * energy) / gamp_band_share(g);
}

static void sort_envelope(const gamp_stretch *s, float *envelope)
{
    for (size_t i = 0; i < s->count; i++)
        envelope[i] = (float)sqrt(gamp_power_of(gamp_stretch_at(s, i)) / (s->power + 1e-30));
    gamp_quantile(envelope, s->count, 0.0);
}

/* A rising curve keeps the order of the envelopes, so the sorted ones trace it, whatever the data.
 * Noise, echoes and fading all spread an envelope; only compression narrows it. */
static double compression(const gamp_stretch *heard, const gamp_stretch *sent, float *in,
                          float *out)
{
    if (!(gamp_stretch_kurtosis(heard) < gamp_stretch_kurtosis(sent)))
        return 0.0;
    sort_envelope(sent, in);
    sort_envelope(heard, out);
    double likeness = 0.0;
    for (size_t i = 0; i < heard->count; i++)
        likeness += (double)in[i] * out[i] / (double)heard->count;
    return likeness > 0.0 ? 1.0 / (likeness * likeness) - 1.0 : 0.0;
}

gamp_status gamp_sim_survey_frame(const float *heard, const float *sent, size_t count,
                                  const char *preset, int format, double carrier,
                                  gamp_sim_frame_survey *survey, gamp_error *error)
{
    const gamp_preset *found = gamp_preset_find(preset, error);
    if (!found || !gamp_check_int("format", format, 1, 2, error) ||
        !gamp_check_int("the frame's length", (long)count, BINS, 1 << 30, error))
        return GAMP_INVALID_ARGUMENT;
    const gamp_geometry *shape = gamp_preset_geometry(found, format - 1, error);
    if (!shape)
        return GAMP_INVALID_ARGUMENT;
    const gamp_geometry as_sent = gamp_preset_as_sent(found, shape), *g = &as_sent;
    gamp_periodogram p;
    bool valid = gamp_periodogram_init(&p, BINS, error);
    float *in = gamp_arena_floats(&p.arena, count), *out = gamp_arena_floats(&p.arena, count);
    valid = valid && gamp_arena_ok(&p.arena, error);
    if (valid) {
        const gamp_stretch frame = gamp_stretch_of(heard, count, g->domain);
        const gamp_stretch clean = gamp_stretch_of(sent, count, g->domain);
        float spectrum[BINS];
        gamp_periodogram_average(&p, &frame, 0.0, spectrum);
        *survey = (gamp_sim_frame_survey){.snr = snr_over_floor(spectrum, g, carrier),
                                          .prefix_snr = snr_of_prefixes(&frame, &clean, g),
                                          .kurtosis = gamp_stretch_kurtosis(&frame),
                                          .distortion = compression(&frame, &clean, in, out),
                                          .missing = missing_start(&frame, in)};
    }
    gamp_periodogram_release(&p);
    return gamp_status_of(valid);
}
