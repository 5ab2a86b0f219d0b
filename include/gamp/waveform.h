/* What transmitter and receiver must agree on: tones, constellation, whitening and code. */
#ifndef GAMP_WAVEFORM_H
#define GAMP_WAVEFORM_H

#include <gamp/tone_map.h>

GAMP_BEGIN_DECLS

#define GAMP_MIN_MESSAGE_BITS 64
#define GAMP_MAX_MESSAGE_BITS 32768
#define GAMP_MAX_CODEWORD_SYMBOLS 4096

/* Real (DMT) symbols use bins from first_tone (at least 1) upwards and have variance
 * (fft_len - 2) / fft_len. Complex (OFDM) symbols put half their tones on each side of DC, the odd
 * one above, and have unit power. Bits fill the tones in the order of their FFT bins, real part
 * then imaginary part, as Gray labels with the most significant bit first. */
typedef struct {
    size_t struct_size;
    gamp_domain domain;
    int fft_len;      /* samples per symbol: even, 16 to 65536 */
    int qam;          /* 4, 16, 64 or 256 */
    int whiten;       /* nonzero: XOR each symbol's bits with a fixed mask */
    int tones;        /* active tones; 0 for as many as fit */
    int oversampling; /* the tones stay within 1 / oversampling of the band; 1 to 16 */
    int first_tone;   /* bins nearer to DC than this are unused */
    int reserved;
    /* An LDPC code: this many message bits, 64 to 32768, become a codeword that fills
     * `codeword_symbols` symbols, at a rate from 1/5 to 15/16. 0 for no code. Whitening then
     * applies to the message. docs/codes.md specifies the rest. */
    int message_bits;
    int codeword_symbols;
    /* Unless NULL, takes the place of qam, tones, oversampling and first_tone. */
    const gamp_tone_map *tone_map;
} gamp_waveform;

static inline gamp_waveform gamp_default_waveform(void)
{
    const gamp_waveform waveform = {
        sizeof(gamp_waveform), GAMP_REAL, 4096, 4, 1, 0, 1, 0, 0, 0, 1, NULL};
    return waveform;
}

/* What the tones of a symbol carry, parity included; 0 if the waveform is impossible. */
GAMP_API size_t gamp_bits_per_symbol(const gamp_waveform *waveform, gamp_error *error);

GAMP_END_DECLS

#endif
