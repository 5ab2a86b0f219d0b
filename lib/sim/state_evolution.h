/* Predicts EP's error rate in white noise, from the variances that its two sides exchange. */
#ifndef GAMP_STATE_EVOLUTION_H
#define GAMP_STATE_EVOLUTION_H

#include "core/constellation.h"
#include "core/nonlinearity.h"

#define GAMP_TONE_TABLE_SIZE 256

typedef struct {
    gamp_arena arena;
    const gamp_kernels *kernels;
    gamp_tone_plan plan;
    gamp_constellation constellation;
    double tone_reply[GAMP_TONE_TABLE_SIZE]; /* log variance sent to the curve, by log precision */
    /* Quadrature nodes: independent unit Gaussians, and a sinusoid. */
    float *prior_nodes, *error_nodes, *noise_nodes, *tone_nodes;
    float *prior, *observed, *posterior;
} gamp_state_evolution;

gamp_state_evolution *gamp_state_evolution_create(const gamp_waveform *waveform, gamp_error *error);
void gamp_state_evolution_destroy(gamp_state_evolution *se);

double gamp_state_evolution_ber(gamp_state_evolution *se, const gamp_nonlinearity *nonlinearity,
                                double ebn0_db);

/* The exact bit error rate of Gray PAM whose levels are `separation` noise deviations apart. */
double gamp_pam_ber(int levels, double separation);

#endif
