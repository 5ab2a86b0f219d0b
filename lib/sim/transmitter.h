/* Random bits through mapper, curve, optional filter and further rounds, a block at a time. */
#ifndef GAMP_SIM_TRANSMITTER_H
#define GAMP_SIM_TRANSMITTER_H

#include "core/nonlinearity.h"
#include "core/peak_rounds.h"
#include "random.h"
#include <gamp/mapper.h>
#include <gamp/peak_reducer.h>
#include <gamp/tone_filter.h>

GAMP_BEGIN_DECLS

typedef struct {
    gamp_tone_plan plan;
    gamp_nonlinearity nonlinearity;
    gamp_mapper *mapper;
    gamp_tone_filter *filter;   /* NULL if unfiltered */
    gamp_peak_reducer *reducer; /* NULL without further rounds */
    size_t bit_count, symbols;  /* of a block */
    uint8_t *bits;
    float *samples;
} gamp_sim_transmitter;

/* A code leaves the statistics of a symbol as they are, so they can be taken without it. */
static inline gamp_waveform gamp_sim_without_code(const gamp_waveform *waveform)
{
    gamp_waveform uncoded = *waveform;
    uncoded.message_bits = 0;
    return uncoded;
}

/* Release a zeroed transmitter whether or not init succeeded. */
bool gamp_sim_transmitter_init(gamp_sim_transmitter *t, const gamp_waveform *waveform,
                               const gamp_curve *curve, bool filtered, gamp_peak_rounds rounds,
                               gamp_arena *arena, gamp_error *error);
void gamp_sim_transmitter_release(gamp_sim_transmitter *t);

/* Fills `bits` and `samples`. */
void gamp_sim_transmitter_next(gamp_sim_transmitter *t, gamp_random *random);

/* Fills `samples` from `bits`, short of the further rounds; and adds those. */
void gamp_sim_transmitter_modulate(gamp_sim_transmitter *t);
void gamp_sim_transmitter_reduce(gamp_sim_transmitter *t);

GAMP_END_DECLS

#endif
