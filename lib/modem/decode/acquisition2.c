/* From a sighting of format 2 to a first estimate: carrier, level, noise and channel. */
#include "decoder2.h"

#include "core/vector.h"
#include "wiring.h"
#include <math.h>
#include <string.h>

#define TYPICAL_CLOCK_OFFSET 120e-6
/* Of a preamble's energy over the noise's in one tone. The weakest that can be decoded has 70. */
#define LEAST_SCORE 25.0f
/* With this much, earlier preambles would add more blur than they take away noise. */
#define AMPLE_SCORE 2000.0f
/* A repeated preamble matches the first by about 1, and anything else by about 0. */
#define LEAST_MATCH 0.4f
#define ROUNDS_IN_UNEVEN_NOISE 3

size_t gamp_frame2_reach(const gamp_geometry *g)
{
    const int preambles = (2 * GAMP_MOST_PREAMBLES + 1) * GAMP_PREAMBLE_SYMBOLS;
    return (gamp_layout_largest(g).symbols + 1) * (size_t)gamp_geometry_period(g) +
           (size_t)(preambles * gamp_geometry_sync_period(g));
}

void gamp_frame2_begin(gamp_frame *frame, const gamp_geometry *g, gamp_sighting sighting)
{
    /* As far as the first symbol of the last preamble that could follow. */
    const int ahead =
        (GAMP_PREAMBLE_SYMBOLS * (GAMP_MOST_PREAMBLES - 1) - 1) * gamp_geometry_sync_period(g);
    gamp_frame_reset(frame, g);
    frame->second.anchor.channel = frame->channel;
    frame->second.anchor.weights = frame->noise.weights;
    frame->second.alignment =
        (gamp_alignment){.length = g->sync_len,
                         .centre = sighting.centre,
                         .frequency = sighting.frequency,
                         .inverted = sighting.inverted,
                         .horizon = (int64_t)sighting.centre + g->sync_len / 2 + ahead};
}

void gamp_frame2_expect(gamp_frame *frame, const gamp_geometry *g, size_t symbols)
{
    gamp_alignment *a = &frame->second.alignment;
    const double last =
        a->centre + (double)(symbols - 1) * gamp_geometry_period(g) * (1.0 + frame->second.clock);
    const int64_t end =
        llround(last) + g->fft_len / 2 - gamp_geometry_backoff(g) + GAMP_FILTER_REACH;
    a->horizon = end > a->horizon ? end : a->horizon;
}

/* What a symbol of the preamble shows of the channel, so many symbols after the sighted second. */
static void observe(gamp_decoder2 *d, const gamp_frame2 *f, int later, float complex *rough)
{
    const gamp_geometry *g = d->format.geometry;
    const gamp_alignment a =
        gamp_alignment_after(&f->alignment, later * gamp_geometry_sync_period(g));
    const size_t bins = gamp_geometry_bins(g);
    gamp_front_end_tones(&d->front_end, &a, rough);
    gamp_tones_from_spectrum(g, g->sync_len, d->format.preamble[(later + 1) & 1], d->sent);
    volk_32fc_x2_multiply_conjugate_32fc(rough, rough, d->sent, (unsigned)bins);
    gamp_scale((float *)rough, (const float *)rough, 1.0f / (float)gamp_power_of(d->sent[0]),
               2 * bins);
    gamp_tones_fill_gaps(g, g->sync_len, rough);
}

typedef struct {
    float complex at[GAMP_MAX_CHANNEL_TERMS];
} terms;

static terms terms_of(gamp_decoder2 *d, const gamp_frame2 *f, int later, int count)
{
    terms t;
    observe(d, f, later, d->tones);
    gamp_smoother_project(d->block.course.smoother, d->tones, count, t.at);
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

/* The noise in each term of one symbol of the preamble, given that in a tone. */
static float term_var_of(const gamp_geometry *g, float noise_var)
{
    return noise_var * (float)gamp_geometry_tones(g) / (float)g->sync_len;
}

/* The two chirps pass through one channel, so a turn between them is the carrier's. */
static void tune_to_chirps(gamp_decoder2 *d, gamp_frame2 *f)
{
    const gamp_geometry *g = d->format.geometry;
    const int count = d->block.course.smoother->terms / 2;
    for (int round = 0; round < 2 && g->domain == GAMP_COMPLEX; round++) {
        const terms rising = terms_of(d, f, -1, count), falling = terms_of(d, f, 0, count);
        f->alignment.frequency +=
            cargf(match_of(&falling, &rising, count)) / (float)gamp_geometry_sync_period(g);
    }
}

/* And their difference is noise, which this returns. */
static float compare_chirps(gamp_decoder2 *d, const gamp_frame2 *f, float complex *mean)
{
    const gamp_geometry *g = d->format.geometry;
    const size_t bins = gamp_geometry_bins(g), stride = (size_t)(g->fft_len / g->sync_len);
    observe(d, f, -1, mean);
    observe(d, f, 0, d->tones);
    double difference = 0.0;
    for (size_t i = 0; i < bins; i += stride)
        difference += gamp_power_of(mean[i] - d->tones[i]);
    for (size_t i = 0; i < bins; i++)
        mean[i] = 0.5f * (mean[i] + d->tones[i]);
    const float tones = (float)gamp_geometry_tones(g) / (float)stride;
    return 0.5f * (float)difference * (float)g->sync_len / (tones * tones) + GAMP_LOWEST_NOISE;
}

typedef struct {
    gamp_decoder2 *decoder;
    gamp_frame2 *frame;
} preamble_fit;

/* A gamp_preamble_fitter. A delay moves the carrier's estimate too little to hide itself. */
static float fit_preamble(void *context, int q_delay)
{
    const preamble_fit *fit = context;
    gamp_frame2 *f = fit->frame;
    f->alignment.q_delay = q_delay;
    return f->anchor.noise_var = compare_chirps(fit->decoder, f, f->anchor.channel);
}

static void fit_chirps(gamp_decoder2 *d, gamp_frame2 *f)
{
    const gamp_geometry *g = d->format.geometry;
    preamble_fit fit = {d, f};
    tune_to_chirps(d, f);
    gamp_fit_best_wiring(g->domain, fit_preamble, &fit);
    if (f->alignment.q_delay) {
        tune_to_chirps(d, f);
        fit_preamble(&fit, f->alignment.q_delay);
    }
    f->terms = gamp_smoother_choose_terms(d->block.course.smoother, f->anchor.channel,
                                          0.5f * term_var_of(g, f->anchor.noise_var));
}

/* The sighted preamble may be any of three in a row, or alone. Returns how many follow it. */
static int count_preambles(gamp_decoder2 *d, gamp_frame2 *f, int count)
{
    enum { OTHERS = GAMP_MOST_PREAMBLES - 1 };
    terms own;
    gamp_smoother_project(d->block.course.smoother, f->anchor.channel, count, own.at);
    const float energy = crealf(match_of(&own, &own, count));
    const float term_var = 0.5f * term_var_of(d->format.geometry, f->anchor.noise_var);
    /* Their product, so that one chirp alone scores nothing. */
    const terms rising = terms_of(d, f, -1, count), falling = terms_of(d, f, 0, count);
    f->preamble_score = crealf(match_of(&rising, &falling, count)) / term_var;
    float profits[2 * OTHERS + 1] = {0};
    for (int unit = -OTHERS; unit <= OTHERS; unit++) {
        if (unit == 0)
            continue;
        const terms other = terms_of(d, f, GAMP_PREAMBLE_SYMBOLS * unit - 1, count);
        /* Against the larger of the two, so that a louder frame before cannot pass by chance. */
        const float other_energy =
            gamp_energy((const float *)d->tones, 2 * d->block.course.smoother->bins);
        const float usual = energy + 2.0f * term_var * (float)d->block.course.smoother->bins;
        const float match = cabsf(match_of(&other, &own, count)) /
                            (energy * sqrtf(fmaxf(other_energy / usual, 1.0f)));
        profits[unit + OTHERS] = match - LEAST_MATCH;
    }
    int following = 0;
    float best = 0.0f;
    f->preambles = 1;
    for (int after = 0; after <= OTHERS; after++) {
        /* What came before a receiver was listening, or while its gain settled, says nothing. */
        float profit = 0.0f;
        for (int unit = after - OTHERS; unit <= after; unit++)
            profit += unit < 0 ? fmaxf(profits[unit + OTHERS], -0.5f * LEAST_MATCH)
                               : profits[unit + OTHERS];
        if (profit > best) {
            best = profit;
            following = after;
            f->preambles = GAMP_MOST_PREAMBLES;
        }
    }
    return following;
}

/* From the last preamble back. Each step's turn sharpens the carrier for the next. */
static int combine_preambles(gamp_decoder2 *d, gamp_frame2 *f, int count)
{
    const gamp_geometry *g = d->format.geometry;
    const int symbols =
        GAMP_PREAMBLE_SYMBOLS * (f->preamble_score < AMPLE_SCORE ? f->preambles : 1);
    terms all[GAMP_PREAMBLE_SYMBOLS * GAMP_MOST_PREAMBLES];
    for (int distance = 2; distance < symbols && g->domain == GAMP_COMPLEX; distance += 2) {
        float complex turn = 0.0f;
        for (int i = 0; i < symbols; i++) {
            all[i] = terms_of(d, f, -i, count);
            turn += i >= distance ? match_of(&all[i - distance], &all[i], count) : 0.0f;
        }
        f->alignment.frequency += cargf(turn) / (float)(distance * gamp_geometry_sync_period(g));
    }
    const size_t bins = gamp_geometry_bins(g);
    memset(f->anchor.channel, 0, bins * sizeof *f->anchor.channel);
    for (int i = 0; i < symbols; i++) {
        observe(d, f, -i, d->tones);
        for (size_t k = 0; k < bins; k++)
            f->anchor.channel[k] += d->tones[k] / (float)symbols;
    }
    return symbols;
}

/* The DC that was taken off the preamble holds part of its own tones there. That is no noise, and
 * the payload will not have it. */
static void excuse_dc(const gamp_geometry *g, const gamp_frame2 *f, float *powers)
{
    const float tone_power = (float)g->fft_len / (float)gamp_geometry_tones(g);
    for (int bin = g->lowest_bin; bin <= g->highest_bin; bin++) {
        const float turn = (float)(0.5 * g->sync_len *
                                   (f->alignment.frequency + 2.0 * GAMP_PI * bin / g->fft_len));
        float *power = powers + (bin - g->lowest_bin);
        *power = gamp_higher(*power - tone_power / gamp_higher(turn * turn, 1.0f),
                             gamp_lower(*power, f->anchor.noise_var));
    }
}

/* What a smooth channel leaves of the last two chirps is the noise in each tone. Where that is
 * high, the smooth channel takes the place of what was seen. */
static void find_uneven_noise(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_geometry *g = d->format.geometry;
    const gamp_smoother *smoother = d->block.course.smoother;
    gamp_frame2 *f = &frame->second;
    float complex *smooth = d->decided[0], *chirps[] = {d->decided[1], d->decided[2]};
    const float per_chirp = 0.5f / term_var_of(g, 1.0f);
    observe(d, f, -1, chirps[0]);
    observe(d, f, 0, chirps[1]);
    for (int round = 0; round < ROUNDS_IN_UNEVEN_NOISE; round++) {
        memset(smooth, 0, smoother->bins * sizeof *smooth);
        gamp_smoother_add(smoother, f->anchor.channel, f->terms, 1.0f, smooth);
        for (size_t i = 0; i < smoother->bins; i++)
            d->powers[i] = per_chirp * (float)(gamp_power_of(chirps[0][i] - smooth[i]) +
                                               gamp_power_of(chirps[1][i] - smooth[i]));
        excuse_dc(g, f, d->powers);
        gamp_tone_noise_learn(&frame->noise, g, g->sync_len, d->powers, 2.0f, 0.0f, d->scratch);
        if (frame->noise.profile.is_white)
            return;
        for (size_t i = 0; i < smoother->bins; i++)
            f->anchor.channel[i] +=
                (1.0f - frame->noise.trust[i]) * (smooth[i] - f->anchor.channel[i]);
    }
}

/* For an anchor that is the mean of the preamble's last `symbols` symbols. */
static void move_to_payload(gamp_frame *frame, const gamp_geometry *g, int symbols)
{
    gamp_frame2 *f = &frame->second;
    const float period = (float)gamp_geometry_period(g), step = (float)gamp_geometry_sync_period(g);
    const float count = (float)symbols, to_payload = 0.5f * (period + step);
    f->anchor.term_var = term_var_of(g, f->anchor.noise_var) / count;
    f->anchor.lead = (to_payload + 0.5f * (count - 1.0f) * step) / period;
    /* The slope of a line through the symbols' phases, with a margin for the terms' noise. */
    const float phase_var = 1.5f / f->preamble_score;
    f->anchor.turn_var =
        12.0f * phase_var / (count * (count * count - 1.0f)) * powf(period / step, 2.0f);
    f->anchor.slip_var = powf((float)(TYPICAL_CLOCK_OFFSET * gamp_block_slip_per_clock(g)), 2.0f);
    f->alignment = gamp_alignment_after(&f->alignment, to_payload);
    f->alignment.length = g->fft_len;
    frame->state = GAMP_FRAME_IN_HEADER;
    gamp_frame2_expect(frame, g, gamp_layout_header_symbols(g, gamp_longest_header(f->preambles)));
}

void gamp_decoder2_acquire(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_geometry *g = d->format.geometry;
    gamp_frame2 *f = &frame->second;
    const int period = gamp_geometry_sync_period(g);
    frame->state = GAMP_FRAME_FALSE_ALARM;
    const float power = gamp_front_end_level(&d->front_end, &f->alignment, g->sync_len + period);
    if (!(power > 1e-30f))
        return;
    frame->packet.level_db = 10.0f * log10f(power);
    f->dc_samples = g->sync_len + period;
    fit_chirps(d, f);
    const int following = count_preambles(d, f, f->terms);
    if (!(f->preamble_score > LEAST_SCORE))
        return;

    if (following) {
        f->alignment =
            gamp_alignment_after(&f->alignment, GAMP_PREAMBLE_SYMBOLS * following * period);
        f->alignment.horizon = (int64_t)f->alignment.centre + g->sync_len / 2 + period;
    }
    frame->state = GAMP_FRAME_IN_PREAMBLE;
}

void gamp_decoder2_read_preamble(gamp_decoder2 *d, gamp_frame *frame)
{
    const int symbols = combine_preambles(d, &frame->second, frame->second.terms);
    find_uneven_noise(d, frame);
    move_to_payload(frame, d->format.geometry, symbols);
    if (!frame->noise.profile.is_white)
        frame->second.anchor.noise_var = frame->noise.profile.floor + GAMP_LOWEST_NOISE;
}
