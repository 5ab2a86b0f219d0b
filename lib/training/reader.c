#include "reader.h"

#include "core/vector.h"
#include <string.h>

/* A chirp's energy over the noise's in a bin. One of 256 samples has this at an SNR of -8 dB. */
#define LEAST_SCORE 40.0f
/* Of that energy, which a chirp that is there whole shares with the others. */
#define LEAST_MATCH 0.6f
/* In samples from chirp to chirp. Past the first, a carrier's turn might pass half a cycle. Below
 * the second, a clock's slip does no harm and may be noise. */
#define LARGEST_SKEW 0.9
#define LEAST_SLIP 0.3

bool gamp_training_reader_init(gamp_training_reader *r, const gamp_training_format *format,
                               gamp_tuner *tuner, gamp_response_tools *tools, gamp_arena *arena,
                               gamp_error *error)
{
    *r = (gamp_training_reader){.format = format, .tuner = tuner, .tools = tools};
    float complex **arrays[] = {&r->inverses[0],  &r->inverses[1],  &r->responses[0],
                                &r->responses[1], &r->responses[2], &r->clean};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = (float complex *)gamp_arena_floats(arena, 2 * tools->length);
    for (size_t falls = 0; falls < 2 && !arena->failed; falls++) {
        for (size_t i = 0; i < format->chirp_len; i++) {
            const float complex rising = gamp_chirp_at(format, (double)i);
            r->clean[2 * i] = falls ? conjf(rising) : rising;
        }
        gamp_transform_unscaled(&tools->transform, false, (const float *)r->clean,
                                (float *)r->inverses[falls]);
        for (size_t i = 0; i < tools->length; i++)
            r->inverses[falls][i] = 1.0f / r->inverses[falls][i];
    }
    return gamp_arena_ok(arena, error);
}

static double window_of(const gamp_training_format *f, size_t chirp)
{
    return 2.0 * (double)(chirp * f->chirp_period + f->cp_len + GAMP_PULSE_REACH);
}

double gamp_training_middle(const gamp_training_format *f)
{
    return window_of(f, 1) + (double)f->chirp_len;
}

static void take_chirps(gamp_training_reader *r, const gamp_tuning *tuning, double offset)
{
    const gamp_training_format *f = r->format;
    for (size_t i = 0; i < GAMP_CHIRPS; i++) {
        float *response = (float *)r->responses[i];
        gamp_tuner_take(r->tuner, tuning, offset + window_of(f, i), r->tools->length, r->clean);
        gamp_transform_unscaled(&r->tools->transform, false, (const float *)r->clean, response);
        r->tools->transform.kernels->multiply(response, response, (const float *)r->inverses[i > 0],
                                              2 * r->tools->length);
    }
}

static void combine(const gamp_training_reader *r, const float complex *weights, int count,
                    float complex *sum)
{
    gamp_term terms[GAMP_CHIRPS];
    for (int i = 0; i < count; i++)
        terms[i] = (gamp_term){(const float *)r->responses[i], gamp_narrow(weights[i])};
    r->tools->transform.kernels->mix((float *)sum, terms, count, 2 * r->tools->length);
}

static float complex match_of(const gamp_training_reader *r, size_t chirp)
{
    return gamp_correlate((const float *)r->responses[chirp], (const float *)r->clean,
                          r->tools->length);
}

/* The two falling chirps lie whole levels apart but for the clock, and the rest of the first two's
 * skew is the carrier's. A carrier that is far off blurs them, and is corrected first. */
static gamp_training_reading out_of_step(gamp_training_reader *r, double skew)
{
    const double length = (double)r->tools->length;
    gamp_response_denoise(r->tools, r->responses[1], r->clean);
    const double rest = remainder(gamp_response_align(r->tools, r->responses[2], r->clean).delay,
                                  length / GAMP_LEVELS);
    const bool is_near = fabs(skew) < 0.5 * length / GAMP_LEVELS;
    const double slip = is_near && fabs(rest) > LEAST_SLIP ? rest : 0.0;
    return (gamp_training_reading){.is_there = true,
                                   .frequency = 0.5 * GAMP_PI * (skew - slip) / length,
                                   .delay = -0.5 * (skew - slip),
                                   .clock = slip / (2.0 * (double)r->format->chirp_period)};
}

gamp_training_reading gamp_training_read(gamp_training_reader *r, const gamp_tuning *tuning,
                                         double offset, float complex *response)
{
    gamp_response_tools *tools = r->tools;
    const double length = (double)tools->length, period = 2.0 * (double)r->format->chirp_period;
    take_chirps(r, tuning, offset);
    const float noise_var = gamp_response_denoise(tools, r->responses[0], r->clean);
    const float energy = crealf(match_of(r, 0));
    const gamp_response_shift skew = gamp_response_align(tools, r->responses[1], r->clean);
    if (!(cabsf(skew.match) > fmaxf(LEAST_SCORE * noise_var, 0.5f * LEAST_MATCH * energy)))
        return (gamp_training_reading){0};
    if (fabs(skew.delay) > LARGEST_SKEW)
        return out_of_step(r, skew.delay);

    const float first_turn = cargf(match_of(r, 1));
    combine(r, (float complex[]){0.5f * cexpf(I * first_turn), 0.5f}, 2, r->clean);
    gamp_response_denoise(tools, r->clean, r->clean);
    const double step = length / GAMP_LEVELS;
    const int level =
        (int)lround(gamp_response_align(tools, r->responses[2], r->clean).delay / step) &
        (GAMP_LEVELS - 1);
    for (size_t first = 0; first < tools->length; first += GAMP_LEVELS) /* the turn's period */
        gamp_rotate(tools->transform.kernels, r->responses[2] + first, 0.0,
                    2.0 * GAMP_PI * level / GAMP_LEVELS, GAMP_LEVELS);
    const float complex third = match_of(r, 2) * cexpf(-I * first_turn);
    const float sign = crealf(third) < 0.0f ? -1.0f : 1.0f;
    const float turn = first_turn + 0.5f * cargf(sign * third);
    const float matches[] = {cabsf(match_of(r, 0)), cabsf(match_of(r, 1)), cabsf(third)};
    const float share = 1.0f / (GAMP_CHIRPS * gamp_training_amplitude(level));
    combine(r, (float complex[]){share * cexpf(I * turn), share, share * sign * cexpf(-I * turn)},
            GAMP_CHIRPS, response);
    if (!(fminf(fminf(matches[0], matches[1]), matches[2]) >
          LEAST_MATCH * fmaxf(fmaxf(matches[0], matches[1]), matches[2])))
        return out_of_step(r, skew.delay);
    return (gamp_training_reading){.is_there = true,
                                   .is_whole = true,
                                   .frequency = turn / period,
                                   .frequency_var = 0.25 * noise_var / energy / (period * period),
                                   .cuts_group_short = sign < 0.0f};
}
