#include "grid.h"

#include "core/vector.h"
#include "sync/carrier.h"
#include <string.h>

#define DC_MEMORY 200000.0 /* samples */
#define DRIFT_MEMORY 4.0   /* codewords */
/* As a log likelihood. The pilots are as precise as the data need to be, so a carrier error that
 * they cannot show spills too little between the tones to matter. */
#define COST_OF_RETUNING 10.0
/* Twice what noise alone would explain of the pilots, in tones. */
#define CHANCE_MATCH 2.0f
#define MOST_RETUNINGS 3 /* each reaches about ten times as many symbols as the last */
/* The noise of the preamble or the last codeword counts as so many pilots. */
#define PRIOR_NOISE_TONES 30.0f
/* The pilots' distortion hides noise below this share of it. */
#define NOISE_RESOLUTION 0.15f

/* A clock error is left alone while it spills under this share of the noise, or of that which the
 * fastest mode stands. */
#define HARMLESS_SPILL 0.01
#define SPILL_WORTH_RETAKING 0.1 /* if the pilots show it only once the symbols are taken */
#define LEAST_NOISE_NEEDED 0.01

#define CAPACITY_STRIDE 4 /* tones; the channel is smooth */
/* The share of the way to its best place that the window moves with each codeword. */
#define CENTRING 0.4

bool gamp_grid_init(gamp_grid *grid, gamp_demodulator *demodulator, gamp_timing_estimator *timing,
                    const gamp_basis *basis, size_t capacity, size_t most_known, gamp_arena *arena,
                    gamp_error *error)
{
    grid->demodulator = demodulator;
    grid->timing = timing;
    grid->seen = gamp_arena_alloc(arena, capacity, sizeof *grid->seen);
    grid->channels = gamp_arena_alloc(arena, capacity, sizeof *grid->channels);
    grid->weights = gamp_arena_floats(arena, basis->bins);
    grid->dc_weights = gamp_arena_floats(arena, basis->bins);
    grid->noise_vars = gamp_arena_floats(arena, capacity + 1);
    grid->observations = gamp_arena_alloc(arena, capacity, sizeof *grid->observations);
    grid->known = gamp_arena_alloc(arena, most_known, sizeof *grid->known);
    grid->residuals = gamp_arena_alloc(arena, capacity + 1, sizeof *grid->residuals);
    grid->phases = gamp_arena_alloc(arena, capacity, sizeof *grid->phases);
    grid->tones = (float complex *)gamp_arena_floats(arena, 2 * (basis->bins + capacity));
    grid->powers = gamp_arena_floats(arena, basis->bins);
    for (size_t i = 0; i < capacity && !arena->failed; i++) {
        grid->seen[i] = (float complex *)gamp_arena_floats(arena, 2 * basis->bins);
        grid->channels[i] = (float complex *)gamp_arena_floats(arena, 2 * basis->bins);
    }
    gamp_noise_tracker_init(&grid->noise, basis->bins, basis->kernels, arena);
    return gamp_tracker_init(&grid->tracker, demodulator->geometry, basis, capacity, arena, error);
}

static void list_pilots(gamp_grid *grid, gamp_sent_pilots pilots)
{
    for (size_t symbol = 0; symbol < grid->count; symbol++) {
        const size_t first = pilots.list.starts[symbol] / 2,
                     end = pilots.list.starts[symbol + 1] / 2;
        for (size_t i = first; i < end; i++) {
            const gamp_pilot *parts = pilots.list.all + 2 * i;
            grid->known[i] =
                (gamp_known_tone){gamp_tone_in_bit_order(grid->tracker.geometry, parts->level / 2),
                                  pilots.gain * CMPLXF(parts[0].value, parts[1].value)};
        }
        grid->observations[symbol] =
            (gamp_pilot_observation){.observation = {grid->seen[symbol], grid->weights, 0.0f},
                                     .tones = grid->known + first,
                                     .count = end - first,
                                     .distortion_var = pilots.distortion_var};
    }
}

static void follow_dc(gamp_grid *grid, gamp_sync *sync, double period)
{
    const gamp_geometry *g = grid->tracker.geometry;
    gamp_alignment *a = &sync->alignment;
    const int length = (int)(period * (double)grid->count) - g->cp_len;
    const int64_t end = llround(a->centre) - g->fft_len / 2 - gamp_geometry_backoff(g) + length;
    sync->dc_samples = fmin(sync->dc_samples, DC_MEMORY) + length;
    a->dc += (float)(length / sync->dc_samples) *
             gamp_demodulator_dc_error(grid->demodulator, a, end < a->horizon ? end : a->horizon,
                                       length);
}

/* The mean of the samples holds a little of the signal, which is then missing from the tones around
 * the receiver's DC. It counts as noise there. */
static void weigh_dc(gamp_grid *grid, const gamp_sync *sync)
{
    const gamp_geometry *g = grid->tracker.geometry;
    const float lost =
        grid->prior_signal * (float)(g->fft_len / sync->dc_samples) / sync->prior.noise_var;
    const double dc_bin = -sync->alignment.frequency * g->fft_len / (2.0 * GAMP_PI);
    const float leak = (float)pow(sin(GAMP_PI * dc_bin) / GAMP_PI, 2.0);
    for (int bin = g->lowest_bin; bin <= g->highest_bin; bin++) {
        const float distance = (float)(bin - dc_bin);
        const float share = fabsf(distance) < 1e-3f ? 1.0f : leak / (distance * distance);
        grid->dc_weights[bin - g->lowest_bin] = bin ? 1.0f / (1.0f + lost * share) : 0.0f;
    }
}

static void limit_weights(gamp_grid *grid)
{
    volk_32f_x2_min_32f(grid->weights, grid->weights, grid->dc_weights, (unsigned)grid->noise.bins);
}

/* Of a symbol's pilots, against a channel. */
typedef struct {
    float complex match;
    float seen, expected, channel; /* weighted energies */
} pilot_sums;

static pilot_sums sum_pilots(const gamp_pilot_observation *o, const float complex *channel)
{
    pilot_sums s = {0.0f, 1e-30f, 1e-30f, 0.0f};
    for (const gamp_known_tone *known = o->tones; known < o->tones + o->count; known++) {
        const float weight = o->observation.weights[known->tone];
        const float complex seen = o->observation.seen[known->tone];
        const float complex expected = channel[known->tone] * known->value;
        s.match += weight * seen * conjf(expected);
        s.seen += weight * (float)gamp_power_of(seen);
        s.expected += weight * (float)gamp_power_of(expected);
        s.channel += weight * (float)gamp_power_of(channel[known->tone]);
    }
    return s;
}

/* Returns what the pilots then show of the carrier. */
static gamp_carrier_fit demodulate(gamp_grid *grid, gamp_sync *sync, double period)
{
    for (size_t i = 0; i < grid->count; i++) {
        const gamp_alignment a = gamp_alignment_after(&sync->alignment, period * (double)i);
        gamp_demodulator_tones(grid->demodulator, &a, grid->seen[i]);
        grid->guard_power +=
            (grid->demodulator->outside.guard_power - grid->guard_power) / (float)(i + 1);
        sync->has_neighbour |= grid->demodulator->was_filtered;
        const pilot_sums s = sum_pilots(&grid->observations[i], sync->prior.channel);
        const float match = cabsf(s.match) + 1e-30f, explained = match / s.expected * match;
        const float snr = explained / gamp_higher(s.seen - explained, GAMP_LOWEST_NOISE * s.seen);
        grid->phases[i] = (gamp_measurement){
            s.match / match,
            2.0f *
                gamp_higher(snr * (float)(grid->observations[i].count - 2) - CHANCE_MATCH, 0.0f)};
    }
    return grid->tracker.geometry->domain == GAMP_COMPLEX
               ? gamp_fit_carrier(grid->phases, grid->count, grid->tones)
               : (gamp_carrier_fit){0};
}

/* The phase stays as it is at the prior's time. */
static void retune(gamp_sync *sync, gamp_carrier_fit error, double period)
{
    const double lead = sync->prior.lead;
    sync->alignment.phase += (error.frequency - 0.5 * error.drift * lead) * lead;
    sync->alignment.frequency += error.frequency / period;
    sync->alignment.drift += error.drift / (period * period);
}

static void update_channels(gamp_grid *grid, size_t first)
{
    gamp_tracker_smooth(&grid->tracker);
    for (size_t i = first; i < grid->count; i++)
        gamp_tracker_channel(&grid->tracker, i, grid->channels[i]);
}

/* The noise is what the pilots leave of the channel, beyond their distortion. Returns whether the
 * tracker was misled by the prior's noise, in a symbol with twice the others' or half the prior's.
 * More noise in all alike is no such case: it may be a moving channel, which it must keep chasing.
 */
static bool follow_pilots(gamp_grid *grid, const gamp_channel_prior *prior)
{
    gamp_tracker_start(&grid->tracker, prior, grid->count);
    gamp_tracker_read_pilots(&grid->tracker, grid->observations);
    update_channels(grid, 0);
    float *distortions = (float *)grid->tones;
    for (size_t i = 0; i < grid->count; i++) {
        const gamp_pilot_observation *o = &grid->observations[i];
        const pilot_sums s = sum_pilots(o, grid->channels[i]);
        const float left = s.seen + s.expected - 2.0f * crealf(s.match);
        grid->residuals[i] = (gamp_residual){gamp_higher(left, 0.0f), (float)o->count};
        distortions[i] = o->distortion_var * gamp_tracker_power(&grid->tracker, i);
    }
    grid->residuals[grid->count] =
        (gamp_residual){PRIOR_NOISE_TONES * (prior->noise_var + distortions[0]), PRIOR_NOISE_TONES};
    const float shared = gamp_noise_of_symbols(grid->residuals, grid->count + 1, grid->noise_vars);
    bool was_misled = false;
    for (size_t i = 0; i < grid->count; i++) {
        gamp_pilot_observation *o = &grid->observations[i];
        const float total = grid->noise_vars[i], assumed = o->observation.noise_var;
        grid->noise_vars[i] = gamp_higher(total - distortions[i], NOISE_RESOLUTION * total) +
                              GAMP_LOWEST_NOISE * gamp_grid_signal(grid, i);
        if (total > 2.0f * shared || 2.0f * total < assumed + distortions[i]) {
            o->observation.noise_var = grid->noise_vars[i];
            o->noise_gain = 1.0f;
            was_misled = true;
        }
    }
    return was_misled;
}

/* Over the noise, or that which the fastest mode stands. */
static double spill_of(const gamp_grid *grid, double clock)
{
    return gamp_clock_spill(grid->tracker.geometry, clock) /
           fmax(grid->noise_var / grid->prior_signal, LEAST_NOISE_NEEDED);
}

static void take_symbols(gamp_grid *grid, gamp_sync *sync)
{
    const gamp_geometry *g = grid->tracker.geometry;
    const gamp_channel_prior *prior = &sync->prior;
    const size_t bins = gamp_geometry_bins(g);
    const double period = gamp_geometry_period(g) * (1.0 + sync->alignment.clock);
    sync->alignment.resamples = spill_of(grid, sync->alignment.clock) > HARMLESS_SPILL;
    gamp_carrier_fit error = demodulate(grid, sync, period);
    for (int i = 0; i < MOST_RETUNINGS && error.evidence > COST_OF_RETUNING; i++) {
        retune(sync, error, period);
        error = demodulate(grid, sync, period);
    }

    const float usual = (float)bins * (grid->prior_signal + prior->noise_var);
    for (size_t i = 0; i < grid->count; i++) {
        gamp_pilot_observation *o = &grid->observations[i];
        o->observation.noise_var = prior->noise_var;
        o->noise_gain = gamp_energy((const float *)grid->seen[i], 2 * bins) / usual + 1e-12f;
        o->level = 0.5f * logf(o->noise_gain);
    }
    if (follow_pilots(grid, prior))
        follow_pilots(grid, prior);
}

void gamp_grid_observe(gamp_grid *grid, gamp_sync *sync, size_t count, gamp_sent_pilots pilots)
{
    const gamp_geometry *g = grid->tracker.geometry;
    gamp_alignment *a = &sync->alignment;
    grid->count = count;
    grid->noise_var = sync->prior.noise_var;
    grid->prior_signal = gamp_sync_signal(sync, g);
    memcpy(grid->weights, sync->weights, gamp_geometry_bins(g) * sizeof *grid->weights);
    list_pilots(grid, pilots);
    follow_dc(grid, sync, gamp_geometry_period(g) * (1.0 + a->clock));
    weigh_dc(grid, sync);
    limit_weights(grid);
    take_symbols(grid, sync);
    const double error = gamp_tracker_last_trend(&grid->tracker).clock;
    const double slip = fabs(error) * gamp_geometry_period(g) * (double)count;
    if (spill_of(grid, error) > SPILL_WORTH_RETAKING || 4.0 * slip > gamp_geometry_backoff(g)) {
        a->clock = gamp_limit_clock(a->clock + error);
        take_symbols(grid, sync);
    }
}

/* Leaves each tone's in `powers`. */
static gamp_fit_sums misfit(gamp_grid *grid, size_t symbol, const float complex *sent,
                            float complex gain)
{
    const gamp_tone_query query = {(const float *)grid->seen[symbol],
                                   (const float *)grid->channels[symbol],
                                   (const float *)sent,
                                   grid->weights,
                                   grid->noise.bins,
                                   0};
    return grid->noise.kernels->channel_misfit(&query, gamp_narrow(gain), grid->powers);
}

gamp_fit_sums gamp_grid_fit(gamp_grid *grid, size_t symbol, const float complex *sent)
{
    const size_t bins = grid->noise.bins;
    float *expected = (float *)grid->tones;
    gamp_multiply_complex(expected, (const float *)grid->channels[symbol], (const float *)sent,
                          bins);
    return misfit(grid, symbol, sent,
                  gamp_correlate((const float *)grid->seen[symbol], expected, bins) /
                      (gamp_energy(expected, 2 * bins) + 1e-20f));
}

/* Expectation maximisation: a tone's noise is what the posterior's mean leaves, plus its variance.
 */
void gamp_grid_measure(gamp_grid *grid, size_t symbol, const float complex *sent,
                       const float *variance)
{
    const size_t bins = grid->noise.bins;
    const float tones = (float)gamp_geometry_tones(grid->tracker.geometry);
    const float complex *channel = grid->channels[symbol];
    gamp_observation o = {grid->seen[symbol], grid->weights, grid->noise_vars[symbol]};
    const gamp_fit_sums fit =
        variance ? misfit(grid, symbol, sent, 1.0f) : gamp_grid_fit(grid, symbol, sent);
    for (size_t i = 0; variance && i < bins; i++)
        grid->powers[i] += variance[i] * (crealf(channel[i]) * crealf(channel[i]) +
                                          cimagf(channel[i]) * cimagf(channel[i]));
    const float energy =
        gamp_dot(grid->powers, o.weights, bins) + GAMP_LOWEST_NOISE * fit.signal + 1e-30f;
    grid->residuals[symbol] = (gamp_residual){energy, tones};
    gamp_noise_tracker_add(&grid->noise, grid->powers, energy / tones);
    o.noise_var = variance ? o.noise_var : energy / tones;
    gamp_tracker_read_tones(&grid->tracker, symbol, &o, channel, sent, variance);
}

void gamp_grid_update(gamp_grid *grid, size_t first)
{
    update_channels(grid, first);
    grid->noise_var = gamp_noise_of_symbols(grid->residuals + first, grid->count - first,
                                            grid->noise_vars + first);
    gamp_noise_tracker_weigh(&grid->noise, grid->weights);

    limit_weights(grid);
}

float gamp_grid_signal(const gamp_grid *grid, size_t symbol)
{
    return gamp_tracker_power(&grid->tracker, symbol) *
           gamp_geometry_tone_power(grid->tracker.geometry);
}

bool gamp_grid_has_faded(const gamp_grid *grid)
{
    const gamp_channel_prior *prior = grid->tracker.prior;
    const gamp_geometry *g = grid->tracker.geometry;
    const float before = grid->prior_signal - gamp_geometry_tone_power(g) * prior->term_var;
    return !(gamp_grid_signal(grid, grid->count - 1) > 0.2f * before);
}

float gamp_grid_channel_change(const gamp_grid *grid)
{
    return gamp_tracker_change(&grid->tracker) * gamp_geometry_tone_power(grid->tracker.geometry) /
           grid->noise_var;
}

double gamp_grid_capacity(const gamp_grid *grid)
{
    const gamp_geometry *g = grid->tracker.geometry;
    double sum = 0.0, count = 0.0;
    for (size_t symbol = 0; symbol < grid->count; symbol++) {
        const double gain =
            gamp_geometry_tone_power(g) / (gamp_lower(grid->noise_vars[symbol], grid->guard_power));
        double product = 1.0;
        for (size_t i = 1; i < grid->noise.bins; i += CAPACITY_STRIDE, count++) {
            product *= 1.0 + gain * grid->weights[i] * gamp_power_of(grid->channels[symbol][i]);
            sum += product > 1e200 ? log2(product) : 0.0;
            product = product > 1e200 ? 1.0 : product;
        }
        sum += log2(product);
    }
    return sum / count * (double)(grid->count * gamp_geometry_tones(g));
}

/* Within one codeword, phase noise can pass for a drift. So the drift that is handed on is that
 * since some codewords ago, through the mean frequency of this one. Returns the frequency at the
 * last symbol. */
static double follow_drift(const gamp_grid *grid, gamp_sync *sync, gamp_tracker_trend trend)
{
    gamp_alignment *a = &sync->alignment;
    const double half =
        0.5 * gamp_geometry_period(grid->tracker.geometry) * (double)(grid->count - 1);
    const double middle = a->centre - half;
    const double mean = a->frequency - a->drift * half + trend.mean_frequency;
    const double elapsed = fmax(middle - sync->past_position, half + 1.0);
    const double drift = (mean - sync->past_frequency) / elapsed;
    sync->past_position = middle - fmin(elapsed, DRIFT_MEMORY * 2.0 * half);
    sync->past_frequency = mean - drift * (middle - sync->past_position);
    if (a->drift == 0.0)
        return a->frequency + trend.frequency;
    a->drift = drift;
    return mean + drift * half;
}

void gamp_grid_hand_on(gamp_grid *grid, gamp_sync *sync)
{
    const gamp_geometry *g = grid->tracker.geometry;
    const double period = gamp_geometry_period(g);
    const gamp_tracker_trend trend = gamp_tracker_last_trend(&grid->tracker);
    const gamp_delays delays =
        gamp_timing_delays(grid->timing, grid->channels[grid->count - 1],
                           grid->noise_var / gamp_geometry_tone_power(g),
                           gamp_grid_signal(grid, grid->count - 1) / grid->noise_var);
    const double delay =
        fmin(fmax(trend.delay + CENTRING * (delays.best - trend.delay), -g->cp_len), g->cp_len);
    gamp_tracker_next_prior(&grid->tracker, delay, grid->noise_var, &sync->prior);
    for (size_t i = 0; i < grid->noise.bins; i++)
        sync->weights[i] = grid->weights[i] < grid->dc_weights[i] ? grid->weights[i] : 1.0f;
    gamp_alignment *a = &sync->alignment;
    *a = gamp_alignment_after(a, period * (1.0 + a->clock) * (double)(grid->count - 1) + delay);
    a->frequency = follow_drift(grid, sync, trend);
    gamp_alignment_set_spares(a, g, delays, delay);
    a->clock = gamp_limit_clock(a->clock + trend.clock);
    *a = gamp_alignment_after(a, period * (1.0 + a->clock));
}
