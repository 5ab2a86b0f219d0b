/* Random bits through mapper, curve and optional filter, a symbol at a time. */
#ifndef GAMP_SIM_TRANSMITTER_H
#define GAMP_SIM_TRANSMITTER_H

#include "core/nonlinearity.h"
#include "core/tone_plan.h"
#include "random.h"
#include <gamp/mapper.h>
#include <gamp/tone_filter.h>

GAMP_BEGIN_DECLS

typedef struct {
    gamp_tone_plan plan;
    gamp_nonlinearity nonlinearity;
    gamp_mapper *mapper;
    gamp_tone_filter *filter; /* NULL if unfiltered */
    size_t bit_count;
    uint8_t *bits;
    float *symbol;
} gamp_sim_transmitter;

/* Release a zeroed transmitter whether or not init succeeded. */
bool gamp_sim_transmitter_init(gamp_sim_transmitter *t, const gamp_waveform *waveform,
                               const gamp_curve *curve, bool filtered, gamp_arena *arena,
                               gamp_error *error);
void gamp_sim_transmitter_release(gamp_sim_transmitter *t);

/* Fills `bits` and `symbol`. */
void gamp_sim_transmitter_next(gamp_sim_transmitter *t, gamp_random *random);

/* Fills `symbol` from `bits`. */
void gamp_sim_transmitter_modulate(gamp_sim_transmitter *t);

GAMP_END_DECLS

#endif
