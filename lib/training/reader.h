/* Measures one training. Its chirps pass through one channel, but a carrier error turns each
 * against the last, and moves the rising and the falling ones apart in time. */
#ifndef GAMP_TRAINING_READER_H
#define GAMP_TRAINING_READER_H

#include "format.h"
#include "response.h"
#include "tuner.h"

typedef struct {
    const gamp_training_format *format;
    gamp_tuner *tuner;
    gamp_response_tools *tools;
    float complex *inverses[2]; /* of the spectra of the rising and the falling chirp */
    float complex *responses[GAMP_CHIRPS], *clean;
} gamp_training_reader;

typedef struct {
    bool is_there; /* the first two chirps are alike, if perhaps apart */
    bool is_whole; /* they are in step, and so is the third; only then is the rest complete */
    double frequency, frequency_var; /* the carrier's error, in radians per sample */
    double delay;                    /* of the first chirp, as far as that error has caused it */
    double clock;                    /* its error, if that is what puts them out of step */
    bool cuts_group_short;
} gamp_training_reading;

/* Keeps the first three pointers. */
bool gamp_training_reader_init(gamp_training_reader *r, const gamp_training_format *format,
                               gamp_tuner *tuner, gamp_response_tools *tools, gamp_arena *arena,
                               gamp_error *error);

/* Of the middle chirp's window, in transmitted samples after a training's start. */
double gamp_training_middle(const gamp_training_format *f);

/* Of the training `offset` transmitted samples after the tuning's start. The response is that to a
 * sample of 1, pulse included, at the middle chirp; a path with no delay is at 2 GAMP_PULSE_REACH.
 */
gamp_training_reading gamp_training_read(gamp_training_reader *r, const gamp_tuning *tuning,
                                         double offset, float complex *response);

#endif
