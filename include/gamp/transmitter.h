/* Packets to frames of samples. docs/frame_format.md describes the frames. */
#ifndef GAMP_TRANSMITTER_H
#define GAMP_TRANSMITTER_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

#define GAMP_MAX_PACKET_BYTES 65535
/* No frame of several packets is longer. */
#define GAMP_MAX_AGGREGATE_SAMPLES 1048576

typedef struct gamp_transmitter gamp_transmitter;

typedef struct {
    size_t struct_size;
    const char
        *preset; /* "radio", "short" or "wide" (complex samples), "audio" or "voice" (real) */
    int qam;     /* 4, 16, 64 or 256 */
    /* The threshold, over the rms: 0.1 to 5, rounded to a multiple of 0.02; INFINITY for none; 0
     * for the preset's choice. */
    float limit;
    float peak;        /* no sample is larger, nor the envelope of "voice" */
    int lead_in, tail; /* samples of silence around each frame */
    int pad_multiple;  /* more silence makes each burst a multiple of this many samples */
    /* Where the scrambler starts; it moves on with each frame. Vary it between runs, so that a
     * packet sent again is scrambled differently. */
    uint32_t seed;
    int reserved;
    /* From 1, the most robust, to gamp_mode_count(): a frame of format 2. The mode then sets
     * constellation and limit, so `qam` must be 4 and `limit` 0, or INFINITY for no clipping.
     * 0 for format 1, which has no code, and which "wide" and "voice" lack. */
    int mode;
    int reserved_too;
    /* Samples between `lead_in` and the frame that are as loud and as narrow as its payload, and
     * carry nothing: for an amplifier, squelch or AGC that comes up late. 0 to 2^24. */
    int warm_up;
    int reserved_three;
} gamp_transmitter_config;

static inline gamp_transmitter_config gamp_default_transmitter_config(void)
{
    const gamp_transmitter_config config = {
        sizeof(gamp_transmitter_config), "radio", 4, 0.0f, 0.8f, 0, 0, 1, 0, 0, 0, 0, 0, 0};
    return config;
}

typedef struct {
    size_t struct_size; /* set it before asking */
    int qam;
    float code_rate; /* at most: a codeword that does not fill its symbols gets more parity */
    float limit;
    int rounds; /* of a gamp_peak_reducer, at `level` */
    float level;
    float band;   /* that the tones occupy, over the sample rate */
    float snr_db; /* within it, at which a tenth of 1000-byte packets are lost in white noise */
    int reserved;
    float centre; /* of the band, over the sample rate; 0 for complex samples */
    int reserved_too;
} gamp_mode_description;

/* NULL past the last. */
GAMP_API const char *gamp_preset_name(size_t index);

GAMP_API int gamp_mode_count(void);

/* Mode 0 is format 1 with its defaults. */
GAMP_API gamp_status gamp_describe_mode(const char *preset, int mode,
                                        gamp_mode_description *description, gamp_error *error);

/* The kind of sample that a preset uses; 0 if there is no such preset. */
GAMP_API int gamp_preset_domain(const char *preset, gamp_error *error);

/* `config` may be NULL for the defaults. */
GAMP_API gamp_transmitter *gamp_transmitter_create(const gamp_transmitter_config *config,
                                                   gamp_error *error);
GAMP_API void gamp_transmitter_destroy(gamp_transmitter *transmitter);

/* For the packets that follow, from 1 to gamp_mode_count(). The transmitter must have been made
 * with such a mode. */
GAMP_API gamp_status gamp_transmitter_set_mode(gamp_transmitter *transmitter, int mode,
                                               gamp_error *error);

/* Copies a packet of 1 to GAMP_MAX_PACKET_BYTES and starts its burst, dropping what is left of the
 * last. Returns the burst's length in samples, or 0 if the packet is refused. */
GAMP_API size_t gamp_transmitter_start(gamp_transmitter *transmitter, const uint8_t *packet,
                                       size_t length, gamp_error *error);

/* The same for as many of `count` packets as fit one frame, which it tells in `taken`: at least
 * one. They share its preamble and header; a single one goes as gamp_transmitter_start would send
 * it. Needs a mode. If any packet is refused, none is taken. */
GAMP_API size_t gamp_transmitter_aggregate(gamp_transmitter *transmitter,
                                           const uint8_t *const *packets, const size_t *lengths,
                                           size_t count, size_t *taken, gamp_error *error);

/* Writes up to `most` samples of the burst, and returns how many. */
GAMP_API size_t gamp_transmitter_read(gamp_transmitter *transmitter, float *samples, size_t most);

GAMP_END_DECLS

#endif
