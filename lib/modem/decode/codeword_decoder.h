/* Decodes one codeword of format 2. After each step of the detector, its posterior of what was sent
 * makes every tone a soft pilot, from which the grid estimates channel and noise afresh. */
#ifndef GAMP_CODEWORD_DECODER_H
#define GAMP_CODEWORD_DECODER_H

#include "core/detect/codeword_detector.h"
#include "modem/estimate/grid.h"
#include "modem/format/format2.h"
#include "modem_detector.h"

typedef struct {
    gamp_format2 *format;
    gamp_grid *grid;
    gamp_modem_detector modem;
    gamp_codeword_detector detector;
    uint64_t coding_serial; /* of the coding that the detector has */
    float *spectrum, *response, *sent_var;
    float complex *sent, *tones;
    uint8_t *message;
} gamp_codeword_decoder;

typedef struct {
    bool holds; /* the parity */
    int steps;
    gamp_fit_sums fit; /* of its last symbols */
} gamp_codeword_result;

/* Keeps both pointers. Release a zeroed decoder whether or not init succeeded. */
bool gamp_codeword_decoder_init(gamp_codeword_decoder *d, gamp_format2 *format, gamp_grid *grid,
                                gamp_arena *arena, gamp_error *error);

/* Puts this codeword's bytes, right or wrong, in their place in `packet`. */
gamp_codeword_result gamp_codeword_decode(gamp_codeword_decoder *d, const gamp_header2 *header,
                                          size_t index, gamp_sync *sync, uint8_t *packet);

/* The spectrum of its last symbol, equalised and with the distortion that the decisions imply taken
 * off. The detector itself stops as soon as the parity holds, often before its tones are clean. */
const float *gamp_codeword_last_tones(gamp_codeword_decoder *d);

#endif
