/* A Monte-Carlo link: bits in, error counts out. A block is a codeword, or without a code a symbol.
 *
 * The gamp_sim_ functions are exported for the gr_gamp command. They are not public API.
 */
#ifndef GAMP_SIM_LINK_H
#define GAMP_SIM_LINK_H

#include "core/peak_rounds.h"
#include <gamp/detector.h>

GAMP_BEGIN_DECLS

typedef struct gamp_sim_link gamp_sim_link;

typedef struct {
    gamp_waveform waveform;
    const gamp_curve *curve;
    gamp_detector_config detector; /* its taps, if any, are the channel; its noise_var is unused */
    /* NULL or "awgn", or a multipath model: drawn anew for each block, and scaled to a mean power
     * gain of 1 over the active tones. */
    const char *channel;
    double sample_rate;  /* Hz, for models given in seconds */
    int cp_len;          /* negative for the shortest that covers the channel */
    bool estimate_noise; /* the detector is not told the noise variance */
    gamp_peak_rounds rounds;
} gamp_sim_link_config;

typedef struct {
    size_t block_bits, block_symbols;
    double bits_per_tone; /* of the message, pilots counting as tones */
    int cp_len;
    double energy_per_bit;  /* of the message, as sent, the prefix not counted */
    double crest_factor_db; /* of the curve's output samples */
    /* The gain over linear transmission of a bit when all others are known. NAN with a tone map. */
    double bound_gain_db;
} gamp_sim_link_properties;

typedef struct {
    uint64_t blocks, bits, errors;
    uint64_t squared_errors; /* summed per block: errors come in bursts, which widens intervals */
    uint64_t blocks_with_errors, unconverged, iterations;
} gamp_sim_counts;

/* Valid until the link's next call. */
typedef struct {
    const uint8_t *bits;
    const float *samples;
    gamp_detector *detector; /* set up for this block's channel and noise */
} gamp_sim_block;

GAMP_API gamp_sim_link *gamp_sim_link_create(const gamp_sim_link_config *config, gamp_error *error);
GAMP_API void gamp_sim_link_destroy(gamp_sim_link *link);
GAMP_API gamp_sim_link_properties gamp_sim_link_describe(const gamp_sim_link *link);

/* Bits, channel and noise shape depend only on `seed` and `index`. Eb/N0 may be infinite. */
GAMP_API gamp_sim_block gamp_sim_link_receive(gamp_sim_link *link, double ebn0_db, uint64_t seed,
                                              uint64_t index);

GAMP_API gamp_sim_counts gamp_sim_link_run(gamp_sim_link *link, double ebn0_db, uint64_t seed,
                                           uint64_t first_index, uint64_t blocks);

GAMP_END_DECLS

#endif
