#include "probe.h"

#include "modem/format/crc.h"
#include "sim/random.h"
#include <string.h>

#define MEAN_LENGTH ((int)(GAMP_PROBE_SAMPLES / GAMP_PROBE_PULSES))
#define LENGTH_SPREAD (GAMP_PROBE_LONGEST_PULSE - MEAN_LENGTH)
#define WIDEST_HOP 0.08 /* to either side, over the sample rate */
#define RISE_DB 30.0
#define FIELDS 3
#define LABEL_BYTES (GAMP_PROBE_LABEL_BITS / 8 - GAMP_CRC_BYTES)

enum { LENGTHS, HOPS, PHASES };

static double uniform(gamp_random *random)
{
    return gamp_random_below(random, 1 << 16) / 32768.0 - 1.0;
}

void gamp_probe_plan(gamp_probe_pulse *pulses)
{
    gamp_random lengths = gamp_random_start(0, LENGTHS), hops = gamp_random_start(0, HOPS);
    /* Pulses of one half of a run make up for those of the other, so the whole length is fixed. */
    const size_t half_run = GAMP_PROBE_RISING / 2;
    for (size_t k = 0; k < GAMP_PROBE_PULSES; k++) {
        gamp_probe_pulse *p = pulses + k;
        p->start = k ? p[-1].start + p[-1].length : 0;
        p->length = k / half_run % 2 ? 2 * MEAN_LENGTH - pulses[k - half_run].length
                                     : MEAN_LENGTH - LENGTH_SPREAD +
                                           (int)gamp_random_below(&lengths, 2 * LENGTH_SPREAD + 1);
        p->pair_start = k % 2 ? p[-1].start : p->start;
        p->step = k % 2 ? p[-1].step : 2.0 * GAMP_PI * WIDEST_HOP * uniform(&hops);
    }
}

/* IEEE floats, most significant byte first, and their CRC. */
static void write_label(const gamp_probe_label *label, uint8_t *bytes)
{
    uint32_t words[FIELDS];
    memcpy(words, label, sizeof words);
    for (int i = 0; i < LABEL_BYTES; i++)
        bytes[i] = (uint8_t)(words[i / 4] >> (24 - 8 * (i % 4)));
    gamp_crc_append(bytes, LABEL_BYTES);
}

bool gamp_probe_read_label(const double *votes, gamp_probe_label *label)
{
    uint8_t bytes[GAMP_PROBE_LABEL_BITS / 8] = {0};
    uint32_t words[FIELDS] = {0};
    for (int bit = 0; bit < GAMP_PROBE_LABEL_BITS; bit++)
        bytes[bit / 8] |= (uint8_t)((votes[bit] < 0.0) << (7 - bit % 8));
    for (int i = 0; i < LABEL_BYTES; i++)
        words[i / 4] = words[i / 4] << 8 | bytes[i];
    memcpy(label, words, sizeof words);
    return gamp_crc_syndrome(bytes, LABEL_BYTES) == 0 && label->peak > 0.0f && label->peak <= 1.0f;
}

gamp_status gamp_sim_probe(const gamp_probe_label *label, float *samples, gamp_error *error)
{
    if (!gamp_check_float("peak", label->peak, 1e-6f, 1.0, error))
        return GAMP_INVALID_ARGUMENT;
    gamp_probe_pulse pulses[GAMP_PROBE_PULSES];
    uint8_t bytes[GAMP_PROBE_LABEL_BITS / 8];
    gamp_probe_plan(pulses);
    write_label(label, bytes);
    gamp_random phases = gamp_random_start(0, PHASES);
    double phase = 0.0;
    for (size_t k = 0; k < GAMP_PROBE_PULSES; k++) {
        const gamp_probe_pulse *p = pulses + k;
        const size_t bit = gamp_probe_bit_of(k);
        const double below_db = RISE_DB * fmax(1.0 - (double)k / GAMP_PROBE_RISING, 0.0);
        const double height = 0.999999 * label->peak * pow(10.0, -below_db / 20.0);
        phase = k % 2 ? phase + GAMP_PI * (bytes[bit / 8] >> (7 - bit % 8) & 1)
                      : GAMP_PI * uniform(&phases);
        for (int n = p->start; n < p->start + p->length; n++) {
            const double amplitude = height * gamp_probe_envelope(p, n - p->start);
            const double angle = phase + p->step * (n - p->pair_start);
            samples[2 * (size_t)n] = (float)(amplitude * cos(angle));
            samples[2 * (size_t)n + 1] = (float)(amplitude * sin(angle));
        }
    }
    return GAMP_OK;
}
