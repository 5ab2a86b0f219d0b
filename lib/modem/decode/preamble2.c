#include "preamble2.h"

#include "core/noise_profile.h"
#include "core/vector.h"
#include "modem/format/modes.h"
#include "wiring.h"
#include <string.h>

/* Where a typical clock spills more than this, the first codeword must already be resampled. */
#define HARMFUL_SPILL 1e-3
/* Movement, and an amplifier, tilt the chirps against each other as this error of the clock would.
 */
#define CLOCK_BIAS 8e-6
#define LOG_POWER_VAR 1.645f /* of the logarithm of a complex Gaussian's power */
#define SLOPE_DEVIATIONS 3.5f
#define STEEPEST_NOISE 7.0f /* 30 dB across the band */
#define LEAST_SCORE 25.0f   /* the weakest preamble that can be decoded has 70 */
/* With this much, earlier preambles would add more blur than they take away noise. */
#define AMPLE_SCORE 2000.0f
/* A repeated preamble matches the first by about 1, and anything else by about 0. */
#define LEAST_MATCH 0.4f
/* An amplifier compresses and turns a chirp by up to a tenth more than it does the data. */
#define AMPLIFIER_GAIN_VAR 0.01f

bool gamp_preamble2_init(gamp_preamble2_reader *r, gamp_demodulator *demodulator,
                         gamp_timing_estimator *timing, const gamp_basis *basis,
                         float *const *chirps, gamp_arena *arena, gamp_error *error)
{
    const gamp_geometry *g = demodulator->geometry;
    *r = (gamp_preamble2_reader){.demodulator = demodulator, .timing = timing, .basis = basis};
    float complex **arrays[] = {&r->inverses[0], &r->inverses[1], &r->tones, &r->earlier};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = (float complex *)gamp_arena_floats(arena, 2 * basis->bins + 1);
    r->powers = gamp_arena_floats(arena, basis->bins);
    for (size_t chirp = 0; chirp < GAMP_PREAMBLE_SYMBOLS && !arena->failed; chirp++) {
        float complex *tones = r->inverses[chirp];
        gamp_tones_from_spectrum(g, g->sync_len, chirps[chirp], tones);
        for (size_t i = 0; i < basis->bins; i++)
            tones[i] = tones[i] == 0.0f ? 0.0f : 1.0f / tones[i];
    }
    return gamp_arena_ok(arena, error);
}

/* What a chirp shows of the channel, so many symbols after the aligned one. */
static void observe(gamp_preamble2_reader *r, const gamp_alignment *a, int later,
                    float complex *rough)
{
    const gamp_geometry *g = r->demodulator->geometry;
    const gamp_alignment own =
        gamp_alignment_after(a, later * gamp_geometry_sync_period(g) * (1.0 + a->clock));
    gamp_demodulator_tones(r->demodulator, &own, rough);
    gamp_multiply_complex((float *)rough, (const float *)rough,
                          (const float *)r->inverses[(later + 1) & 1], r->basis->bins);
    gamp_tones_fill_gaps(g, g->sync_len, rough);
    const size_t dims = 2 * r->basis->bins;
    if (a->levelling) /* between the chirps as well */
        gamp_scale(
            (float *)rough, (const float *)rough,
            sqrtf((float)r->basis->bins / (gamp_energy((const float *)rough, dims) + 1e-30f)),
            dims);
}

typedef struct {
    float complex at[GAMP_MAX_CHANNEL_TERMS];
} terms;

static terms terms_of(gamp_preamble2_reader *r, const gamp_alignment *a, int later, int count)
{
    terms t;
    observe(r, a, later, r->tones);
    gamp_basis_project(r->basis, r->tones, count, t.at);
    return t;
}

/* Summed here, since VOLK's rounding depends on where an array on the stack happens to lie. */
static float complex match_of(const terms *a, const terms *b, int count)
{
    float complex sum = 0.0f;
    for (int i = 0; i < count; i++)
        sum += a->at[i] * conjf(b->at[i]);
    return sum;
}

/* The noise in each term of one chirp, given that in a tone. */
static float term_var_of(const gamp_geometry *g, float noise_var)
{
    return noise_var * (float)gamp_geometry_tones(g) / (float)g->sync_len;
}

/* By the turn between the last `chirps` that lie this many apart. */
static void tune(gamp_preamble2_reader *r, gamp_alignment *a, int chirps, int distance, int count)
{
    const gamp_geometry *g = r->demodulator->geometry;
    terms all[GAMP_PREAMBLE_SYMBOLS * GAMP_MOST_PREAMBLES];
    float complex turn = 0.0f;
    for (int i = 0; i < chirps && g->domain == GAMP_COMPLEX; i++) {
        all[i] = terms_of(r, a, -i, count);
        turn += i >= distance ? match_of(&all[i - distance], &all[i], count) : 0.0f;
    }
    a->frequency += cargf(turn) / (float)(distance * gamp_geometry_sync_period(g));
}

/* A clock error delays one chirp against another, which tilts the phase of their product across
 * the band. What the phases scatter by says how far to believe that. */
static void measure_clock(gamp_preamble2_reader *r, gamp_alignment *a, int distance,
                          double *clock_var)
{
    const gamp_geometry *g = r->demodulator->geometry;
    if (gamp_clock_spill(g, g->clock_offset) < HARMFUL_SPILL)
        return;
    const size_t bins = r->basis->bins, stride = (size_t)(g->fft_len / g->sync_len);
    observe(r, a, -distance, r->earlier);
    observe(r, a, 0, r->tones);
    const float complex match =
        gamp_correlate((const float *)r->tones, (const float *)r->earlier, bins);
    const float complex unturn = conjf(match) / (cabsf(match) + 1e-30f);
    double along = 1e-30, first = 0.0, second = 0.0, across = 0.0, moment = 0.0, scatter = 0.0;
    for (size_t i = 0; i < bins; i += stride) {
        const double bin = (double)i + g->lowest_bin;
        const float complex product = r->tones[i] * conjf(r->earlier[i]) * unturn;
        along += crealf(product);
        first += bin * crealf(product);
        second += bin * bin * crealf(product);
        across += cimagf(product);
        moment += bin * cimagf(product);
        scatter += bin * bin * cimagf(product) * cimagf(product);
    }
    const double slope_per_clock =
        -2.0 * GAMP_PI * distance * gamp_geometry_sync_period(g) / g->fft_len;
    const double leverage = slope_per_clock * fmax(second - first * first / along, 1e-30);
    const double error = (moment - first / along * across) / leverage;
    const double error_var = scatter / (leverage * leverage) + CLOCK_BIAS * CLOCK_BIAS;
    const double weight = *clock_var / (*clock_var + error_var);
    if (isfinite(weight * error)) {
        a->clock = gamp_limit_clock(a->clock + weight * error);
        *clock_var *= 1.0 - weight;
    }
}

/* The prior's channel is the two chirps' mean, and its noise their difference. Returns that noise
 * for a signal of the usual power. */
static float compare_chirps(gamp_preamble2_reader *r, gamp_sync *sync)
{
    const gamp_geometry *g = r->demodulator->geometry;
    const size_t bins = r->basis->bins, stride = (size_t)(g->fft_len / g->sync_len);
    float complex *mean = sync->prior.channel;
    observe(r, &sync->alignment, -1, mean);
    observe(r, &sync->alignment, 0, r->tones);
    double difference = 0.0, sum = 1e-30;
    for (size_t i = 0; i < bins; i += stride) {
        difference += gamp_power_of(mean[i] - r->tones[i]);
        sum += gamp_power_of(mean[i]) + gamp_power_of(r->tones[i]);
    }
    for (size_t i = 0; i < bins; i++)
        mean[i] = 0.5f * (mean[i] + r->tones[i]);
    const float tones = (float)gamp_geometry_tones(g) / (float)stride;
    sync->prior.noise_var =
        0.5f * (float)difference * (float)g->sync_len / (tones * tones) + GAMP_LOWEST_NOISE;
    return (float)(difference / sum) * gamp_geometry_tone_power(g);
}

/* A radio's emphasis can leave the noise 20 dB stronger at one edge of the band, which weights on
 * single tones cannot follow. The chirps' difference is noise, so a line through the logarithms of
 * its powers gives that slope, whatever spurs there are. */
static void measure_emphasis(gamp_preamble2_reader *r, gamp_alignment *a)
{
    const gamp_geometry *g = r->demodulator->geometry;
    observe(r, a, -1, r->earlier);
    observe(r, a, 0, r->tones);
    float moment = 0.0f, leverage = 0.0f;
    for (int bin = g->lowest_bin; bin <= g->highest_bin; bin += g->fft_len / g->sync_len) {
        const int i = bin - g->lowest_bin;
        moment += (float)bin * logf((float)gamp_power_of(r->tones[i] - r->earlier[i]) + 1e-30f);
        leverage += (float)(bin * bin);
    }
    const float slope = moment / leverage, steepest = STEEPEST_NOISE / (float)r->basis->bins;
    if (slope * slope * leverage > SLOPE_DEVIATIONS * SLOPE_DEVIATIONS * LOG_POWER_VAR)
        a->emphasis = -0.5f * gamp_lower(gamp_higher(slope, -steepest), steepest);
}

typedef struct {
    gamp_preamble2_reader *reader;
    gamp_sync *sync;
} chirp_fit;

/* A gamp_preamble_fitter. A delay moves the carrier's estimate too little to hide itself. */
static float fit_wiring(void *context, int q_delay)
{
    const chirp_fit *fit = context;
    fit->sync->alignment.q_delay = q_delay;
    return compare_chirps(fit->reader, fit->sync);
}

static void tune_to_pair(gamp_preamble2_reader *r, gamp_alignment *a)
{
    tune(r, a, GAMP_PREAMBLE_SYMBOLS, 1, r->basis->terms / 3);
}

/* A chirp's power follows the channel's across the band, so it is levelled only if the two then
 * agree better: after a burst, or under an AGC. */
static void fit_preamble(gamp_preamble2_reader *r, gamp_sync *sync)
{
    gamp_alignment *a = &sync->alignment;
    const double sighted = a->frequency;
    a->levelling = GAMP_LEVEL_NONE;
    tune_to_pair(r, a);
    const float misfit =
        gamp_fit_best_wiring(r->demodulator->geometry->domain, fit_wiring, &(chirp_fit){r, sync});
    if (misfit > GAMP_SUSPECT_PREAMBLE_NOISE) {
        const gamp_alignment plain = *a;
        a->levelling = GAMP_LEVEL_AS_GAIN;
        a->frequency = sighted;
        tune_to_pair(r, a);
        *a = compare_chirps(r, sync) < GAMP_BETTER_FIT * misfit ? *a : plain;
    }
    tune_to_pair(r, a);
    compare_chirps(r, sync);
}

/* The sighted preamble may be any of three in a row, or alone. Returns how many follow it. */
static int count_preambles(gamp_preamble2_reader *r, const gamp_sync *sync, gamp_preamble2 *found)
{
    enum { OTHERS = GAMP_MOST_PREAMBLES - 1 };
    const size_t dims = 2 * r->basis->bins;
    gamp_alignment levelled = sync->alignment;
    levelled.levelling = GAMP_LEVEL_AS_GAIN;
    terms own;
    gamp_basis_project(r->basis, sync->prior.channel, found->terms, own.at);
    const float energy = crealf(match_of(&own, &own, found->terms));
    const float usual = energy + term_var_of(r->demodulator->geometry, sync->prior.noise_var) *
                                     (float)r->basis->bins;
    float profits[2 * OTHERS + 1] = {0};
    for (int unit = -OTHERS; unit <= OTHERS; unit++) {
        if (unit == 0)
            continue;
        const terms other = terms_of(r, &levelled, GAMP_PREAMBLE_SYMBOLS * unit - 1, found->terms);
        const float gain = sqrtf(gamp_energy((const float *)r->tones, dims) / usual) + 1e-15f;
        profits[unit + OTHERS] =
            cabsf(match_of(&other, &own, found->terms)) / (energy * gain) - LEAST_MATCH;
    }
    int following = 0;
    float best = 0.0f;
    found->count = 1;
    for (int after = 0; after <= OTHERS; after++) {
        /* What came before a receiver was listening, or while its gain settled, says nothing. */
        float profit = 0.0f;
        for (int unit = after - OTHERS; unit <= after; unit++)
            profit += unit < 0 ? fmaxf(profits[unit + OTHERS], -0.5f * LEAST_MATCH)
                               : profits[unit + OTHERS];
        if (profit > best) {
            best = profit;
            following = after;
            found->count = GAMP_MOST_PREAMBLES;
        }
    }
    return following;
}

bool gamp_preamble2_confirm(gamp_preamble2_reader *r, gamp_sync *sync, gamp_preamble2 *found)
{
    const gamp_geometry *g = r->demodulator->geometry;
    gamp_alignment *a = &sync->alignment;
    const int period = gamp_geometry_sync_period(g);
    sync->dc_samples = g->sync_len + period;
    found->power = gamp_demodulator_level(r->demodulator, a, g->sync_len + period);
    if (!(found->power > 1e-30f))
        return false;
    fit_preamble(r, sync);
    if (g->expects_emphasis)
        measure_emphasis(r, a);
    if (a->emphasis != 0.0f)
        fit_preamble(r, sync);
    const float term_var = 0.5f * term_var_of(g, sync->prior.noise_var);
    found->delays = gamp_timing_delays(r->timing, sync->prior.channel, term_var,
                                       gamp_sync_signal(sync, g) / sync->prior.noise_var);
    *a = gamp_alignment_after(a, found->delays.best);
    found->clock_var = (double)g->clock_offset * g->clock_offset;
    measure_clock(r, a, 1, &found->clock_var);
    compare_chirps(r, sync);
    found->terms = gamp_basis_choose_terms(r->basis, sync->prior.channel, term_var);
    /* Their product, so that one chirp alone scores nothing. */
    const terms rising = terms_of(r, a, -1, found->terms),
                falling = terms_of(r, a, 0, found->terms);
    found->score = crealf(match_of(&rising, &falling, found->terms)) /
                   (0.5f * term_var_of(g, sync->prior.noise_var));
    if (!(found->score > LEAST_SCORE))
        return false;
    const int following = count_preambles(r, sync, found);
    if (following) {
        *a = gamp_alignment_after(a, GAMP_PREAMBLE_SYMBOLS * following * period * (1.0 + a->clock));
        a->horizon = (int64_t)a->centre + g->sync_len / 2 + period;
    }
    return true;
}

/* Each distance's turn sharpens the carrier for the next. */
static void average_chirps(gamp_preamble2_reader *r, gamp_sync *sync, int chirps, int count)
{
    for (int distance = 2; distance < chirps; distance += 2)
        tune(r, &sync->alignment, chirps, distance, count);
    memset(sync->prior.channel, 0, r->basis->bins * sizeof *sync->prior.channel);
    for (int i = 0; i < chirps; i++) {
        observe(r, &sync->alignment, -i, r->tones);
        for (size_t k = 0; k < r->basis->bins; k++)
            sync->prior.channel[k] += r->tones[k] / (float)chirps;
    }
}

/* A spur is what a smooth channel leaves of the chirps. */
static void weigh_tones(gamp_preamble2_reader *r, gamp_sync *sync, int count)
{
    const size_t bins = r->basis->bins;
    memcpy(r->tones, sync->prior.channel, bins * sizeof *r->tones);
    gamp_basis_add(r->basis, sync->prior.channel, count, -1.0f, r->tones);
    volk_32fc_magnitude_squared_32f(r->powers, r->tones, (unsigned)bins);
    gamp_noise_profile_find(r->basis->kernels, r->powers, bins, 1.0f, sync->weights,
                            (float *)r->tones);
}

void gamp_preamble2_estimate(gamp_preamble2_reader *r, gamp_sync *sync, gamp_preamble2 found)
{
    const gamp_geometry *g = r->demodulator->geometry;
    gamp_channel_prior *prior = &sync->prior;
    const int chirps = GAMP_PREAMBLE_SYMBOLS * (found.score < AMPLE_SCORE ? found.count : 1);
    if (chirps > GAMP_PREAMBLE_SYMBOLS) {
        measure_clock(r, &sync->alignment, chirps - 2, &found.clock_var);
        average_chirps(r, sync, chirps, found.terms);
    } else if (found.count > 1) {
        fit_preamble(r, sync);
    }

    const float period = (float)gamp_geometry_period(g), step = (float)gamp_geometry_sync_period(g);
    const float count = (float)chirps, to_payload = 0.5f * (period + step);
    prior->term_var = term_var_of(g, prior->noise_var) / count;
    if (!sync->alignment.levelling)
        weigh_tones(r, sync, found.terms);

    prior->gain_var = AMPLIFIER_GAIN_VAR;
    prior->lead = (to_payload + 0.5f * (count - 1.0f) * step) / period;
    /* The slope of a line through the chirps' phases, with a margin for the terms' noise. */
    const float phase_var = 1.5f / found.score;
    prior->turn_var =
        12.0f * phase_var / (count * (count * count - 1.0f)) * powf(period / step, 2.0f);
    prior->slip_var = (float)(found.clock_var * pow(gamp_tilt_per_clock(g), 2.0));
    sync->past_frequency = sync->alignment.frequency;
    sync->past_position = sync->alignment.centre;
    sync->alignment =
        gamp_alignment_after(&sync->alignment, to_payload * (1.0 + sync->alignment.clock));
    sync->alignment.length = g->fft_len;
    gamp_alignment_set_spares(&sync->alignment, g, found.delays, found.delays.best);
    sync->alignment.levelling = GAMP_LEVEL_AS_GAIN_OR_BURST;
}
