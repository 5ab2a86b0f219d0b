/* What repeats in a stream: a symbol's prefix, and an echo. Neither needs a frame to be found. */
#include "survey.h"

#include "modem/format/preset.h"
#include "stretch.h"
#include <stdlib.h>

/* Of a prefix with its symbol's end: 0.8 is 6 dB over all noise. Two prefixes in a row have 14
 * independent samples or more, with which noise passes about once in a million tries. */
#define LEAST_COHERENCE 0.8
#define BLOCK ((size_t)4096)
#define LAGS 1200
/* Of an echo's peak over the lags around it. Spurs and hum correlate at many lags. */
#define PROMINENCE 8.0f
/* Any two clicks would pass for a path and its echo. A block that is a third frame has this. */
#define CLICKS_KURTOSIS 3.0
#define AROUND 24
#define PEAK_REACH 4

/* Over the prefixes of two symbols in a row. */
typedef struct {
    double complex products[2];
    double energy;
} prefix_sums;

/* Adds a sample, and that a period later, `weight` times. */
static void add_pair(const gamp_stretch *s, const gamp_geometry *g, size_t at, double weight,
                     prefix_sums *sums)
{
    for (int symbol = 0; symbol < 2; symbol++, at += (size_t)gamp_geometry_period(g)) {
        const double complex early = gamp_stretch_at(s, at);
        const double complex late = gamp_stretch_at(s, at + (size_t)g->fft_len);
        sums->products[symbol] += weight * late * conj(early);
        sums->energy += weight * 0.5 * (gamp_power_of(early) + gamp_power_of(late));
    }
}

static double coherence_of(const prefix_sums *sums)
{
    return sqrt(gamp_power_of(sums->products[0] + sums->products[1])) / sums->energy;
}

/* Symbols whose prefix repeats, as does the next one's. A tone repeats everywhere, so the
 * repetition must also stop within a few prefixes. */
static void count_symbols(const gamp_stretch *s, const gamp_geometry *g, gamp_sim_repeats *repeats)
{
    const size_t window = (size_t)(g->cp_len - g->ramp_len), longest = 2 * (size_t)g->cp_len;
    const size_t period = (size_t)gamp_geometry_period(g);
    prefix_sums sums = {0}, best = {0};
    size_t rise = 0, last = 0;
    double agreement = 0.0, weight = 0.0, log_snr = 0.0;
    for (size_t at = 0; at + 2 * period < s->count; at++) {
        add_pair(s, g, at, 1.0, &sums);
        if (at >= window)
            add_pair(s, g, at - window, -1.0, &sums);
        if (sums.energy > 0.5 * (double)window * s->power &&
            coherence_of(&sums) > LEAST_COHERENCE) {
            rise = best.energy > 0.0 ? rise : at;
            last = at;
            best = best.energy > 0.0 && coherence_of(&best) > coherence_of(&sums) ? best : sums;
        } else if (best.energy > 0.0 && at > last + window) {
            if (last - rise < longest) {
                /* By its power, since the second of a pair may be the silence behind a frame. */
                const double complex turn =
                    best.products[1] * conj(best.products[0]) / (best.energy * best.energy);
                agreement += cabs(turn) * creal(turn);
                weight += gamp_power_of(turn);
                log_snr -= log(fmax(1.0 / coherence_of(&best) - 1.0, 1e-9));
                repeats->symbols++;
            }
            best.energy = 0.0;
        }
    }
    if (weight > 0.0) {
        repeats->jitter = sqrt(2.0 * fmax(1.0 - agreement / weight, 0.0));
        repeats->prefix_snr = exp(log_snr / (double)repeats->symbols) / gamp_band_share(g);
    }
}

static size_t loud_samples(const gamp_stretch *s)
{
    enum { STEP = 128 };
    size_t loud = 0;
    for (size_t first = 0; first + STEP <= s->count; first += STEP) {
        double energy = 0.0;
        for (size_t i = first; i < first + STEP; i++)
            energy += gamp_power_of(gamp_stretch_at(s, i));
        loud += energy > 0.5 * STEP * s->power ? STEP : 0;
    }
    return loud;
}

/* The squared autocorrelation, 1 at lag 0. Blocks add in power, since an echo's phase may turn. */
static void correlate(gamp_periodogram *p, const gamp_stretch *s, float *lags)
{
    const size_t half = BLOCK / 2;
    const float scale = (float)(1.0 / sqrt(s->power));
    double sums[LAGS] = {0};
    for (size_t first = 0; first + half <= s->count; first += half) {
        const gamp_stretch block = gamp_stretch_of(s->values + first * s->domain, half, s->domain);
        if (gamp_stretch_kurtosis(&block) > CLICKS_KURTOSIS)
            continue;
        for (size_t i = 0; i < BLOCK; i++)
            p->piece[i] = i < half ? scale * gamp_stretch_at(s, first + i) : 0.0f;
        gamp_transform_forward(&p->transform, (const float *)p->piece, (float *)p->bins);
        for (size_t i = 0; i < BLOCK; i++)
            p->bins[i] = (float)gamp_power_of(p->bins[i]);
        gamp_transform_inverse(&p->transform, (const float *)p->bins, (float *)p->piece);
        for (size_t lag = 0; lag < LAGS; lag++)
            sums[lag] += gamp_power_of(p->piece[lag] * (float)half / (float)(half - lag));
    }
    for (size_t lag = 0; lag < LAGS; lag++)
        lags[lag] = (float)(sums[lag] / (sums[0] + 1e-30));
}

/* Prefixes and preambles repeat at these. */
static bool is_own_lag(const gamp_preset *preset, int lag)
{
    const gamp_geometry *first = &preset->first, *second = &preset->second;
    const int preamble = GAMP_PREAMBLE_SYMBOLS * gamp_geometry_sync_period(second);
    const int own[] = {first->sync_len / 2, first->sync_len, first->fft_len, second->sync_len,
                       second->fft_len,     preamble,        2 * preamble};
    for (size_t i = 0; i < sizeof own / sizeof *own; i++)
        if (abs(lag - own[i]) <= 2 * PEAK_REACH)
            return true;
    return false;
}

static void find_echo(const float *lags, const gamp_preset *preset, int prefix,
                      gamp_sim_repeats *repeats)
{
    int peak = prefix + 1;
    for (int lag = peak; lag < LAGS - AROUND; lag++)
        peak = lags[lag] > lags[peak] && !is_own_lag(preset, lag) ? lag : peak;
    float around[2 * AROUND + 1];
    size_t count = 0;
    for (int lag = peak - AROUND; lag <= peak + AROUND; lag++)
        if (abs(lag - peak) > PEAK_REACH)
            around[count++] = lags[lag];
    const float background = gamp_quantile(around, count, 0.75);
    if (!(lags[peak] > PROMINENCE * background) || lags[peak - 1] > lags[peak])
        return;
    /* An echo of amplitude a correlates by a / (1 + a^2). */
    const double squared = fmin(lags[peak] - background, 0.25);
    repeats->echo_delay = peak;
    repeats->echo_power = pow(1.0 - sqrt(1.0 - 4.0 * squared), 2.0) / (4.0 * squared);
}

gamp_status gamp_sim_survey_repeats(const float *samples, size_t count, const char *preset,
                                    int format, gamp_sim_repeats *repeats, gamp_error *error)
{
    const gamp_preset *found = gamp_preset_find(preset, error);
    if (!found || !gamp_check_int("format", format, 1, 2, error))
        return GAMP_INVALID_ARGUMENT;
    const gamp_geometry *shape = gamp_preset_geometry(found, format - 1, error);
    if (!shape)
        return GAMP_INVALID_ARGUMENT;
    const gamp_geometry as_sent = gamp_preset_as_sent(found, shape), *g = &as_sent;
    const gamp_stretch s = gamp_stretch_of(samples, count, g->domain);
    *repeats = (gamp_sim_repeats){.prefix = g->cp_len};
    count_symbols(&s, g, repeats);
    repeats->symbol_share =
        (double)repeats->symbols * gamp_geometry_period(g) / ((double)loud_samples(&s) + 1.0);
    gamp_periodogram p;
    const bool valid = gamp_periodogram_init(&p, BLOCK, error);
    if (valid && s.power > 1e-30) {
        float lags[LAGS];
        correlate(&p, &s, lags);
        find_echo(lags, found, g->cp_len, repeats);
    }
    gamp_periodogram_release(&p);
    return gamp_status_of(valid);
}
