/* One thread's tools for frames of format 2. */
#ifndef GAMP_DECODER2_H
#define GAMP_DECODER2_H

#include "core/detect/codeword_detector.h"
#include "frame.h"
#include "modem/estimate/block.h"
#include "modem/find/sighting.h"
#include "modem/format/format2.h"
#include "modem/format/preset.h"

/* So many of a codeword's last symbols, once decided, measure the SNR and start the next. */
#define GAMP_MEASURED_SYMBOLS 6
/* Where the signal's level is about 1. No estimate is trusted beyond this SNR. */
#define GAMP_LOWEST_NOISE 1e-5f

typedef struct {
    gamp_format2 format;
    gamp_front_end front_end;
    gamp_block block;
    bool keep_damaged;
    const float *mode_snrs_db;

    gamp_ldpc_decoder header_decoder;
    gamp_nonlinearity nonlinearity;
    gamp_loop loop;
    gamp_symbol_detector symbols;
    gamp_codeword_detector detector;
    uint64_t coding_serial; /* of the coding that the detector has */

    float *spectrum, *response, *variance;
    float complex *sent, *tones, *decided[GAMP_MEASURED_SYMBOLS];
    size_t decided_count;
    float *sent_var, *powers, *scratch;
    uint8_t *message;
} gamp_decoder2;

/* Release a zeroed decoder whether or not init succeeded. */
bool gamp_decoder2_init(gamp_decoder2 *d, const gamp_preset *preset, const gamp_history *history,
                        const gamp_smoother *smoother, bool keep_damaged, gamp_arena *arena,
                        gamp_error *error);
void gamp_decoder2_release(gamp_decoder2 *d);

/* How far before a frame's horizon its next step may read. */
size_t gamp_frame2_reach(const gamp_geometry *g);

void gamp_frame2_begin(gamp_frame *frame, const gamp_geometry *g, gamp_sighting sighting);

/* The steps: the sighted preamble, all of them, the header, then one codeword at a time. */
void gamp_decoder2_acquire(gamp_decoder2 *d, gamp_frame *frame);
void gamp_decoder2_read_preamble(gamp_decoder2 *d, gamp_frame *frame);
void gamp_decoder2_read_header(gamp_decoder2 *d, gamp_frame *frame);
void gamp_decoder2_next_codeword(gamp_decoder2 *d, gamp_frame *frame);

bool gamp_decoder2_init_header(gamp_decoder2 *d, gamp_arena *arena, gamp_error *error);

/* The most header bits that a frame with so many preambles can have. */
size_t gamp_longest_header(int preambles);

/* Makes the frame wait for so many symbols, from the next. */
void gamp_frame2_expect(gamp_frame *frame, const gamp_geometry *g, size_t symbols);

#endif
