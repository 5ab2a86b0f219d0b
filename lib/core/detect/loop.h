/* The loop of every detector: each symbol gives evidence on its tones, and a prior answers.
 * symbol_detector.c and codeword_detector.c decide how often. One loop serves one thread. */
#ifndef GAMP_LOOP_H
#define GAMP_LOOP_H

#include "algorithm.h"
#include "damping.h"
#include "prior.h"

GAMP_BEGIN_DECLS

typedef struct {
    gamp_problem problem;
    gamp_iteration iteration;
    gamp_damper damper;
    bool erased; /* it held nothing usable, and takes no part */
} gamp_symbol;

typedef struct {
    const gamp_algorithm *algorithm;
    gamp_workspace workspace;
    gamp_symbol *symbols;
    gamp_tones *tones;
    size_t capacity;
} gamp_loop;

/* Makes room for `capacity` symbols, and starts with EP. Release a zeroed loop whether or not init
 * succeeded. */
bool gamp_loop_init(gamp_loop *loop, const gamp_problem_setup *setup, size_t capacity,
                    gamp_planning planning, gamp_arena *arena, gamp_error *error);
void gamp_loop_release(gamp_loop *loop);

void gamp_loop_set_algorithm(gamp_loop *loop, const gamp_algorithm *algorithm);

/* For every symbol; see problem.h. */
void gamp_loop_set_modulation(gamp_loop *loop, const gamp_constellation *constellation);
void gamp_loop_set_taps(gamp_loop *loop, const float *taps, size_t tap_count);
void gamp_loop_give_noise(gamp_loop *loop, float noise_var);

static inline gamp_problem *gamp_loop_problem(gamp_loop *loop, size_t index)
{
    return &loop->symbols[index].problem;
}

/* Starts a symbol afresh, with the share of each new message that it takes at most. Returns false
 * if it is erased. */
bool gamp_loop_load(gamp_loop *loop, size_t index, const float *samples, float damping);

/* One step of the prior's symbols, from `first` on. Returns whether the prior is satisfied. */
bool gamp_loop_step(gamp_loop *loop, size_t first, gamp_prior *prior);

GAMP_END_DECLS

#endif
