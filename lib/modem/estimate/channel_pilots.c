/* Follows the channel from symbol to symbol on the pilots alone. They are too few to show it in any
 * one symbol, so each is read against a prediction, and that needs to know how fast things move. A
 * few guesses at that are tried, and the one that predicts the pilots best gives the measurements.
 */
#include "channel_tracker.h"

#include "core/vector.h"
#include "modem/format/known_tones.h"
#include <math.h>

#define MOST_KNOWN_TONES (GAMP_MOST_PILOTS + GAMP_HEADER2_MOST_SENT / 2)
/* No other guess is tried if the first one's errors are within a deviation of this many times its
 * claim. The prior knows the noise no better. */
#define NOISE_DOUBT 1.15f

typedef struct {
    gamp_dynamics dynamics;
    float cost;   /* minus the log of how likely it is beforehand */
    bool has_agc; /* then a symbol's power gives its level, however far that jumps */
} guess;

static const guess STEADY = {{1e-5f, 1e-4f, 0.002f}, 0.0f, false},
                   JITTERY = {{0.02f, 0.05f, 0.002f}, 4.0f, false},
                   MOVING = {{1e-4f, 4e-3f, 0.06f}, 4.0f, false},
                   RACING = {{1e-4f, 4e-3f, 0.3f}, 4.0f, false},
                   STEPPING = {{0.02f, 0.05f, 0.002f}, 12.0f, true};

/* Squared errors of prediction over their expected variances. */
typedef struct {
    float sum, count;
} surprise;

typedef struct {
    gamp_kalman states[GAMP_MOST_STATES];
    gamp_process_noise process_noises[GAMP_MOST_STATES];
    gamp_measurement measurements[GAMP_MOST_STATES];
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

static float real_of(const follower *f, int state)
{
    return crealf(f->states[state].value);
}

static void show_pilots(const gamp_channel_tracker *t, follower *f, const gamp_pilot_observation *o)
{
    const float gain = expf(real_of(f, GAMP_LEVEL));
    for (size_t i = 0; i < o->count; i++) {
        const gamp_known_tone known = o->tones[i];
        const float *shapes = gamp_basis_at(t->basis, known.tone);
        float complex predicted = 0.0f;
        for (int term = 0; term < t->terms; term++)
            predicted += shapes[term] * f->states[GAMP_FIRST_TERM + term].value;
        const float angle = real_of(f, GAMP_PHASE) +
                            real_of(f, GAMP_TILT) * gamp_tracker_band_position(t, known.tone);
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
static float doubt_along_terms(const gamp_channel_tracker *t, const follower *f)
{
    float doubt = 0.0f, energy = 1e-30f;
    for (int state = GAMP_FIRST_TERM; state < GAMP_FIRST_TERM + t->terms; state++) {
        doubt += f->states[state].value_var * power_of(f->states[state].value);
        energy += power_of(f->states[state].value);
    }
    return 0.5f * doubt / energy / energy;
}

/* Returns how far the estimate moved. */
static float take_common(follower *f, int state, float change, float precision, float doubt)
{
    gamp_kalman *w = &f->states[state];
    const float before = crealf(w->value), before_var = w->value_var + 1e-20f;
    f->measurements[state] =
        (gamp_measurement){before + change, precision / (1.0f + precision * doubt)};
    f->of_common.sum += gamp_kalman_update(w, f->measurements[state]);
    f->of_common.count++;
    const float moved = crealf(w->value) - before;
    f->cost += 0.5f * (moved * moved / before_var +
                       logf(1.0f + f->measurements[state].precision * before_var));
    return moved;
}

/* The pilots' correlation with their prediction turns with the phase, and its first moment across
 * the band with the tilt. Leaves `shown` corrected for both and for the level. */
static void read_common(const gamp_channel_tracker *t, follower *f, const gamp_pilot_observation *o)
{
    float complex match = 0.0f, moment = 0.0f;
    float energy = 1e-20f, first = 0.0f, second = 1e-20f;
    for (size_t i = 0; i < o->count; i++) {
        const float position = gamp_tracker_band_position(t, o->tones[i].tone);
        const float complex product =
            f->precisions[i] * times_conjugate(f->shown[i], f->predicted[i]);
        const float power = f->precisions[i] * power_of(f->predicted[i]);
        match += product;
        moment += position * product;
        energy += power;
        first += position * power;
        second += position * position * power;
    }
    const float doubt = doubt_along_terms(t, f);
    const float turn =
        take_common(f, GAMP_PHASE, cargf(match), 2.0f * fminf(cabsf(match), 4.0f * energy), doubt);
    const float complex unturn = CMPLXF(cosf(turn), sinf(turn));
    match = times_conjugate(match, unturn);
    moment = times_conjugate(moment, unturn);
    const float pivot = t->geometry->domain == GAMP_COMPLEX ? first / energy : 0.0f;
    const float leverage = fmaxf(second - pivot * first, 1e-20f);
    const float tilt = take_common(
        f, GAMP_TILT, fminf(fmaxf(cimagf(moment - pivot * match) / leverage, -1.5f), 1.5f),
        2.0f * leverage, 6.0f * doubt);
    const float rise = fminf(fmaxf(crealf(match) / energy - 1.0f, -0.8f), 0.8f);
    const float shrink = expf(-take_common(f, GAMP_LEVEL, rise, 2.0f * energy, doubt));
    for (size_t i = 0; i < o->count; i++) {
        const float angle = tilt * gamp_tracker_band_position(t, o->tones[i].tone); /* small */
        f->shown[i] = times_conjugate(times_conjugate(shrink * f->shown[i], unturn),
                                      CMPLXF(1.0f - 0.5f * angle * angle, angle));
        f->precisions[i] /= shrink * shrink;
    }
    /* The rest is judged after division by the gain, which must not count as a better fit. */
    f->cost += 2.0f * (float)o->count * real_of(f, GAMP_LEVEL);
}

/* Pilot by pilot, each term takes the others' doubt for noise. */
static void read_terms(const gamp_channel_tracker *t, follower *f, const gamp_pilot_observation *o)
{
    gamp_kalman *states = f->states + GAMP_FIRST_TERM;
    float complex values[GAMP_MAX_CHANNEL_TERMS], pulls[GAMP_MAX_CHANNEL_TERMS];
    float vars[GAMP_MAX_CHANNEL_TERMS], precisions[GAMP_MAX_CHANNEL_TERMS];
    for (int term = 0; term < t->terms; term++) {
        values[term] = states[term].value;
        vars[term] = states[term].value_var;
        pulls[term] = precisions[term] = 0.0f;
    }
    for (size_t i = 0; i < o->count; i++) {
        const float *shapes = gamp_basis_at(t->basis, o->tones[i].tone);
        const float noise_var = 1.0f / f->precisions[i];
        float complex miss = f->shown[i];
        float total_var = noise_var;
        for (int term = 0; term < t->terms; term++) {
            miss -= shapes[term] * values[term];
            total_var += shapes[term] * shapes[term] * vars[term];
        }
        f->cost += power_of(miss) / total_var + logf(total_var);
        const float per_total = 1.0f / total_var;
        f->of_pilots.sum += power_of(miss) * per_total;
        f->of_pilots.count++;
        for (int term = 0; term < t->terms; term++) {
            const float b = shapes[term], own_var = b * b * vars[term];
            const float others_var =
                total_var - own_var > noise_var ? total_var - own_var : noise_var;
            const float weight = b / others_var;
            precisions[term] += weight * b;
            pulls[term] += weight * (miss + b * values[term]);
            values[term] += b * vars[term] * per_total * miss;
            vars[term] *= others_var * per_total;
        }
    }
    for (int term = 0; term < t->terms; term++) {
        const gamp_measurement measurement = {pulls[term] / (precisions[term] + 1e-30f),
                                              precisions[term]};
        gamp_kalman_update(&states[term], f->measurements[GAMP_FIRST_TERM + term] = measurement);
    }
}

/* `variance` is that of each square: 2 for a real error, and 1 for a complex one. */
static bool is_usual(surprise s, float variance)
{
    return s.sum < NOISE_DOUBT * s.count + sqrtf(variance * s.count);
}

/* Into the spare arrays. Returns minus the log likelihood of the pilots, and whether
 * they are no more surprising than usual. */
static float follow(gamp_channel_tracker *t, const gamp_pilot_observation *symbols,
                    const guess *tried, bool *fits)
{
    const int states = GAMP_FIRST_TERM + t->terms;
    follower f = {0};
    for (int state = 0; state < states; state++) {
        const gamp_series series = gamp_tracker_series(t, state, tried->dynamics);
        f.states[state] = series.start;
        f.process_noises[state] = series.process_noise;
    }
    for (size_t symbol = 0; symbol < t->count; symbol++) {
        gamp_pilot_observation o = symbols[symbol];
        if (tried->has_agc) {
            f.states[GAMP_LEVEL].value = o.level;
            o.observation.noise_var *= o.noise_gain;
        }
        for (int state = 0; state < states; state++)
            gamp_kalman_predict(&f.states[state], f.process_noises[state],
                                symbol ? 1.0f : t->prior->lead);
        show_pilots(t, &f, &o);
        read_common(t, &f, &o);
        read_terms(t, &f, &o);
        for (int state = 0; state < states; state++) {
            t->spare_measurements[(size_t)state * t->capacity + symbol] = f.measurements[state];
            t->spare_values[(size_t)state * t->capacity + symbol] = f.states[state].value;
        }
    }
    *fits = is_usual(f.of_common, 2.0f) && is_usual(f.of_pilots, 1.0f);
    return f.cost;
}

static void keep_spares(gamp_channel_tracker *t)
{
    gamp_measurement *measurements = t->measurements;
    float complex *values = t->values;
    t->measurements = t->spare_measurements;
    t->values = t->spare_values;
    t->spare_measurements = measurements;
    t->spare_values = values;
}

static bool beats(gamp_channel_tracker *t, const gamp_pilot_observation *symbols,
                  const guess *tried, float *best)
{
    bool fits;
    const float cost = follow(t, symbols, tried, &fits) + tried->cost;
    if (!(cost < *best))
        return false;
    *best = cost;
    keep_spares(t);
    return true;
}

void gamp_tracker_read_pilots(gamp_channel_tracker *t, const gamp_pilot_observation *symbols)
{
    bool fits;
    float best = follow(t, symbols, &STEADY, &fits);
    keep_spares(t);
    if (fits)
        return;
    const bool jitters = beats(t, symbols, &JITTERY, &best);
    if (beats(t, symbols, &MOVING, &best) || jitters)
        beats(t, symbols, &RACING, &best);
    beats(t, symbols, &STEPPING, &best);
}
