#include "bracket.h"

#include "core/vector.h"
#include <string.h>

bool gamp_bracket_init(gamp_bracket *b, gamp_training_reader *reader, gamp_response_tools *tools,
                       gamp_arena *arena, gamp_error *error)
{
    *b = (gamp_bracket){.reader = reader, .tools = tools};
    float complex **arrays[] = {&b->first.response, &b->second.response, &b->kept.response,
                                &b->clean};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = (float complex *)gamp_arena_floats(arena, 2 * tools->length);
    return gamp_arena_ok(arena, error);
}

static gamp_training_reading read_end(gamp_bracket *b, const gamp_tuning *tuning, double offset,
                                      gamp_bracket_end *end)
{
    const gamp_training_reading reading =
        gamp_training_read(b->reader, tuning, offset, end->response);
    end->frequency = tuning->frequency + reading.frequency;
    end->frequency_var = reading.frequency_var;
    return reading;
}

static void copy_end(const gamp_bracket *b, gamp_bracket_end *to, const gamp_bracket_end *from)
{
    to->frequency = from->frequency;
    to->frequency_var = from->frequency_var;
    memcpy(to->response, from->response, b->tools->length * sizeof *to->response);
}

bool gamp_bracket_read(gamp_bracket *b, const gamp_tuning *tuning, gamp_group_extent group)
{
    if (group.follows_on)
        copy_end(b, &b->first, &b->kept);
    else if (!read_end(b, tuning, 0.0, &b->first).is_whole)
        return false;
    const gamp_training_reading second = read_end(b, tuning, group.span, &b->second);
    if (!second.is_whole || second.cuts_group_short != group.is_short)
        return false;
    gamp_response_denoise(b->tools, b->first.response, b->clean);
    return true;
}

gamp_response_shift gamp_bracket_compare(gamp_bracket *b)
{
    return gamp_response_align(b->tools, b->second.response, b->clean);
}

void gamp_bracket_retune(gamp_bracket *b, gamp_tuning *tuning, double span, double delay,
                         double turn)
{
    tuning->clock += delay / span;
    tuning->frequency += turn / (span * (1.0 + tuning->clock));
    const double share = gamp_training_middle(b->reader->format) / span;
    gamp_response_move(b->tools, b->first.response, share * delay, -share * turn);
    gamp_response_move(b->tools, b->clean, share * delay, -share * turn);
    gamp_response_move(b->tools, b->second.response, (1.0 + share) * delay, -(1.0 + share) * turn);
}

gamp_bracket_levels gamp_bracket_average(gamp_bracket *b)
{
    const size_t parts = 2 * b->tools->length;
    const float *first = (const float *)b->first.response,
                *second = (const float *)b->second.response;
    float *mean = (float *)b->clean;
    b->tools->transform.kernels->mix(
        mean, (gamp_term[]){{first, {0.5f, 0.0f}}, {second, {0.5f, 0.0f}}}, 2, parts);
    const float noise_var = gamp_response_denoise(b->tools, b->clean, b->clean);
    const float before = gamp_dot(first, mean, parts), after = gamp_dot(second, mean, parts);
    return (gamp_bracket_levels){2.0f * gamp_energy(mean, parts) /
                                     ((float)parts * GAMP_CHIRPS * noise_var + 1e-30f),
                                 (after - before) / (after + before)};
}

void gamp_bracket_move_on(gamp_bracket *b, gamp_tuning *tuning, double span, int shift)
{
    const double distance = (span + shift) * (1.0 + tuning->clock);
    tuning->start += distance;
    copy_end(b, &b->kept, &b->second);
    gamp_response_move(b->tools, b->kept.response, shift, tuning->frequency * distance);
}
