/* The trainings at both ends of a group. Their delay gives its clock, their turn its carrier, and
 * their mean its channel. Spans are from one to the other, in transmitted samples. */
#ifndef GAMP_BRACKET_H
#define GAMP_BRACKET_H

#include "reader.h"

typedef struct {
    double frequency, frequency_var; /* of the carrier, in radians per sample */
    float complex *response;
} gamp_bracket_end;

typedef struct {
    gamp_training_reader *reader;
    gamp_response_tools *tools;
    gamp_bracket_end first, second;
    gamp_bracket_end kept; /* the last group's second, as this one's first */
    float complex *clean;
} gamp_bracket;

/* Keeps the first two pointers. */
bool gamp_bracket_init(gamp_bracket *b, gamp_training_reader *reader, gamp_response_tools *tools,
                       gamp_arena *arena, gamp_error *error);

typedef struct {
    double span;
    bool is_short;
    bool follows_on; /* from gamp_bracket_move_on, with the tuning that it left */
} gamp_group_extent;

/* False if either training is missing, or the second does not end such a group. */
bool gamp_bracket_read(gamp_bracket *b, const gamp_tuning *tuning, gamp_group_extent group);

/* How the second differs from the first. */
gamp_response_shift gamp_bracket_compare(gamp_bracket *b);

/* Takes such a difference out of the tuning. Each response moves with it as a whole, which is as
 * good as reading it again if the change is too small to show within a training. */
void gamp_bracket_retune(gamp_bracket *b, gamp_tuning *tuning, double span, double delay,
                         double turn);

typedef struct {
    float snr;
    float rise; /* of the gain from the middle to the second training, over the mean */
} gamp_bracket_levels;

/* Leaves the channel as the tools' last denoised response. */
gamp_bracket_levels gamp_bracket_average(gamp_bracket *b);

/* Starts the tuning `shift` samples behind the second training. */
void gamp_bracket_move_on(gamp_bracket *b, gamp_tuning *tuning, double span, int shift);

#endif
