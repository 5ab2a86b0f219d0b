#include "reacquirer.h"

#include "core/vector.h"
#include <string.h>

#define MOST_SYMBOLS 32 /* give the slowest mode a match of about 25 */
#define REPEAT_VAR 0.4f /* of likeness_of, for independent samples */
#define REPEAT_DEVIATIONS 4.0f

void gamp_reacquirer_init(gamp_reacquirer *r, gamp_demodulator *demodulator, size_t symbols,
                          gamp_arena *arena)
{
    const gamp_geometry *g = demodulator->geometry;
    const size_t period = (size_t)gamp_geometry_period(g);
    const size_t guesses = symbols * (2 * (size_t)g->cp_len + 1);
    r->demodulator = demodulator;
    r->early = (float complex *)gamp_arena_floats(arena, 2 * period);
    r->late = (float complex *)gamp_arena_floats(arena, 2 * period);
    r->tones = (float complex *)gamp_arena_floats(arena, 2 * gamp_geometry_bins(g));
    r->repeats = gamp_arena_floats(arena, period);
    r->last_matches = (float complex *)gamp_arena_floats(arena, 2 * guesses);
    r->sums = gamp_arena_floats(arena, guesses);
}

static double period_of(const gamp_reacquirer *r, const gamp_alignment *a)
{
    return gamp_geometry_period(r->demodulator->geometry) * (1.0 + a->clock);
}

/* From -1 to 1, so that neither a click nor a step in the gain counts for more than its samples. */
static float likeness_of(float complex a, float complex b)
{
    return 2.0f * (crealf(a) * crealf(b) + cimagf(a) * cimagf(b)) /
           ((float)(gamp_power_of(a) + gamp_power_of(b)) + 1e-30f);
}

/* Returns false if no prefixes show. The delay is at most a prefix. */
static bool find_symbols(gamp_reacquirer *r, const gamp_alignment *a, size_t symbols, int *delay)
{
    const gamp_geometry *g = r->demodulator->geometry;
    const int period = gamp_geometry_period(g), width = g->cp_len - g->ramp_len;
    memset(r->repeats, 0, (size_t)period * sizeof *r->repeats);
    for (size_t symbol = 0; symbol + 1 < symbols; symbol++) {
        const gamp_alignment own = gamp_alignment_after(a, period_of(r, a) * (double)symbol);
        const int64_t start = llround(own.centre) - g->fft_len / 2 - width;
        gamp_demodulator_samples(r->demodulator, &own, start, period, r->early);
        gamp_demodulator_samples(r->demodulator, &own, start + g->fft_len, period, r->late);
        for (int i = 0; i < period; i++)
            r->repeats[i] += likeness_of(r->early[i], r->late[i]);
    }
    float sum = 0.0f, highest = -INFINITY, mean = 0.0f;
    for (int i = 0; i < width; i++)
        sum += r->repeats[i];
    for (int first = 0; first < period; first++) {
        *delay = sum > highest ? first - (first > g->cp_len ? period : 0) : *delay;
        highest = gamp_higher(sum, highest);
        mean += sum / (float)period;
        sum += r->repeats[(first + width) % period] - r->repeats[first];
    }
    const float variance = REPEAT_VAR * (float)width * (float)(symbols - 1) / gamp_geometry_band(g);
    return highest - mean > REPEAT_DEVIATIONS * sqrtf(variance);
}

/* The first symbol is tried in the first `places` of the codeword, and up to `reach` samples to
 * either side. */
typedef struct {
    gamp_alignment first;
    size_t places;
    int reach;
} guesses;

/* For each delay, matches `tones` with the pilots of this place, on a scale where chance has a
 * power of 1. Adds how well that agrees with the last symbol's to `sums`. */
static void match_pilots(const gamp_reacquirer *r, gamp_pilots pilots, size_t place, int reach,
                         float complex *last_matches, float *sums)
{
    const gamp_geometry *g = r->demodulator->geometry;
    const size_t count = (pilots.starts[place + 1] - pilots.starts[place]) / 2;
    float complex products[GAMP_MOST_PILOTS], turns[GAMP_MOST_PILOTS];
    float energy = 1e-30f;
    for (size_t i = 0; i < count; i++) {
        const gamp_pilot *parts = pilots.all + pilots.starts[place] + 2 * i;
        const size_t tone = gamp_tone_in_bit_order(g, parts->level / 2);
        const float slope =
            2.0f * (float)GAMP_PI * (float)((int)tone + g->lowest_bin) / (float)g->fft_len;
        turns[i] = cexpf(I * slope);
        products[i] = r->tones[tone] * CMPLXF(parts[0].value, -parts[1].value) *
                      cexpf(-I * slope * (float)reach);
        energy += (float)gamp_power_of(products[i]);
    }
    const float scale = 1.0f / sqrtf(energy);
    for (int delay = 0; delay <= 2 * reach; delay++) {
        float complex match = 0.0f;
        for (size_t i = 0; i < count; i++) {
            match += products[i];
            products[i] *= turns[i];
        }
        sums[delay] += crealf(scale * match * conjf(last_matches[delay]));
        last_matches[delay] = scale * match;
    }
}

static gamp_found_codeword try_guesses(gamp_reacquirer *r, gamp_expected_codeword e, guesses tried)
{
    const size_t symbols = e.symbols < MOST_SYMBOLS ? e.symbols : MOST_SYMBOLS;
    const size_t delays = 2 * (size_t)tried.reach + 1, count = tried.places * delays;
    const double period = period_of(r, &tried.first);
    memset(r->last_matches, 0, count * sizeof *r->last_matches);
    memset(r->sums, 0, count * sizeof *r->sums);
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        const gamp_alignment own = gamp_alignment_after(&tried.first, period * (double)symbol);
        gamp_demodulator_tones(r->demodulator, &own, r->tones);
        for (size_t i = 0; i < gamp_geometry_bins(r->demodulator->geometry); i++)
            r->tones[i] *= e.sync->weights[i] * conjf(e.sync->prior.channel[i]);
        for (size_t place = 0; place < tried.places; place++)
            match_pilots(r, e.pilots, (place + symbol) % e.symbols, tried.reach,
                         r->last_matches + place * delays, r->sums + place * delays);
    }
    size_t best = 0;
    for (size_t i = 1; i < count; i++)
        best = r->sums[i] > r->sums[best] ? i : best;
    const float *peak = r->sums + best;
    const size_t place = best / delays, delay = best % delays;
    const float fraction =
        delay > 0 && delay + 1 < delays
            ? 0.5f * (peak[1] - peak[-1]) / (2.0f * *peak - peak[-1] - peak[1] + 1e-9f)
            : 0.0f;
    return (gamp_found_codeword){.delay = tried.first.centre - e.sync->alignment.centre +
                                          (double)delay - tried.reach + fraction -
                                          period * (double)place,
                                 .match = *peak / sqrtf(0.5f * (float)(symbols - 1))};
}

float gamp_reacquirer_match(gamp_reacquirer *r, gamp_expected_codeword expected)
{
    return try_guesses(r, expected, (guesses){expected.sync->alignment, 1, 0}).match;
}

gamp_found_codeword gamp_reacquirer_search(gamp_reacquirer *r, gamp_expected_codeword expected)
{
    const gamp_alignment *a = &expected.sync->alignment;
    int delay = 0;
    const bool has_symbols = find_symbols(r, a, expected.symbols, &delay);
    guesses tried = {gamp_alignment_after(a, has_symbols ? delay : 0), 1,
                     r->demodulator->geometry->cp_len};
    gamp_found_codeword found = try_guesses(r, expected, tried);
    if (has_symbols && !(found.match > GAMP_CONVINCING_MATCH)) {
        tried.places = expected.symbols;
        found = try_guesses(r, expected, tried);
    }
    found.has_symbols = has_symbols;
    return found;
}
