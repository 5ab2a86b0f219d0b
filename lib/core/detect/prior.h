/* What is known of the tones before anything is received: a constellation, or a code over one. */
#ifndef GAMP_PRIOR_H
#define GAMP_PRIOR_H

#include "core/constellation.h"

GAMP_BEGIN_DECLS

/* One symbol's side of an exchange with a prior. Arrays are whole spectra. */
typedef struct {
    gamp_evidence *evidence; /* NULL if the symbol is erased */
    bool can_be_bold;        /* the prior lowers evidence->precision if the estimates belie it */
    float *mean;             /* out; NULL if no posterior is wanted */
    float *variance;         /* out; may be NULL */
    float mean_variance;     /* out: over all dimensions, unused ones included */
    float *decided;          /* out, from a prior that decides tone by tone */
} gamp_tones;

/* The first member of each kind of prior. */
typedef struct gamp_prior gamp_prior;
struct gamp_prior {
    size_t symbols; /* how many it ties together */
    /* Answers the evidence on those symbols, and returns whether it is satisfied. */
    bool (*weigh)(gamp_prior *prior, gamp_tones *tones);
};

/* The input step, equations (16) and (17), given a decoder's opinions on the labels, or NULL. */
void gamp_input_step(const gamp_constellation *c, const gamp_label_llrs *opinions,
                     gamp_tones *tones);

/* Levels that are independent and equally likely. Satisfied when no decision changes. */
typedef struct {
    gamp_prior prior;
    const gamp_constellation *constellation;
    bool has_decided;
    size_t changes; /* of decisions, in the last exchange */
} gamp_plain_prior;

gamp_plain_prior gamp_plain_prior_start(const gamp_constellation *constellation);

GAMP_END_DECLS

#endif
