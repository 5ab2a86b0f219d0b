#include "channel_tracker.h"

#include "core/vector.h"
#include <math.h>
#include <string.h>

/* A term is believed if its power passes its noise's by Akaike's margin and a little more, or,
 * where it moves too fast to average, by so many deviations. */
#define COST_OF_A_TERM 2.5f
#define MOVING_TERM_DEVIATIONS 4.0f
#define SPARE_TERMS 2
/* The carrier's frequency wanders by this share of what its phase does. */
#define FREQUENCY_WANDER 1e-3f
/* What is handed on is never taken as better than this many symbols could make it, nor the clock as
 * better than this, so that slow changes are followed. */
#define CHANNEL_MEMORY 12.0f
#define CLOCK_WANDER 2e-6

bool gamp_tracker_init(gamp_channel_tracker *t, const gamp_geometry *geometry,
                       const gamp_basis *basis, size_t capacity, gamp_arena *arena,
                       gamp_error *error)
{
    const size_t entries = capacity * (GAMP_FIRST_TERM + (size_t)basis->terms);
    t->geometry = geometry;
    t->basis = basis;
    t->capacity = capacity;
    t->measurements = gamp_arena_alloc(arena, entries, sizeof *t->measurements);
    t->spare_measurements = gamp_arena_alloc(arena, entries, sizeof *t->measurements);
    t->values = gamp_arena_alloc(arena, entries, sizeof *t->values);
    t->spare_values = gamp_arena_alloc(arena, entries, sizeof *t->values);
    t->scratch = gamp_arena_alloc(arena, capacity, sizeof *t->scratch);
    t->tones = (float complex *)gamp_arena_floats(arena, 2 * basis->bins);
    return gamp_arena_ok(arena, error);
}

void gamp_tracker_start(gamp_channel_tracker *t, const gamp_channel_prior *prior, size_t symbols)
{
    t->prior = prior;
    t->count = symbols;
    gamp_basis_project(t->basis, prior->channel, t->basis->terms, t->prior_terms);
    for (int state = 0; state < GAMP_FIRST_TERM + t->basis->terms; state++) {
        memset(gamp_tracker_value(t, state, 0), 0, symbols * sizeof *t->values);
        memset(gamp_tracker_measurement(t, state, 0), 0, symbols * sizeof *t->measurements);
        memset(t->spare_values + (size_t)state * t->capacity, 0, symbols * sizeof *t->values);
        memset(t->spare_measurements + (size_t)state * t->capacity, 0,
               symbols * sizeof *t->measurements);
    }
    gamp_tracker_weigh_terms(t);
}

typedef struct {
    float power;     /* less the noise's */
    float noise_var; /* of the mean of all measurements */
    float profit;    /* positive if the term is worth having */
} term_evidence;

static term_evidence weigh_term(const gamp_channel_tracker *t, int term)
{
    const gamp_measurement *measurements = gamp_tracker_measurement(t, GAMP_FIRST_TERM + term, 0);
    float precision = 1.0f / t->prior->term_var, count = 1.0f;
    float complex sum = t->prior_terms[term] * precision;
    float energy = (float)gamp_power_of(t->prior_terms[term]) * precision;
    for (size_t i = 0; i < t->count; i++) {
        const float complex value = measurements[i].value;
        sum += measurements[i].precision * value;
        energy += measurements[i].precision *
                  (crealf(value) * crealf(value) + cimagf(value) * cimagf(value));
        precision += measurements[i].precision;
        count += measurements[i].precision > 0.0f ? 1.0f : 0.0f;
    }
    const float still = (float)(gamp_power_of(sum) / precision) - 1.0f, moving = energy - count;
    const bool moves = moving > still + MOVING_TERM_DEVIATIONS * sqrtf(count);
    const float power =
        fmaxf(fmaxf(moves ? moving : still, 0.0f) / precision, 0.5f * t->prior->term_powers[term]);
    return (term_evidence){power, 1.0f / precision,
                           fmaxf(power * precision, still) + 1.0f - COST_OF_A_TERM};
}

/* A term's power is one draw from what its neighbours show too, and movement will share it out. */
void gamp_tracker_weigh_terms(gamp_channel_tracker *t)
{
    static const float SPREAD[] = {0.07f, 0.23f, 0.4f, 0.23f, 0.07f};
    const int most = t->basis->terms;
    term_evidence all[GAMP_MAX_CHANNEL_TERMS];
    float profit = 0.0f;
    t->terms = 1;
    for (int term = 0; term < most; term++) {
        all[term] = weigh_term(t, term);
        profit += all[term].profit;
        if (profit > 0.0f) {
            t->terms = term + 1;
            profit = 0.0f;
        }
    }
    t->terms = t->terms + SPARE_TERMS < most ? t->terms + SPARE_TERMS : most;
    for (int term = 0; term < most; term++) {
        t->term_powers[term] = term < t->terms ? 0.3f * all[term].noise_var : 0.0f;
        for (int other = term - 2; term < t->terms && other <= term + 2; other++)
            if (other >= 0 && other < most)
                t->term_powers[term] += SPREAD[other - term + 2] * all[other].power;
    }
}

/* How well the prior fixes level and phase. */
static float common_var(const gamp_channel_tracker *t)
{
    return 0.5f * t->prior->term_var /
           (gamp_energy((const float *)t->prior_terms, 2 * (size_t)t->terms) + t->prior->term_var);
}

gamp_series gamp_tracker_series(const gamp_channel_tracker *t, int state, gamp_dynamics dynamics)
{
    const gamp_channel_prior *a = t->prior;
    gamp_series s = {
        .lead = a->lead, .measurements = gamp_tracker_measurement(t, state, 0), .count = t->count};
    if (state == GAMP_LEVEL) {
        s.start.value_var = common_var(t) + a->gain_var;
        s.process_noise.value = dynamics.level;
    } else if (state == GAMP_PHASE && t->geometry->domain == GAMP_COMPLEX) {
        s.start = (gamp_kalman){.value_var = common_var(t) + a->gain_var, .rate_var = a->turn_var};
        s.process_noise = (gamp_process_noise){dynamics.phase, FREQUENCY_WANDER * dynamics.phase};
    } else if (state == GAMP_TILT) {
        s.start =
            (gamp_kalman){.value_var = 3.0f * common_var(t) + a->tilt_var, .rate_var = a->slip_var};
    } else if (state >= GAMP_FIRST_TERM) {
        /* Under Jakes's spectrum a term's rate has this variance, and turns within 1 / doppler. */
        const float power = t->term_powers[state - GAMP_FIRST_TERM];
        s.start = (gamp_kalman){.value_var = power,
                                .rate_var = 0.5f * dynamics.doppler * dynamics.doppler * power};
        s.process_noise.rate = 0.8f * dynamics.doppler * s.start.rate_var;
        gamp_kalman_update(&s.start, (gamp_measurement){t->prior_terms[state - GAMP_FIRST_TERM],
                                                        1.0f / a->term_var});
    }
    return s;
}

void gamp_tracker_channel(const gamp_channel_tracker *t, size_t symbol, float complex *channel)
{
    const float tilt = crealf(*gamp_tracker_value(t, GAMP_TILT, symbol));
    const float gain = expf(crealf(*gamp_tracker_value(t, GAMP_LEVEL, symbol)));
    float complex terms[GAMP_MAX_CHANNEL_TERMS];
    for (int term = 0; term < t->terms; term++)
        terms[term] = gain * *gamp_tracker_value(t, GAMP_FIRST_TERM + term, symbol);
    memset(channel, 0, t->basis->bins * sizeof *channel);
    gamp_basis_expand(t->basis, terms, t->terms, channel);
    gamp_rotate(t->basis->kernels, channel,
                crealf(*gamp_tracker_value(t, GAMP_PHASE, symbol)) +
                    tilt * gamp_tracker_band_position(t, 0),
                tilt / (float)t->geometry->highest_bin, t->basis->bins);
}

float gamp_tracker_power(const gamp_channel_tracker *t, size_t symbol)
{
    double sum = 0.0;
    for (int term = 0; term < t->terms; term++)
        sum += gamp_power_of(*gamp_tracker_value(t, GAMP_FIRST_TERM + term, symbol));
    return (float)sum * expf(2.0f * crealf(*gamp_tracker_value(t, GAMP_LEVEL, symbol))) /
           (float)t->basis->bins;
}

float gamp_tracker_change(const gamp_channel_tracker *t)
{
    double sum = 0.0;
    for (int term = 0; term < t->terms; term++)
        sum += gamp_power_of(t->last[GAMP_FIRST_TERM + term].value - t->prior_terms[term]);
    return (float)sum * expf(2.0f * crealf(t->last[GAMP_LEVEL].value)) / (float)t->basis->bins;
}

gamp_tracker_trend gamp_tracker_last_trend(const gamp_channel_tracker *t)
{
    const double period = gamp_geometry_period(t->geometry);
    const double per_clock = gamp_tilt_per_clock(t->geometry);
    const double turn = crealf(t->last[GAMP_PHASE].value - *gamp_tracker_value(t, GAMP_PHASE, 0));
    return (gamp_tracker_trend){crealf(t->last[GAMP_PHASE].rate) / period,
                                crealf(t->last[GAMP_TILT].value) / per_clock * period,
                                crealf(t->last[GAMP_TILT].rate) / per_clock,
                                turn / (period * fmax((double)t->count - 1.0, 1.0))};
}

static int strongest_term(const gamp_channel_tracker *t)
{
    int strongest = 0;
    for (int term = 1; term < t->terms; term++)
        strongest = t->term_powers[term] > t->term_powers[strongest] ? term : strongest;
    return strongest;
}

void gamp_tracker_next_prior(const gamp_channel_tracker *t, double delay, float noise_var,
                             gamp_channel_prior *next)
{
    const gamp_geometry *g = t->geometry;
    const double slope = 2.0 * GAMP_PI * delay / g->fft_len;
    gamp_tracker_channel(t, t->count - 1, next->channel);
    gamp_rotate(t->basis->kernels, next->channel, slope * g->lowest_bin, slope, t->basis->bins);
    const float gain_power = expf(2.0f * crealf(t->last[GAMP_LEVEL].value));
    next->noise_var = noise_var;

    next->gain_var = next->tilt_var = 0.0f;
    next->term_var = fmaxf(gain_power * t->last[GAMP_FIRST_TERM + strongest_term(t)].value_var,
                           noise_var / (gamp_geometry_tone_power(g) * CHANNEL_MEMORY));
    for (int term = 0; term < t->basis->terms; term++)
        next->term_powers[term] =
            term < t->terms
                ? gain_power * (float)gamp_power_of(t->last[GAMP_FIRST_TERM + term].value) +
                      0.3f * next->term_powers[term]
                : 0.0f;
    next->lead = 1.0f;
    next->turn_var = 2.0f * t->last[GAMP_PHASE].rate_var;
    next->slip_var =
        2.0f * t->last[GAMP_TILT].rate_var + (float)pow(CLOCK_WANDER * gamp_tilt_per_clock(g), 2.0);
}
