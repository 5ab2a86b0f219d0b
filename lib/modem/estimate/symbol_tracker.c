#include "symbol_tracker.h"

#include "core/vector.h"
#include <float.h>
#include <math.h>
#include <string.h>

#define TYPICAL_CLOCK_OFFSET 50e-6
/* How many payload symbols each estimate remembers. */
#define FREQUENCY_MEMORY 4
#define CHANNEL_MEMORY 1.0
#define DC_MEMORY 8
/* DC leaks 97% of its energy into this many tones on each side. */
#define DC_REACH 8
/* The channel is far off if its terms hold this share of the residual, beyond twice their due. */
#define WORTH_CATCHING_UP 0.15f
/* Of the noise. If a new carrier changes less than this, aligning only turns the tones. */
#define HARMLESS_SPILL 0.002

bool gamp_symbol_tracker_init(gamp_symbol_tracker *t, const gamp_basis *basis, gamp_arena *arena,
                              gamp_error *error)
{
    t->basis = basis;
    gamp_repairer_init(&t->repairer, (size_t)t->demodulator.geometry->fft_len, arena);
    float complex **arrays[] = {&t->seen, &t->sent, &t->spare, &t->rough};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = (float complex *)gamp_arena_floats(arena, 2 * t->basis->bins);
    t->powers = gamp_arena_floats(arena, basis->bins);
    t->scratch = gamp_arena_floats(arena, 2 * basis->bins + 1);
    return gamp_arena_ok(arena, error);
}

void gamp_track_advance(gamp_track *track, const gamp_geometry *geometry, int length)
{
    gamp_alignment *a = &track->alignment;
    /* The drift since the preamble, believed as far as it stands out of the timing noise. */
    const double drift = a->centre - track->origin - track->elapsed;
    const double doubt = 2.0 * track->timing_var / (TYPICAL_CLOCK_OFFSET * TYPICAL_CLOCK_OFFSET);
    const double clock = drift * track->elapsed / (track->elapsed * track->elapsed + doubt);
    track->clock = gamp_limit_clock(clock);

    const double nominal = 0.5 * (a->length + length) + geometry->cp_len;
    track->elapsed += nominal;
    a->length = length;
    a->centre += nominal * (1.0 + track->clock);
    a->phase = remainder(a->phase + a->frequency * nominal * (1.0 + track->clock), 2.0 * GAMP_PI);
}

void gamp_symbol_tracker_take(gamp_symbol_tracker *t, const gamp_track *track)
{
    gamp_demodulator_tones(&t->demodulator, &track->alignment, t->seen);
    t->is_repaired = t->is_window_stale = false;
}

static gamp_tone_query query_of(const gamp_symbol_tracker *t, const gamp_track *track,
                                const float *weights)
{
    return (gamp_tone_query){(const float *)t->seen, (const float *)track->channel,
                             (const float *)t->sent, weights,
                             t->basis->bins,         t->demodulator.geometry->lowest_bin};
}

/* Leaves it in `spare`. Every tone counts with its whole power. */
static gamp_gradient_sums take_gradient(gamp_symbol_tracker *t, const gamp_track *track)
{
    const gamp_tone_query query = query_of(t, track, track->noise->trust);
    return t->basis->kernels->channel_gradient(&query, NULL, FLT_MAX, (float *)t->spare);
}

float gamp_symbol_tracker_align(gamp_symbol_tracker *t, gamp_track *track)
{
    const gamp_geometry *p = t->demodulator.geometry;
    gamp_alignment *a = &track->alignment;
    const gamp_gradient_sums sums = take_gradient(t, track);
    const double energy = sums.energy + 1e-20, moment = sums.first, second_moment = sums.second;
    const double complex match = gamp_widen(sums.match) + energy;
    const double complex match_moment = gamp_widen(sums.moment) + moment;
    /* A straight line through the phases; for real samples it passes through the origin. */
    const double pivot = p->domain == GAMP_COMPLEX ? moment / energy : 0.0;
    const double turn = p->domain == GAMP_COMPLEX ? carg(match) : 0.0;
    const double leverage = fmax(second_moment - pivot * pivot * energy, 1e-20);
    const double steepest = 1.0 / p->highest_bin; /* a radian at the edge: all that this can see */
    const double slope =
        fmin(fmax(cimag((match_moment - pivot * match) * cexp(-I * turn)) / leverage, -steepest),
             steepest);
    const double samples_per_slope = p->fft_len / (2.0 * GAMP_PI),
                 delay = -slope * samples_per_slope;

    a->centre += delay;
    a->phase += turn - slope * pivot + a->frequency * delay;
    const double retuning =
        (turn - slope * pivot) / fmin(track->elapsed, FREQUENCY_MEMORY * (p->fft_len + p->cp_len));
    a->frequency += retuning;
    track->timing_var = 0.5 * track->noise_var / leverage * samples_per_slope * samples_per_slope;
    const double noise = (double)t->basis->bins * a->length / p->fft_len * track->noise_var;
    const double spill = energy * pow(retuning * a->length, 2.0) / 12.0; /* between the tones */
    t->is_window_stale = !t->is_repaired && spill < HARMLESS_SPILL * noise && fabs(delay) < 1.0;
    if (t->is_window_stale)
        gamp_rotate(t->basis->kernels, t->seen, slope * (pivot - p->lowest_bin) - turn, -slope,
                    t->basis->bins);
    else
        gamp_symbol_tracker_take(t, track);
    return (float)((turn * turn * energy + slope * slope * leverage) / noise);
}

void gamp_symbol_tracker_weigh_channel(gamp_symbol_tracker *t, const gamp_track *track,
                                       const gamp_alignment *a, float share)
{
    const size_t bins = t->basis->bins;
    const float tones =
        share * (float)(bins - 1) * (float)a->length / (float)t->demodulator.geometry->fft_len;
    const gamp_kernels *kernels = t->basis->kernels;
    const float per_power = tones / kernels->energy((const float *)t->sent, 2 * bins);
    take_gradient(t, track);
    const gamp_term sum[] = {{(const float *)t->rough, {1.0f, 0.0f}},
                             {(const float *)t->spare, {per_power, 0.0f}}};
    kernels->mix((float *)t->rough, sum, 2, 2 * bins);
}

void gamp_symbol_tracker_weigh_dc(gamp_symbol_tracker *t, const gamp_track *track,
                                  const gamp_alignment *a)
{
    const gamp_geometry *p = t->demodulator.geometry;
    const int stride = p->fft_len / a->length;
    const int nearest =
        (int)lround(remainder(-a->frequency, 2.0 * GAMP_PI) * a->length / (2.0 * GAMP_PI));
    float complex responses[2 * DC_REACH + 1];
    gamp_demodulator_dc_response(&t->demodulator, a, nearest - DC_REACH, 2 * DC_REACH + 1,
                                 responses);
    for (int tone = nearest - DC_REACH; tone <= nearest + DC_REACH; tone++) {
        const int bin = tone * stride, i = bin - p->lowest_bin;
        if (bin == 0 || bin < p->lowest_bin || bin > p->highest_bin)
            continue;
        const float complex response = responses[tone - nearest + DC_REACH];
        t->dc_evidence += track->noise->trust[i] * (t->seen[i] - track->channel[i] * t->sent[i]) *
                          conjf(response);
        t->dc_weight += track->noise->trust[i] * gamp_power_of(response);
    }
}

void gamp_symbol_tracker_update_channel(gamp_symbol_tracker *t, gamp_track *track,
                                        int symbol_length, double weight)
{
    const gamp_geometry *p = t->demodulator.geometry;
    const size_t bins = t->basis->bins;
    gamp_tones_fill_gaps(p, symbol_length, t->rough);
    if (track->channel_terms == 0) /* symbols have unit power, so `weight` is also their energy */
        track->channel_terms = gamp_basis_choose_terms(
            t->basis, t->rough, track->noise_var * (float)((double)bins / weight));
    track->channel_weight = fmin(track->channel_weight, CHANNEL_MEMORY * p->fft_len) + weight;
    gamp_basis_add(t->basis, t->rough, track->channel_terms,
                   (float)(weight / track->channel_weight), track->channel);
    memset(t->rough, 0, bins * sizeof *t->rough);
}

void gamp_symbol_tracker_update_dc(gamp_symbol_tracker *t, gamp_track *track)
{
    /* With no carrier offset DC falls between the tones, where it neither shows nor harms. */
    const int fft_len = t->demodulator.geometry->fft_len;
    track->dc_weight = fmin(track->dc_weight, DC_MEMORY * fft_len) + t->dc_weight;
    track->alignment.dc += (float complex)(t->dc_evidence / (track->dc_weight + 0.01 * fft_len)) /
                           track->alignment.scale;
    t->dc_evidence = t->dc_weight = 0.0;
}

void gamp_symbol_tracker_learn(gamp_symbol_tracker *t, gamp_track *track)
{
    gamp_symbol_tracker_weigh_dc(t, track, &track->alignment);
    gamp_symbol_tracker_weigh_channel(t, track, &track->alignment, 1.0f);
    gamp_symbol_tracker_update_dc(t, track);
    gamp_symbol_tracker_update_channel(t, track, track->alignment.length, track->alignment.length);
}

bool gamp_symbol_tracker_repair(gamp_symbol_tracker *t, const gamp_track *track,
                                const float complex *sent, float complex *last_gain)
{
    if (t->is_window_stale)
        gamp_symbol_tracker_take(t, track);
    gamp_multiply_complex((float *)t->spare, (const float *)track->channel, (const float *)sent,
                          t->basis->bins);
    return t->is_repaired = gamp_repair_symbol(&t->repairer, &t->demodulator, &track->alignment,
                                               t->spare, t->seen, last_gain);
}

void gamp_track_pass_on_gain(gamp_track *track, float complex last_gain)
{
    track->alignment.scale /= cabsf(last_gain);
    track->alignment.phase += cargf(last_gain);
}

bool gamp_symbol_tracker_catch_up(gamp_symbol_tracker *t, gamp_track *track)
{
    const size_t bins = t->basis->bins;
    const int length = track->alignment.length;
    gamp_symbol_tracker_weigh_channel(t, track, &track->alignment, 1.0f);
    gamp_tones_fill_gaps(t->demodulator.geometry, length, t->rough);
    const float total = gamp_energy((const float *)t->rough, 2 * bins);
    const float term_var =
        total / (float)bins * (float)t->demodulator.geometry->fft_len / (float)length;
    const int count = gamp_basis_choose_terms(t->basis, t->rough, term_var);
    float complex terms[GAMP_MAX_CHANNEL_TERMS];
    gamp_basis_project(t->basis, t->rough, count, terms);
    memset(t->rough, 0, bins * sizeof *t->rough);
    double held = 0.0;
    for (int i = 0; i < count; i++)
        held += gamp_power_of(terms[i]);
    if (!(held > WORTH_CATCHING_UP * total + 2.0f * (float)count * term_var))
        return false;
    gamp_basis_expand(t->basis, terms, count, track->channel);
    track->channel_terms = count > track->channel_terms ? count : track->channel_terms;
    return true;
}

gamp_fit_sums gamp_symbol_tracker_measure(gamp_symbol_tracker *t, const gamp_track *track)
{
    const gamp_tone_query query = query_of(t, track, track->noise->weights);
    return t->basis->kernels->channel_misfit(&query, (gamp_cfloat){1.0f, 0.0f}, t->powers);
}
