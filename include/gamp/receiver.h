/* Samples to packets, knowing only the preset. Frames of both formats may be mixed.
 *
 * What comes out does not depend on how the samples are split between calls, or on the threads.
 * Samples that are not finite count as zeros.
 */
#ifndef GAMP_RECEIVER_H
#define GAMP_RECEIVER_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

typedef struct gamp_receiver gamp_receiver;

typedef struct {
    size_t struct_size;
    const char *preset; /* the transmitter's */
    int threads;        /* 1 to 256; they share out frames, and aggregated codewords */
    /* Nonzero: also deliver packets that fail their CRC, to count bit errors. No more pass it.
     * Those of an aggregated frame have lost their bounds too; if it has no good codeword, one
     * packet of no bytes stands for them. */
    int keep_damaged;
    int coded_only; /* nonzero: do not look for frames of format 1, which saves time */
} gamp_receiver_config;

static inline gamp_receiver_config gamp_default_receiver_config(void)
{
    const gamp_receiver_config config = {sizeof(gamp_receiver_config), "radio", 1, 0, 0};
    return config;
}

/* One tone of a packet's last symbol, for displays. An aggregated frame's packets all have those of
 * its first good codeword. */
typedef struct {
    float frequency;     /* cycles per sample, from the carrier */
    float signal, noise; /* powers, over the mean of the signal's in all tones */
    /* I and Q behind the equalizer, and with the distortion taken off. Each part of
     * the constellation has unit mean square. */
    float before[2], after[2];
} gamp_tone_report;

/* The library owns this and the counters, and later releases may add fields to both. */
typedef struct {
    const uint8_t *bytes;
    size_t length;
    int64_t position; /* of the frame's first sample, counted from the first ever processed */
    int sequence;     /* counts the transmitter's packets, modulo 65536 */
    int qam;
    float limit;
    int crc_ok;
    int repaired_bits;      /* flipped to satisfy format 1's CRC; docs/limits.md#wrong-packets */
    float snr_db;           /* within the occupied band */
    float level_db;         /* mean power, relative to a sample of magnitude 1 */
    float frequency_offset; /* cycles per sample */
    float clock_offset_ppm; /* positive if the receiver samples faster */
    float iterations;       /* mean per symbol, or per codeword */
    int mode;               /* 0 for format 1 */
    int inverted; /* the spectrum came mirrored, as from swapped I and Q; offsets are without that
                   */
    int q_delay;  /* samples by which Q came later than I: -1, 0 or 1 */
    const gamp_tone_report *tones; /* in the order of their frequencies */
    size_t tone_count;
} gamp_packet;

/* Each preamble ends up in exactly one of the counters from `packets` to `truncated`. An
 * aggregated frame counts as a preamble for each of its packets, once a codeword has told how many.
 */
typedef struct {
    uint64_t samples, preambles;
    uint64_t packets;
    uint64_t bad_headers;
    uint64_t unsupported; /* a later format version, coding or mode */
    uint64_t bad_crc;
    uint64_t lost_lock; /* the signal stopped, jumped or faded during the frame */
    uint64_t truncated; /* the input ended */
    uint64_t repaired;  /* among `packets` */
    uint64_t overflows; /* possible preambles ignored because too many frames overlapped */
    uint64_t hurried;   /* among `bad_crc`: lost while the steps were limited */
} gamp_receiver_counters;

/* The packet is valid only during the call, which must not process more samples. */
typedef void gamp_packet_handler(void *context, const gamp_packet *packet);

/* `config` may be NULL for the defaults. */
GAMP_API gamp_receiver *gamp_receiver_create(const gamp_receiver_config *config, gamp_error *error);
GAMP_API void gamp_receiver_destroy(gamp_receiver *receiver);

/* Calls `handler`, on this thread, for every packet whose frame, or in an aggregated one its last
 * codeword, has ended by the last sample. */
GAMP_API void gamp_receiver_process(gamp_receiver *receiver, const float *samples, size_t count,
                                    gamp_packet_handler *handler, void *context);

/* For a live receiver that is falling behind: spend at most so many steps on a codeword, or on a
 * symbol of format 1. That loses the weakest frames. From 1 to 30, or 0 for the full effort. */
GAMP_API gamp_status gamp_receiver_limit_steps(gamp_receiver *receiver, int steps,
                                               gamp_error *error);

/* Marks the end of a recording: frames under way count as truncated, unless the preamble was so
 * faint that only a header could have confirmed it. */
GAMP_API void gamp_receiver_finish(gamp_receiver *receiver);

/* Carrier sense: nonzero if a frame is under way at the last sample. That is known from the end of
 * its preamble, or of its header if it is faint. One that breaks off counts for up to two more
 * codewords. */
GAMP_API int gamp_receiver_is_busy(const gamp_receiver *receiver);

GAMP_API const gamp_receiver_counters *gamp_receiver_count(const gamp_receiver *receiver);

GAMP_END_DECLS

#endif
