#include "input_check.h"

#include "core/vector.h"
#include <math.h>
#include <string.h>

#define STANDARD_ERRORS 6.0
#define TOLERANCE 2.0   /* of the fourth power: 1.5 dB of gain, or 15 degrees */
#define LEAST_SYMBOLS 8 /* for a verdict; a complaint takes two alike in a row */
#define LEAST_TONES 512
#define MOST_TONES 200000
#define REST 30 /* symbols passed over for each one examined, while nothing is amiss */
#define MOST_DEAD 64

static const char DEAD[] = "it is silent or not finite. Check what feeds the detector";
static const char WEAK[] =
    "it is weaker than the transmitter's settings make it. Put a synchronizer ahead of cp_remove, "
    "or give the gain as taps, or set track_gain; and check the threshold and the tones";
static const char LOUD[] =
    "it is louder than the transmitter's settings make it. Put a synchronizer ahead of cp_remove, "
    "or give the gain as taps, or set track_gain; and check the threshold and the tones";
static const char SCRAMBLED[] =
    "its tones are not on the constellation. Behind a radio or a Channel Model, even one with its "
    "defaults, put training_insert behind cp_insert and a synchronizer ahead of cp_remove. "
    "Otherwise check the taps, and that fft_len, cp_len and the tones are the transmitter's";

bool gamp_input_check_init(gamp_input_check *c, const gamp_tone_plan *plan, gamp_arena *arena,
                           gamp_error *error)
{
    c->seed = 1;
    c->bits = gamp_arena_alloc(arena, plan->bits, 1);
    c->gathered = gamp_arena_floats(arena, plan->dims);
    return gamp_arena_ok(arena, error);
}

static void restart(gamp_input_check *c, const char *suspicion)
{
    c->suspicion = suspicion;
    c->resting = suspicion ? 0 : REST * c->symbols;
    c->heard = c->expected = (gamp_tone_moments){0};
    c->tones = c->symbols = 0;
}

void gamp_input_check_acquit(gamp_input_check *c)
{
    c->dead = 0;
    if (c->symbols || c->suspicion)
        restart(c, NULL);
}

/* Such a tone's fourth power has the other sign, and would cancel that of square ones. */
static bool is_oblong(const gamp_loading *l, size_t level)
{
    if (!l || level >= l->level_count)
        return false;
    const size_t place = l->levels[level].place;
    return l->tops[place] != l->tops[place + 1];
}

/* Returns the number of tones. */
static size_t add_moments(gamp_input_check *c, const gamp_tone_plan *plan, const float *spectrum,
                          gamp_tone_moments *sums)
{
    /* Pilots are not gathered, and leave zeros. */
    memset(c->gathered, 0, plan->active_dims * sizeof *c->gathered);
    gamp_tone_plan_gather(plan, spectrum, c->gathered);
    for (size_t i = 0; i < plan->active_dims; i += 2) {
        const double re = c->gathered[i], im = c->gathered[i + 1], power = re * re + im * im;
        const double square_re = re * re - im * im, square_im = 2.0 * re * im;
        const double sign = is_oblong(plan->loading, i) ? -1.0 : 1.0;
        sums->fourth_re += sign * (square_re * square_re - square_im * square_im);
        sums->fourth_im += sign * 2.0 * square_re * square_im;
        sums->power[0] += power;
        sums->power[1] += power * power;
        sums->power[2] += power * power * power * power;
    }
    return plan->active_dims / 2;
}

static void add_heard(gamp_input_check *c, gamp_problem *p, const float *samples)
{
    float *symbol = p->scratch[0], *bins = p->scratch[1];
    memcpy(symbol, samples, p->plan->dims * sizeof *samples);
    gamp_transform_forward(p->transform, symbol, bins);
    gamp_spectrum_multiply(p->transform, bins, p->channel.derotation, bins);
    c->tones += add_moments(c, p->plan, bins, &c->heard);
    c->symbols++;
}

static void add_expected(gamp_input_check *c, gamp_problem *p)
{
    const gamp_tone_plan *plan = p->plan;
    float *symbol = p->scratch[0], *bins = p->scratch[1];
    for (size_t i = 0; i < plan->bits; i++) {
        c->seed = gamp_xorshift(c->seed);
        c->bits[i] = c->seed >> 31;
    }
    memset(bins, 0, plan->dims * sizeof *bins);
    gamp_constellation_map(p->constellation, c->bits, bins);
    gamp_transform_inverse(p->transform, bins, symbol);
    gamp_curve_apply(p->nonlinearity->curve, plan->waveform.domain, symbol,
                     (size_t)plan->waveform.fft_len, symbol);
    gamp_transform_forward(p->transform, symbol, bins);
    volk_32f_x2_multiply_32f(bins, bins, p->channel.gain, (unsigned)plan->dims);
    add_moments(c, plan, bins, &c->expected);
}

static double fourth_size(const gamp_tone_moments *sums)
{
    return hypot(sums->fourth_re, sums->fourth_im);
}

static double margin_of(const gamp_tone_moments *sums)
{
    return STANDARD_ERRORS * sqrt(sums->power[2]);
}

/* At any gain. The cumulant of |z|^4 is as large as the mean of z^4 for square QAM, is as blind to
 * noise, and survives a rotation. */
static bool is_rotating(const gamp_input_check *c)
{
    const gamp_tone_moments *h = &c->heard;
    const double cumulant = 2.0 * h->power[0] * h->power[0] / (double)c->tones - h->power[1];
    return cumulant > TOLERANCE * (fourth_size(h) + margin_of(h));
}

static const char *fault_at_known_gain(const gamp_input_check *c)
{
    const gamp_tone_moments *h = &c->heard, *e = &c->expected;
    const double power_margin = STANDARD_ERRORS * sqrt(e->power[1]);
    if (h->power[0] < (e->power[0] - power_margin) / sqrt(TOLERANCE))
        return WEAK; /* noise only adds power */
    const double due = fourth_size(e);
    if (due <= margin_of(e))
        return NULL;
    const double along = (h->fourth_re * e->fourth_re + h->fourth_im * e->fourth_im) / due;
    if (along - margin_of(h) > TOLERANCE * (due + margin_of(e)))
        return LOUD;
    if (TOLERANCE * (along + margin_of(h)) >= due - margin_of(e))
        return NULL;
    return h->power[0] < 0.75 * e->power[0] ? WEAK : SCRAMBLED;
}

/* Whether more of the same symbols could not lead to a complaint. */
static bool is_settled(const gamp_input_check *c)
{
    return c->tones >= MOST_TONES ||
           margin_of(&c->heard) + margin_of(&c->expected) < 0.1 * fourth_size(&c->heard);
}

const char *gamp_input_check_add(gamp_input_check *c, gamp_problem *p, const float *samples)
{
    if (c->resting) {
        c->resting--;
        return NULL;
    }
    float energy = 0.0f;
    for (size_t i = 0; i < p->plan->dims; i++)
        energy += samples[i] * samples[i];
    if (!isnormal(energy))
        return ++c->dead >= MOST_DEAD ? DEAD : NULL;
    c->dead = 0;
    add_heard(c, p, samples);
    add_expected(c, p);
    if (c->symbols < LEAST_SYMBOLS || c->tones < LEAST_TONES)
        return NULL;

    const char *fault = p->track_gain ? NULL : fault_at_known_gain(c);
    if (!fault && !p->plan->loading && is_rotating(c))
        fault = SCRAMBLED;
    const bool confirmed = fault == c->suspicion;
    if (fault || is_settled(c))
        restart(c, fault);
    return confirmed ? fault : NULL;
}
