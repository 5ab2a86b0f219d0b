#include <gamp/transmitter.h>

#include "core/vector.h"
#include "format.h"
#include <math.h>
#include <string.h>

#define MOST_SCRAMBLINGS 16
#define MOST_PADDING (1 << 24)

struct gamp_transmitter {
    gamp_arena arena;
    gamp_transmitter_config config;
    gamp_format format;
    gamp_header header;
    uint16_t next_sequence;
    float rms;
    uint8_t *packet;
    float *ramp;    /* rising, one weight per float */
    float *body;    /* one symbol */
    float *overlap; /* the last symbol's falling ramp */

    /* A burst is silence, then segments, then silence. A segment is a prefix and a symbol; the last
     * is only a falling ramp. Counts are in samples. */
    float *segment;
    size_t segment_length, segment_read, next_symbol, symbol_count;
    size_t burst_length, burst_read;
};

/* About the largest sample over the rms. The filter brings back some of what the limit cut off. */
static float expected_crest(const gamp_format *f, float limit)
{
    const bool real = f->preset->domain == GAMP_REAL;
    const float before_filter = fminf(limit, 3.0f) * gamp_format_gain(f, limit);
    return fmaxf(before_filter, real ? 1.3f : 1.1f) + (real ? 1.6f : 1.0f);
}

static bool configure(gamp_transmitter *t, const gamp_preset *preset, gamp_error *error)
{
    const gamp_transmitter_config *c = &t->config;
    if (!gamp_check_qam(c->qam, error))
        return false;
    t->header.qam_index = (uint8_t)(__builtin_ctz((unsigned)c->qam) / 2 - 1);
    t->header.seed = (uint16_t)c->seed;
    return gamp_header_set_limit(
               &t->header,
               c->limit == 0.0f ? preset->default_limits[t->header.qam_index] : c->limit, error) &&
           gamp_check_float("peak", c->peak, 1e-6f, 1e6, error) &&
           gamp_check_int("lead_in", c->lead_in, 0, MOST_PADDING, error) &&
           gamp_check_int("tail", c->tail, 0, MOST_PADDING, error) &&
           gamp_check_int("pad_multiple", c->pad_multiple, 1, MOST_PADDING, error);
}

static bool init(gamp_transmitter *t, const gamp_transmitter_config *given, gamp_error *error)
{
    t->config = gamp_default_transmitter_config();
    if (given && !gamp_read_config(&t->config, given, "transmitter config", error))
        return false;
    const gamp_preset *preset = gamp_preset_find(t->config.preset, error);
    if (!preset || !configure(t, preset, error))
        return false;
    const size_t width = preset->domain, ramp_dims = (size_t)preset->ramp_len * width;
    t->packet = gamp_arena_alloc(&t->arena, GAMP_MAX_PACKET_BYTES + GAMP_CRC_BYTES, 1);
    t->ramp = gamp_arena_floats(&t->arena, ramp_dims);
    t->overlap = gamp_arena_floats(&t->arena, ramp_dims);
    t->body = gamp_arena_floats(&t->arena, (size_t)preset->fft_len * width);
    t->segment = gamp_arena_floats(&t->arena, (size_t)(preset->fft_len + preset->cp_len) * width);
    if (!gamp_format_init(&t->format, preset, &t->arena, error))
        return false;
    for (size_t i = 0; i < ramp_dims; i++) {
        const size_t sample = i / width;
        t->ramp[i] =
            (float)pow(sin(0.5 * GAMP_PI * ((double)sample + 0.5) / preset->ramp_len), 2.0);
    }
    t->rms = t->config.peak / expected_crest(&t->format, gamp_header_limit(&t->header));
    return true;
}

gamp_transmitter *gamp_transmitter_create(const gamp_transmitter_config *config, gamp_error *error)
{
    gamp_transmitter *transmitter = gamp_object_create(sizeof *transmitter, error);
    if (transmitter && init(transmitter, config, error))
        return transmitter;
    gamp_transmitter_destroy(transmitter);
    return NULL;
}

void gamp_transmitter_destroy(gamp_transmitter *transmitter)
{
    if (!transmitter)
        return;
    gamp_format_release(&transmitter->format);
    gamp_arena_release(transmitter->arena);
}

/* A packet that happens to resemble the scrambling sequence makes a symbol like an impulse, which
 * the limit would destroy. A Gaussian sample passes 5.5 deviations once in 2e7 times. */
static bool is_impulsive(gamp_transmitter *t, size_t symbols)
{
    gamp_format *f = &t->format;
    const size_t dims = f->payload_transform.dims;
    const float highest = f->preset->domain == GAMP_REAL ? 5.5f : 4.1f;
    for (size_t i = 0; i < symbols; i++) {
        gamp_format_payload_symbol(f, &t->header, t->packet, i);
        gamp_saturate(f->kernels, f->preset->domain, highest, f->unlimited, dims, f->limited);
        if (f->kernels->distance(f->unlimited, f->limited, dims) > 0.0f)
            return true;
    }
    return false;
}

size_t gamp_transmitter_start(gamp_transmitter *t, const uint8_t *packet, size_t length,
                              gamp_error *error)
{
    if (!gamp_check_int("the packet's length in bytes", (long)length, 1, GAMP_MAX_PACKET_BYTES,
                        error))
        return 0;
    const gamp_preset *p = t->format.preset;
    memcpy(t->packet, packet, length);
    gamp_crc_append(t->packet, length);
    t->header.length = (uint16_t)length;
    t->header.sequence = t->next_sequence++;
    const size_t payload_symbols = gamp_format_payload_symbols(&t->format, &t->header);
    t->header.seed++;
    for (int i = 1; i < MOST_SCRAMBLINGS && is_impulsive(t, payload_symbols); i++)
        t->header.seed++;

    const size_t sync_symbols = GAMP_PREAMBLE_SYMBOLS + (size_t)p->header_symbols;
    const size_t frame = sync_symbols * (size_t)gamp_preset_sync_period(p) +
                         payload_symbols * (size_t)(p->fft_len + p->cp_len) + (size_t)p->ramp_len;
    const size_t multiple = (size_t)t->config.pad_multiple;
    t->burst_length =
        (frame + (size_t)(t->config.lead_in + t->config.tail) + multiple - 1) / multiple * multiple;
    t->symbol_count = sync_symbols + payload_symbols;
    t->burst_read = t->next_symbol = t->segment_length = t->segment_read = 0;
    memset(t->overlap, 0, (size_t)p->ramp_len * p->domain * sizeof(float));
    return t->burst_length;
}

/* Returns its length in floats. */
static size_t make_body(gamp_transmitter *t, size_t symbol)
{
    gamp_format *f = &t->format;
    const size_t first_payload = GAMP_PREAMBLE_SYMBOLS + (size_t)f->preset->header_symbols;
    gamp_transform *transform = symbol < first_payload ? &f->sync_transform : &f->payload_transform;
    const float *spectrum =
        symbol < GAMP_PREAMBLE_SYMBOLS ? f->preamble[symbol]
        : symbol < first_payload
            ? gamp_format_header_symbol(f, &t->header, symbol - GAMP_PREAMBLE_SYMBOLS)
            : gamp_format_payload_symbol(f, &t->header, t->packet, symbol - first_payload);
    gamp_transform_inverse(transform, spectrum, t->body);
    gamp_scale(t->body, t->body, t->rms, transform->dims);
    gamp_saturate(f->kernels, f->preset->domain, 0.999999f * t->config.peak, t->body,
                  transform->dims, t->body);
    return transform->dims;
}

/* Each symbol fades in over the start of its prefix while the last one, continued, fades out. */
static void make_segment(gamp_transmitter *t)
{
    const gamp_preset *p = t->format.preset;
    const size_t ramp = (size_t)p->ramp_len * p->domain, prefix = (size_t)p->cp_len * p->domain;
    t->segment_read = 0;
    if (t->next_symbol++ == t->symbol_count) {
        memcpy(t->segment, t->overlap, ramp * sizeof(float));
        t->segment_length = (size_t)p->ramp_len;
        return;
    }
    const size_t body = make_body(t, t->next_symbol - 1);
    memcpy(t->segment, t->body + body - prefix, prefix * sizeof(float));
    memcpy(t->segment + prefix, t->body, body * sizeof(float));
    for (size_t i = 0; i < ramp; i++) {
        t->segment[i] = t->segment[i] * t->ramp[i] + t->overlap[i];
        t->overlap[i] = t->body[i] * (1.0f - t->ramp[i]);
    }
    t->segment_length = (prefix + body) / p->domain;
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

size_t gamp_transmitter_read(gamp_transmitter *t, float *samples, size_t most)
{
    const size_t width = t->format.preset->domain, lead_in = (size_t)t->config.lead_in;
    const size_t total = least(most, t->burst_length - t->burst_read);
    for (size_t done = 0, count = 0; done < total; done += count, t->burst_read += count) {
        const bool leading = t->burst_read < lead_in;
        if (!leading && t->segment_read == t->segment_length && t->next_symbol <= t->symbol_count)
            make_segment(t);
        if (t->segment_read < t->segment_length) {
            count = least(total - done, t->segment_length - t->segment_read);
            memcpy(samples + done * width, t->segment + t->segment_read * width,
                   count * width * sizeof *samples);
            t->segment_read += count;
        } else {
            count = leading ? least(total - done, lead_in - t->burst_read) : total - done;
            memset(samples + done * width, 0, count * width * sizeof *samples);
        }
    }
    return total;
}
