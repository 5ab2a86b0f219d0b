/* Decodes one codeword of format 2. After each step of the detector, its posterior of what was sent
 * makes every tone a soft pilot, from which the grid estimates channel and noise afresh. */
#ifndef GAMP_CODEWORD_DECODER_H
#define GAMP_CODEWORD_DECODER_H

#include "core/detect/codeword_detector.h"
#include "modem/estimate/grid.h"
#include "modem/format/format2.h"
#include "modem_detector.h"

/* So many of the last symbols, once decided, measure the SNR and start the next codeword. */
#define GAMP_MEASURED_SYMBOLS 6

typedef struct {
    gamp_format2 *format;
    gamp_grid *grid;
    gamp_modem_detector modem;
    gamp_codeword_detector detector;
    uint64_t coding_serial; /* of the coding that the detector has */
    float *spectrum, *response, *sent_var;
    float complex *sent, *tones, *decided[GAMP_MEASURED_SYMBOLS];
    uint8_t *message;
} gamp_codeword_decoder;

typedef struct {
    bool holds;     /* the parity */
    bool is_intact; /* so does its CRC, if it has one to itself */
    int steps;
    gamp_fit_sums fit; /* of its last symbols */
} gamp_codeword_result;

/* Keeps both pointers. Release a zeroed decoder whether or not init succeeded. */
bool gamp_codeword_decoder_init(gamp_codeword_decoder *d, gamp_format2 *format, gamp_grid *grid,
                                gamp_arena *arena, gamp_error *error);

/* Gives this codeword's bytes, right or wrong. `hands_on` if the grid's estimates will start
 * another. */
gamp_codeword_result gamp_codeword_decode(gamp_codeword_decoder *d, const gamp_header2 *header,
                                          size_t index, bool hands_on, gamp_sync *sync,
                                          uint8_t *bytes);

/* Its last symbol, at the SNR of `fit`. The detected tones are equalised, with the distortion that
 * the decisions imply taken off. The detector itself stops as soon as the parity holds, often
 * before its tones are clean. */
gamp_last_symbol gamp_codeword_last_symbol(gamp_codeword_decoder *d, gamp_fit_sums fit);

#endif
