/* Follows the channel from symbol to symbol on the pilots alone. They are too few to show it in any
 * one symbol, so each is read against a prediction, and that needs to know how fast things move. A
 * few guesses at that are tried, and the one that predicts the pilots best gives the readings. */
#include "course.h"

#include "core/vector.h"
#include <math.h>

#define MOST_KNOWN_TONES 400
/* In units of log likelihood, for any guess but the first. */
#define COST_OF_UNREST 4.0f
/* No other guess is tried if the first one's errors are within a deviation of this many times its
 * claim. The preamble gives the noise no better. */
#define NOISE_DOUBT 1.15f

static const gamp_unrest STEADY = {1e-5f, 1e-4f, 0.002f}, JITTERY = {0.02f, 0.05f, 0.002f},
                         MOVING = {1e-4f, 4e-3f, 0.06f}, RACING = {1e-4f, 4e-3f, 0.3f};

/* Squared errors of prediction over their expected variances. */
typedef struct {
    float sum, count;
} surprise;

typedef struct {
    gamp_walk walks[GAMP_MOST_WALKS];
    gamp_wander wanders[GAMP_MOST_WALKS];
    gamp_reading readings[GAMP_MOST_WALKS];
    /* Of the current symbol's pilots: seen over sent, and the channel that the terms predict. */
    float complex shown[MOST_KNOWN_TONES], predicted[MOST_KNOWN_TONES];
    float precisions[MOST_KNOWN_TONES];
    float cost;
    surprise of_common, of_pilots;
} follower;

static float power_of(float complex x)
{
    return crealf(x) * crealf(x) + cimagf(x) * cimagf(x);
}

static float complex times_conjugate(float complex a, float complex b)
{
    return CMPLXF(crealf(a) * crealf(b) + cimagf(a) * cimagf(b),
                  cimagf(a) * crealf(b) - crealf(a) * cimagf(b));
}

static float real_of(const follower *f, int walk)
{
    return crealf(f->walks[walk].value);
}

static void show_pilots(const gamp_course *c, follower *f, const gamp_pilot_observation *o)
{
    const float gain = expf(real_of(f, GAMP_LEVEL));
    for (size_t i = 0; i < o->count; i++) {
        const gamp_known_tone known = o->tones[i];
        const float *polynomials = gamp_smoother_at(c->smoother, known.tone);
        float complex predicted = 0.0f;
        for (int term = 0; term < c->terms; term++)
            predicted += polynomials[term] * f->walks[GAMP_FIRST_TERM + term].value;
        const float angle =
            real_of(f, GAMP_PHASE) + real_of(f, GAMP_TILT) * gamp_course_lever(c, known.tone);
        const float complex sent =
            times_conjugate(gain * known.value, CMPLXF(cosf(angle), -sinf(angle)));
        const float noise_var = o->observation.noise_var / o->observation.weights[known.tone] +
                                gain * gain * power_of(predicted) * o->distortion_var;
        f->shown[i] = times_conjugate(o->observation.seen[known.tone], sent) / power_of(sent);
        f->predicted[i] = predicted;
        f->precisions[i] = power_of(sent) / noise_var;
    }
}

/* The share of the terms' doubt that looks like a change of level or phase. */
static float doubt_along_terms(const gamp_course *c, const follower *f)
{
    float doubt = 0.0f, energy = 1e-30f;
    for (int walk = GAMP_FIRST_TERM; walk < GAMP_FIRST_TERM + c->terms; walk++) {
        doubt += f->walks[walk].value_var * power_of(f->walks[walk].value);
        energy += power_of(f->walks[walk].value);
    }
    return 0.5f * doubt / energy / energy;
}

/* Returns how far the estimate moved. */
static float take_common(follower *f, int walk, float change, float precision, float doubt)
{
    gamp_walk *w = &f->walks[walk];
    const float before = crealf(w->value), before_var = w->value_var + 1e-20f;
    f->readings[walk] = (gamp_reading){before + change, precision / (1.0f + precision * doubt)};
    f->of_common.sum += gamp_walk_take(w, f->readings[walk]);
    f->of_common.count++;
    const float moved = crealf(w->value) - before;
    f->cost +=
        0.5f * (moved * moved / before_var + logf(1.0f + f->readings[walk].precision * before_var));
    return moved;
}

/* The pilots' correlation with their prediction turns with the phase, and its first moment across
 * the band with the tilt. Leaves `shown` corrected for both and for the level. */
static void read_common(const gamp_course *c, follower *f, const gamp_pilot_observation *o)
{
    float complex match = 0.0f, moment = 0.0f;
    float energy = 1e-20f, first = 0.0f, second = 1e-20f;
    for (size_t i = 0; i < o->count; i++) {
        const float lever = gamp_course_lever(c, o->tones[i].tone);
        const float complex product =
            f->precisions[i] * times_conjugate(f->shown[i], f->predicted[i]);
        const float power = f->precisions[i] * power_of(f->predicted[i]);
        match += product;
        moment += lever * product;
        energy += power;
        first += lever * power;
        second += lever * lever * power;
    }
    const float doubt = doubt_along_terms(c, f);
    const float turn =
        take_common(f, GAMP_PHASE, cargf(match), 2.0f * fminf(cabsf(match), 4.0f * energy), doubt);
    const float complex unturn = CMPLXF(cosf(turn), sinf(turn));
    match = times_conjugate(match, unturn);
    moment = times_conjugate(moment, unturn);
    const float pivot = c->geometry->domain == GAMP_COMPLEX ? first / energy : 0.0f;
    const float leverage = fmaxf(second - pivot * first, 1e-20f);
    const float tilt = take_common(
        f, GAMP_TILT, fminf(fmaxf(cimagf(moment - pivot * match) / leverage, -1.5f), 1.5f),
        2.0f * leverage, 6.0f * doubt);
    const float rise = fminf(fmaxf(crealf(match) / energy - 1.0f, -0.8f), 0.8f);
    const float shrink = expf(-take_common(f, GAMP_LEVEL, rise, 2.0f * energy, doubt));
    for (size_t i = 0; i < o->count; i++) {
        const float angle = tilt * gamp_course_lever(c, o->tones[i].tone); /* small */
        f->shown[i] = times_conjugate(times_conjugate(shrink * f->shown[i], unturn),
                                      CMPLXF(1.0f - 0.5f * angle * angle, angle));
        f->precisions[i] /= shrink * shrink;
    }
    /* The rest is judged after division by the gain, which must not count as a better fit. */
    f->cost += 2.0f * (float)o->count * real_of(f, GAMP_LEVEL);
}

/* Pilot by pilot, each term takes the others' doubt for noise. */
static void read_terms(const gamp_course *c, follower *f, const gamp_pilot_observation *o)
{
    gamp_walk *walks = f->walks + GAMP_FIRST_TERM;
    float complex values[GAMP_MAX_CHANNEL_TERMS], pulls[GAMP_MAX_CHANNEL_TERMS] = {0};
    float vars[GAMP_MAX_CHANNEL_TERMS], precisions[GAMP_MAX_CHANNEL_TERMS] = {0};
    for (int term = 0; term < c->terms; term++) {
        values[term] = walks[term].value;
        vars[term] = walks[term].value_var;
    }
    for (size_t i = 0; i < o->count; i++) {
        const float *polynomials = gamp_smoother_at(c->smoother, o->tones[i].tone);
        const float noise_var = 1.0f / f->precisions[i];
        float complex miss = f->shown[i];
        float total_var = noise_var;
        for (int term = 0; term < c->terms; term++) {
            miss -= polynomials[term] * values[term];
            total_var += polynomials[term] * polynomials[term] * vars[term];
        }
        f->cost += power_of(miss) / total_var + logf(total_var);
        const float per_total = 1.0f / total_var;
        f->of_pilots.sum += power_of(miss) * per_total;
        f->of_pilots.count++;
        for (int term = 0; term < c->terms; term++) {
            const float b = polynomials[term], own_var = b * b * vars[term];
            const float others_var =
                total_var - own_var > noise_var ? total_var - own_var : noise_var;
            const float weight = b / others_var;
            precisions[term] += weight * b;
            pulls[term] += weight * (miss + b * values[term]);
            values[term] += b * vars[term] * per_total * miss;
            vars[term] *= others_var * per_total;
        }
    }
    for (int term = 0; term < c->terms; term++) {
        const gamp_reading reading = {pulls[term] / (precisions[term] + 1e-30f), precisions[term]};
        gamp_walk_take(&walks[term], f->readings[GAMP_FIRST_TERM + term] = reading);
    }
}

/* `variance` is that of each square: 2 for a real error, and 1 for a complex one. */
static bool is_usual(surprise s, float variance)
{
    return s.sum < NOISE_DOUBT * s.count + sqrtf(variance * s.count);
}

/* Into the spare arrays. Returns minus the log likelihood of the pilots, and whether
 * they are no more surprising than usual. */
static float follow(gamp_course *c, const gamp_pilot_observation *symbols, gamp_unrest unrest,
                    bool *fits)
{
    const int walks = GAMP_FIRST_TERM + c->terms;
    follower f = {0};
    for (int walk = 0; walk < walks; walk++) {
        const gamp_series series = gamp_course_series(c, walk, unrest);
        f.walks[walk] = series.start;
        f.wanders[walk] = series.wander;
    }
    for (size_t symbol = 0; symbol < c->count; symbol++) {
        for (int walk = 0; walk < walks; walk++)
            gamp_walk_advance(&f.walks[walk], f.wanders[walk], symbol ? 1.0f : c->anchor->lead);
        show_pilots(c, &f, &symbols[symbol]);
        read_common(c, &f, &symbols[symbol]);
        read_terms(c, &f, &symbols[symbol]);
        for (int walk = 0; walk < walks; walk++) {
            c->spare_readings[(size_t)walk * c->capacity + symbol] = f.readings[walk];
            c->spare_values[(size_t)walk * c->capacity + symbol] = f.walks[walk].value;
        }
    }
    *fits = is_usual(f.of_common, 2.0f) && is_usual(f.of_pilots, 1.0f);
    return f.cost;
}

static void keep_spares(gamp_course *c)
{
    gamp_reading *readings = c->readings;
    float complex *values = c->values;
    c->readings = c->spare_readings;
    c->values = c->spare_values;
    c->spare_readings = readings;
    c->spare_values = values;
}

static bool beats(gamp_course *c, const gamp_pilot_observation *symbols, gamp_unrest unrest,
                  float *best)
{
    bool fits;
    const float cost = follow(c, symbols, unrest, &fits) + COST_OF_UNREST;
    if (!(cost < *best))
        return false;
    *best = cost;
    keep_spares(c);
    return true;
}

void gamp_course_read_pilots(gamp_course *c, const gamp_pilot_observation *symbols)
{
    bool fits;
    float best = follow(c, symbols, STEADY, &fits);
    keep_spares(c);
    if (fits)
        return;
    const bool jitters = beats(c, symbols, JITTERY, &best);
    if (beats(c, symbols, MOVING, &best) || jitters)
        beats(c, symbols, RACING, &best);
}
