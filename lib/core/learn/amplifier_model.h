/* A piecewise-linear curve followed by a short filter, fitted to blocks that are taken as periodic.
 *
 * The output is linear in the curve's levels while the taps are held, and in the taps while the
 * levels are, so the two are solved for in turn. Equations are weighed by the inverse of the noise
 * per sample, which sets how far the curve's smoothness counts against them.
 */
#ifndef GAMP_AMPLIFIER_MODEL_H
#define GAMP_AMPLIFIER_MODEL_H

#include "core/channel.h"
#include "equations.h"

typedef struct {
    gamp_domain domain;
    int block_len;
    int points;  /* evenly spaced; an envelope's first is the origin */
    float reach; /* the highest input, and for real samples minus the lowest */
    int tap_count;
} gamp_model_shape;

typedef struct {
    gamp_model_shape shape;
    size_t unknowns;               /* the curve's points, but for an origin */
    double complex *levels, *taps; /* taps[0] comes gamp_model_lead() samples early */
    gamp_equations trial;

    gamp_transform transform;
    gamp_channel channel;
    /* Spectra of the block: what each level contributes, before and behind the filter. */
    float *parts, *filtered_parts;
    size_t stride;
    bool *is_reached;
    const float *received;
    float *observed, *spectrum, *samples;
} gamp_amplifier_model;

/* A straight line and a flat filter. Release a zeroed model whether or not init succeeded. */
bool gamp_model_init(gamp_amplifier_model *m, gamp_model_shape shape, gamp_arena *arena,
                     gamp_error *error);
void gamp_model_release(gamp_amplifier_model *m);

static inline int gamp_model_lead(const gamp_amplifier_model *m)
{
    return m->shape.tap_count / 4;
}

/* Takes a block, and keeps a pointer to `received`, which is from an arena. `window`, a value for
 * each sample, is what `received` has been multiplied by. `passband` is 1 on the spectrum's
 * dimensions that pass, and 0 on the others. Either may be NULL. */
void gamp_model_load(gamp_amplifier_model *m, const float *sent, const float *received,
                     const float *window, const float *passband);

/* The energy of the block's passband, and of what the model leaves of it. */
float gamp_model_received_energy(const gamp_amplifier_model *m);
float gamp_model_misfit(gamp_amplifier_model *m);

void gamp_model_add_to_curve(gamp_amplifier_model *m, double weight, gamp_equations *sums);
void gamp_model_add_to_taps(gamp_amplifier_model *m, double weight, gamp_equations *sums);
void gamp_model_solve_curve(gamp_amplifier_model *m, const gamp_equations *sums);
void gamp_model_solve_taps(gamp_amplifier_model *m, const gamp_equations *sums);

/* Moves the curve's linear gain on a Gaussian signal into the taps. Returns that gain. */
double complex gamp_model_normalise(gamp_amplifier_model *m);

/* The curve as gamp_curve_create_table takes it; any array may be NULL. */
void gamp_model_write_curve(const gamp_amplifier_model *m, float *input, float *output,
                            float *phase);
/* The impulse response, wrapped into block_len samples. */
void gamp_model_write_taps(const gamp_amplifier_model *m, float *taps);

#endif
