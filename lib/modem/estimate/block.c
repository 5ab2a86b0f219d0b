#include "block.h"

#include "core/vector.h"
#include <math.h>
#include <string.h>

#define DC_MEMORY 200000.0 /* samples */
/* What is handed on is never taken as better than this many symbols could make it, nor the clock as
 * better than this, so that slow changes are followed. */
#define CHANNEL_MEMORY 12.0f
#define CLOCK_WANDER 2e-6
/* The share of the way to the echoes' mean delay that the window moves with each codeword. */
#define CENTRING 0.4

bool gamp_block_init(gamp_block *b, gamp_front_end *front_end, const gamp_smoother *smoother,
                     size_t capacity, size_t most_known, gamp_arena *arena, gamp_error *error)
{
    b->front_end = front_end;
    b->seen = gamp_arena_alloc(arena, capacity, sizeof *b->seen);
    b->channels = gamp_arena_alloc(arena, capacity, sizeof *b->channels);
    b->weights = gamp_arena_floats(arena, smoother->bins);
    b->observations = gamp_arena_alloc(arena, capacity, sizeof *b->observations);
    b->known = gamp_arena_alloc(arena, most_known, sizeof *b->known);
    for (size_t i = 0; i < capacity && !arena->failed; i++) {
        b->seen[i] = (float complex *)gamp_arena_floats(arena, 2 * smoother->bins);
        b->channels[i] = (float complex *)gamp_arena_floats(arena, 2 * smoother->bins);
    }
    return gamp_course_init(&b->course, front_end->geometry, smoother, capacity, arena, error);
}

static float tone_power(const gamp_geometry *g)
{
    return (float)g->fft_len / (float)gamp_geometry_tones(g);
}

/* The mean of the samples holds a little of the signal, which is then missing from the tones around
 * the receiver's DC. It counts as noise there. */
static void weigh_tones(gamp_block *b, const gamp_alignment *a, double dc_samples, float signal)
{
    const gamp_geometry *g = b->front_end->geometry;
    const float lost = signal * (float)(g->fft_len / dc_samples) / b->anchor->noise_var;
    const double dc_bin = -a->frequency * g->fft_len / (2.0 * GAMP_PI);
    const float leak = (float)pow(sin(GAMP_PI * dc_bin) / GAMP_PI, 2.0);
    for (int bin = g->lowest_bin; bin <= g->highest_bin; bin++) {
        const float distance = (float)(bin - dc_bin);
        const float share = fabsf(distance) < 1e-3f ? 1.0f : leak / (distance * distance);
        b->weights[bin - g->lowest_bin] =
            bin ? 1.0f / (1.0f / b->anchor->weights[bin - g->lowest_bin] + lost * share) : 0.0f;
    }
}

void gamp_block_observe(gamp_block *b, gamp_alignment *first, double clock, gamp_anchor *anchor,
                        size_t count, double *dc_samples)
{
    const gamp_geometry *g = b->front_end->geometry;
    const size_t bins = gamp_geometry_bins(g);
    const double period = gamp_geometry_period(g) * (1.0 + clock);
    const int length = (int)(period * (double)count) - g->cp_len;
    b->anchor = anchor;
    b->count = count;
    b->guard_power = 0.0f;
    *dc_samples = fmin(*dc_samples, DC_MEMORY) + length;
    const int64_t end = llround(first->centre) - g->fft_len / 2 - gamp_geometry_backoff(g) + length;
    first->dc += (float)(length / *dc_samples) *
                 gamp_front_end_dc_error(b->front_end, first,
                                         end < first->horizon ? end : first->horizon, length);

    gamp_course_start(&b->course, anchor, count);
    const float signal =
        tone_power(g) * gamp_energy((const float *)anchor->channel, 2 * bins) / (float)bins;
    weigh_tones(b, first, *dc_samples, signal);
    for (size_t i = 0; i < count; i++) {
        const gamp_alignment a = gamp_alignment_after(first, period * (double)i);
        gamp_front_end_tones(b->front_end, &a, b->seen[i]);
        b->guard_power += b->front_end->guard_power / (float)count;
        /* A symbol that is far too loud holds something else. */
        const float power = gamp_energy((const float *)b->seen[i], 2 * bins) / (float)bins;
        const float noise_var =
            fmaxf(anchor->noise_var, power - 5.0f * (signal + anchor->noise_var));
        b->observations[i].observation = (gamp_observation){b->seen[i], b->weights, noise_var};
    }
}

void gamp_block_follow_pilots(gamp_block *b, gamp_pilots pilots, float gain, float distortion_var)
{
    for (size_t symbol = 0; symbol < b->count; symbol++) {
        const size_t first = pilots.starts[symbol] / 2, end = pilots.starts[symbol + 1] / 2;
        for (size_t i = first; i < end; i++) {
            const gamp_pilot *parts = pilots.all + 2 * i;
            b->known[i] =
                (gamp_known_tone){gamp_tone_in_bit_order(b->front_end->geometry, parts->level / 2),
                                  gain * CMPLXF(parts[0].value, parts[1].value)};
        }
        b->observations[symbol].tones = b->known + first;
        b->observations[symbol].count = end - first;
        b->observations[symbol].distortion_var = distortion_var;
    }
    gamp_course_read_pilots(&b->course, b->observations);
    gamp_block_update(b, 0);
}

void gamp_block_update(gamp_block *b, size_t first)
{
    gamp_course_smooth(&b->course);
    for (size_t i = first; i < b->count; i++)
        gamp_course_channel(&b->course, i, b->channels[i]);
}

gamp_fit_sums gamp_block_fit(const gamp_block *b, size_t symbol, const float complex *sent,
                             float complex *scratch, float *powers)
{
    const size_t bins = b->course.smoother->bins;
    gamp_multiply_complex((float *)scratch, (const float *)b->channels[symbol], (const float *)sent,
                          bins);
    const float energy = gamp_energy((const float *)scratch, 2 * bins) + 1e-20f;
    const float complex gain =
        gamp_correlate((const float *)b->seen[symbol], (const float *)scratch, bins) / energy;
    const gamp_kernels *kernels = b->course.smoother->kernels;
    const gamp_tone_query query = {(const float *)b->seen[symbol],
                                   (const float *)b->channels[symbol],
                                   (const float *)sent,
                                   b->weights,
                                   bins,
                                   0};
    float *own = (float *)scratch;
    const gamp_fit_sums sums = kernels->channel_misfit(&query, gamp_narrow(gain), own);
    kernels->mix(powers, (gamp_term[]){{powers, {1.0f, 0.0f}}, {own, {1.0f, 0.0f}}}, 2, bins);
    return sums;
}

double gamp_block_frequency(const gamp_block *b)
{
    return crealf(b->course.last[GAMP_PHASE].rate) /
           (double)gamp_geometry_period(b->front_end->geometry);
}

/* In samples. A delay turns each tone against the one before. */
static double timing_change(const gamp_block *b, const float complex *channel)
{
    const gamp_geometry *g = b->front_end->geometry;
    const double per_turn = -g->fft_len / (2.0 * GAMP_PI);
    const double drift =
        crealf(b->course.last[GAMP_TILT].value) / (double)g->highest_bin * per_turn;
    const double mean_delay =
        cargf(gamp_correlate((const float *)(channel + 1), (const float *)channel,
                             gamp_geometry_bins(g) - 1)) *
        per_turn;
    return fmin(fmax(drift + CENTRING * (mean_delay - drift), -g->cp_len), g->cp_len);
}

static void anchor_at_last(gamp_block *b, double delay)
{
    const gamp_geometry *g = b->front_end->geometry;
    const gamp_course *c = &b->course;
    gamp_anchor *anchor = b->anchor;
    const double slope = 2.0 * GAMP_PI * delay / g->fft_len;
    memcpy(anchor->channel, b->channels[b->count - 1],
           gamp_geometry_bins(g) * sizeof *anchor->channel);
    gamp_rotate(c->smoother->kernels, anchor->channel, slope * g->lowest_bin, slope,
                gamp_geometry_bins(g));
    const float gain_power = expf(2.0f * crealf(c->last[GAMP_LEVEL].value));
    anchor->term_var = fmaxf(gain_power * c->last[GAMP_FIRST_TERM].value_var,
                             anchor->noise_var / (tone_power(g) * CHANNEL_MEMORY));
    for (int term = 0; term < c->smoother->terms; term++)
        anchor->term_powers[term] =
            term < c->terms
                ? gain_power * (float)gamp_power_of(c->last[GAMP_FIRST_TERM + term].value) +
                      0.3f * anchor->term_powers[term]
                : 0.0f;
    anchor->lead = 1.0f;
    anchor->turn_var = 2.0f * c->last[GAMP_PHASE].rate_var;
    anchor->slip_var = 2.0f * c->last[GAMP_TILT].rate_var +
                       (float)pow(CLOCK_WANDER * gamp_block_slip_per_clock(g), 2.0);
}

void gamp_block_hand_on(gamp_block *b, gamp_alignment *first, double *clock)
{
    const gamp_geometry *g = b->front_end->geometry;
    const double delay = timing_change(b, b->channels[b->count - 1]),
                 period = gamp_geometry_period(g);
    anchor_at_last(b, delay);
    *first = gamp_alignment_after(first, period * (1.0 + *clock) * (double)(b->count - 1) + delay);
    first->frequency += gamp_block_frequency(b);
    *clock += crealf(b->course.last[GAMP_TILT].rate) / gamp_block_slip_per_clock(g);
    *clock = fmin(fmax(*clock, -GAMP_LARGEST_CLOCK_OFFSET), GAMP_LARGEST_CLOCK_OFFSET);
    *first = gamp_alignment_after(first, period * (1.0 + *clock));
}
