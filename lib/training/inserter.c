#include <gamp/training.h>

#include "core/vector.h"
#include "format.h"
#include <string.h>

/* Of the root raised cosines, this gives hard-clipped samples the lowest crest factor. */
#define ROLL_OFF 0.45
#define MEMORY ((size_t)2 * GAMP_PULSE_REACH)
/* Silence behind a stream, which takes its last training through a filter that holds samples back.
 */
#define TAIL ((size_t)64)

struct gamp_training_inserter {
    gamp_arena arena;
    gamp_training_format format;
    float pulse[2][MEMORY + 1]; /* its even and its odd samples */
    float complex *chirp;
    float complex *queue; /* the last MEMORY samples, and then `queued` new ones */
    float complex *shaped[2], *out;
    size_t queued;
    bool has_started;
    size_t symbols; /* since the last training */
    double energy;  /* theirs */
};

/* With an energy of 1 over whole times. */
static double root_raised_cosine(double time)
{
    const double t = fabs(time) + 1e-6, angle = GAMP_PI * t, edge = 4.0 * ROLL_OFF * t;
    return (sin(angle * (1.0 - ROLL_OFF)) + edge * cos(angle * (1.0 + ROLL_OFF))) /
           (angle * (1.0 - edge * edge));
}

static bool init(gamp_training_inserter *t, gamp_error *error)
{
    const gamp_training_format *f = &t->format;
    const size_t most = 2 * f->training_len + f->symbol_len + TAIL;
    t->chirp = gamp_arena_alloc(&t->arena, f->chirp_len, sizeof *t->chirp);
    t->queue = gamp_arena_alloc(&t->arena, MEMORY + most, sizeof *t->queue);
    t->out = gamp_arena_alloc(&t->arena, 2 * most, sizeof *t->out);
    for (size_t phase = 0; phase < 2; phase++) {
        t->shaped[phase] = gamp_arena_alloc(&t->arena, most, sizeof *t->out);
        for (size_t i = 0; i + phase <= MEMORY; i++)
            t->pulse[phase][i] =
                (float)root_raised_cosine((double)i + 0.5 * (double)phase - GAMP_PULSE_REACH);
    }
    for (size_t i = 0; i < f->chirp_len && t->chirp; i++)
        t->chirp[i] = gamp_chirp_at(f, (double)i);
    return gamp_arena_ok(&t->arena, error);
}

gamp_training_inserter *gamp_training_inserter_create(gamp_domain domain, int fft_len, int cp_len,
                                                      int symbols, gamp_error *error)
{
    gamp_training_inserter *t = gamp_object_create(sizeof *t, error);
    if (t && gamp_training_format_init(&t->format, domain, fft_len, cp_len, symbols, error) &&
        init(t, error))
        return t;
    gamp_training_inserter_destroy(t);
    return NULL;
}

void gamp_training_inserter_destroy(gamp_training_inserter *t)
{
    if (t)
        gamp_arena_release(t->arena);
}

static void queue_training(gamp_training_inserter *t, double power, bool cuts_group_short)
{
    const gamp_training_format *f = &t->format;
    const int level = gamp_training_level(power);
    const size_t mask = f->chirp_len - 1, shift = (size_t)level * (f->chirp_len / GAMP_LEVELS);
    const float amplitude = gamp_training_amplitude(level);
    float complex *out = t->queue + MEMORY + t->queued;
    for (size_t i = 0; i < f->chirp_period; i++) {
        const size_t time = i + f->chirp_len - f->chirp_period;
        out[i] = amplitude * t->chirp[time & mask];
        out[f->chirp_period + i] = conjf(out[i]);
        out[2 * f->chirp_period + i] =
            (cuts_group_short ? -amplitude : amplitude) * conjf(t->chirp[(time - shift) & mask]);
    }
    t->queued += f->training_len;
}

static float usable(float value)
{
    return gamp_is_usable(value) ? value : 0.0f;
}

static void queue_symbol(gamp_training_inserter *t, const float *symbol)
{
    const gamp_training_format *f = &t->format;
    float complex *out = t->queue + MEMORY + (t->has_started ? 0 : f->training_len);
    for (size_t i = 0; i < f->symbol_len; i++)
        out[i] = f->domain == GAMP_REAL ? usable(symbol[i])
                                        : CMPLXF(usable(symbol[2 * i]), usable(symbol[2 * i + 1]));
    t->energy += gamp_energy((const float *)out, 2 * f->symbol_len);
    t->symbols++;
    if (!t->has_started)
        queue_training(t, t->energy / (double)f->symbol_len, false);
    t->has_started = true;
    t->queued += f->symbol_len;
}

static size_t shape(gamp_training_inserter *t)
{
    for (size_t phase = 0; phase < 2; phase++) {
        float *restrict sums = (float *)t->shaped[phase];
        memset(sums, 0, t->queued * sizeof *t->out);
        for (size_t lag = 0; lag <= MEMORY; lag++) {
            const float *restrict in = (const float *)(t->queue + MEMORY - lag);
            const float tap = t->pulse[phase][lag];
            for (size_t i = 0; i < 2 * t->queued; i++)
                sums[i] += tap * in[i];
        }
        for (size_t i = 0; i < t->queued; i++)
            t->out[2 * i + phase] = t->shaped[phase][i];
    }
    memmove(t->queue, t->queue + t->queued, MEMORY * sizeof *t->queue);
    return 2 * t->queued;
}

size_t gamp_training_inserter_process(gamp_training_inserter *t, const float *symbol,
                                      const float **out)
{
    const gamp_training_format *f = &t->format;
    t->queued = 0;
    if (symbol)
        queue_symbol(t, symbol);
    if (t->symbols == f->symbols || (!symbol && t->symbols)) {
        queue_training(t, t->energy / (double)(t->symbols * f->symbol_len), !symbol);
        t->energy = 0.0;
        t->symbols = 0;
    }
    if (!symbol && t->has_started) {
        memset(t->queue + MEMORY + t->queued, 0, TAIL * sizeof *t->queue);
        t->queued += TAIL;
        t->has_started = false;
    }
    *out = (const float *)t->out;
    return shape(t);
}
