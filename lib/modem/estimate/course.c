#include "course.h"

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

bool gamp_course_init(gamp_course *c, const gamp_geometry *geometry, const gamp_smoother *smoother,
                      size_t capacity, gamp_arena *arena, gamp_error *error)
{
    const size_t entries = capacity * (GAMP_FIRST_TERM + (size_t)smoother->terms);
    c->geometry = geometry;
    c->smoother = smoother;
    c->capacity = capacity;
    c->readings = gamp_arena_alloc(arena, entries, sizeof *c->readings);
    c->spare_readings = gamp_arena_alloc(arena, entries, sizeof *c->readings);
    c->values = gamp_arena_alloc(arena, entries, sizeof *c->values);
    c->spare_values = gamp_arena_alloc(arena, entries, sizeof *c->values);
    c->scratch = gamp_arena_alloc(arena, capacity, sizeof *c->scratch);
    c->tones = (float complex *)gamp_arena_floats(arena, 2 * smoother->bins);
    return gamp_arena_ok(arena, error);
}

void gamp_course_start(gamp_course *c, const gamp_anchor *anchor, size_t symbols)
{
    c->anchor = anchor;
    c->count = symbols;
    gamp_smoother_project(c->smoother, anchor->channel, c->smoother->terms, c->anchor_terms);
    for (int walk = 0; walk < GAMP_FIRST_TERM + c->smoother->terms; walk++) {
        memset(gamp_course_value(c, walk, 0), 0, symbols * sizeof *c->values);
        memset(gamp_course_reading(c, walk, 0), 0, symbols * sizeof *c->readings);
        memset(c->spare_values + (size_t)walk * c->capacity, 0, symbols * sizeof *c->values);
        memset(c->spare_readings + (size_t)walk * c->capacity, 0, symbols * sizeof *c->readings);
    }
    gamp_course_weigh_terms(c);
}

typedef struct {
    float power;     /* less the noise's */
    float noise_var; /* of the mean of all readings */
    float profit;    /* positive if the term is worth having */
} term_evidence;

static term_evidence weigh_term(const gamp_course *c, int term)
{
    const gamp_reading *readings = gamp_course_reading(c, GAMP_FIRST_TERM + term, 0);
    float precision = 1.0f / c->anchor->term_var, count = 1.0f;
    float complex sum = c->anchor_terms[term] * precision;
    float energy = (float)gamp_power_of(c->anchor_terms[term]) * precision;
    for (size_t i = 0; i < c->count; i++) {
        const float complex value = readings[i].value;
        sum += readings[i].precision * value;
        energy +=
            readings[i].precision * (crealf(value) * crealf(value) + cimagf(value) * cimagf(value));
        precision += readings[i].precision;
        count += readings[i].precision > 0.0f ? 1.0f : 0.0f;
    }
    const float still = (float)(gamp_power_of(sum) / precision) - 1.0f, moving = energy - count;
    const bool moves = moving > still + MOVING_TERM_DEVIATIONS * sqrtf(count);
    const float power =
        fmaxf(fmaxf(moves ? moving : still, 0.0f) / precision, 0.5f * c->anchor->term_powers[term]);
    return (term_evidence){power, 1.0f / precision,
                           fmaxf(power * precision, still) + 1.0f - COST_OF_A_TERM};
}

/* A term's power is one draw from what its neighbours show too, and movement will share it out. */
void gamp_course_weigh_terms(gamp_course *c)
{
    static const float SPREAD[] = {0.07f, 0.23f, 0.4f, 0.23f, 0.07f};
    const int most = c->smoother->terms;
    term_evidence all[GAMP_MAX_CHANNEL_TERMS];
    float profit = 0.0f;
    c->terms = 1;
    for (int term = 0; term < most; term++) {
        all[term] = weigh_term(c, term);
        profit += all[term].profit;
        if (profit > 0.0f) {
            c->terms = term + 1;
            profit = 0.0f;
        }
    }
    c->terms = c->terms + SPARE_TERMS < most ? c->terms + SPARE_TERMS : most;
    for (int term = 0; term < most; term++) {
        c->term_powers[term] = term < c->terms ? 0.3f * all[term].noise_var : 0.0f;
        for (int other = term - 2; term < c->terms && other <= term + 2; other++)
            if (other >= 0 && other < most)
                c->term_powers[term] += SPREAD[other - term + 2] * all[other].power;
    }
}

/* How well the anchor fixes level and phase. */
static float common_var(const gamp_course *c)
{
    return 0.5f * c->anchor->term_var /
           (gamp_energy((const float *)c->anchor_terms, 2 * (size_t)c->terms) +
            c->anchor->term_var);
}

gamp_series gamp_course_series(const gamp_course *c, int walk, gamp_unrest unrest)
{
    const gamp_anchor *a = c->anchor;
    gamp_series s = {
        .lead = a->lead, .readings = gamp_course_reading(c, walk, 0), .count = c->count};
    if (walk == GAMP_LEVEL) {
        s.start.value_var = common_var(c);
        s.wander.value = unrest.level;
    } else if (walk == GAMP_PHASE && c->geometry->domain == GAMP_COMPLEX) {
        s.start = (gamp_walk){.value_var = common_var(c), .rate_var = a->turn_var};
        s.wander = (gamp_wander){unrest.phase, FREQUENCY_WANDER * unrest.phase};
    } else if (walk == GAMP_TILT) {
        s.start = (gamp_walk){.value_var = 3.0f * common_var(c), .rate_var = a->slip_var};
    } else if (walk >= GAMP_FIRST_TERM) {
        /* Under Jakes's spectrum a term's rate has this variance, and turns within 1 / doppler. */
        const float power = c->term_powers[walk - GAMP_FIRST_TERM];
        s.start = (gamp_walk){.value_var = power,
                              .rate_var = 0.5f * unrest.doppler * unrest.doppler * power};
        s.wander.rate = 0.8f * unrest.doppler * s.start.rate_var;
        gamp_walk_take(&s.start,
                       (gamp_reading){c->anchor_terms[walk - GAMP_FIRST_TERM], 1.0f / a->term_var});
    }
    return s;
}

void gamp_course_channel(const gamp_course *c, size_t symbol, float complex *channel)
{
    const float tilt = crealf(*gamp_course_value(c, GAMP_TILT, symbol));
    const float gain = expf(crealf(*gamp_course_value(c, GAMP_LEVEL, symbol)));
    float complex terms[GAMP_MAX_CHANNEL_TERMS];
    for (int term = 0; term < c->terms; term++)
        terms[term] = gain * *gamp_course_value(c, GAMP_FIRST_TERM + term, symbol);
    memset(channel, 0, c->smoother->bins * sizeof *channel);
    gamp_smoother_expand(c->smoother, terms, c->terms, channel);
    gamp_rotate(c->smoother->kernels, channel,
                crealf(*gamp_course_value(c, GAMP_PHASE, symbol)) + tilt * gamp_course_lever(c, 0),
                tilt / (float)c->geometry->highest_bin, c->smoother->bins);
}

float gamp_course_power(const gamp_course *c, size_t symbol)
{
    double sum = 0.0;
    for (int term = 0; term < c->terms; term++)
        sum += gamp_power_of(*gamp_course_value(c, GAMP_FIRST_TERM + term, symbol));
    return (float)sum * expf(2.0f * crealf(*gamp_course_value(c, GAMP_LEVEL, symbol))) /
           (float)c->smoother->bins;
}
