/* Bits to multicarrier symbols: the paper's equation (2), or its complex form. */
#ifndef GAMP_MAPPER_H
#define GAMP_MAPPER_H

#include <gamp/waveform.h>

GAMP_BEGIN_DECLS

typedef struct gamp_mapper gamp_mapper;

GAMP_API gamp_mapper *gamp_mapper_create(const gamp_waveform *waveform, gamp_error *error);
GAMP_API void gamp_mapper_destroy(gamp_mapper *mapper);

/* The new map must carry as many bits as the tones did. */
GAMP_API gamp_status gamp_mapper_set_tone_map(gamp_mapper *mapper, const gamp_tone_map *map,
                                              gamp_error *error);

/* Each symbol takes gamp_bits_per_symbol() bits (the lowest of each byte) and gives fft_len
 * samples. With a code, each whole codeword among the symbols takes message_bits instead. */
GAMP_API void gamp_mapper_process(gamp_mapper *mapper, const uint8_t *bits, size_t symbols,
                                  float *samples);

GAMP_END_DECLS

#endif
