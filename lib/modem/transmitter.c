#include <gamp/transmitter.h>

#include "core/vector.h"
#include "format/subcarrier.h"
#include "framer.h"
#include <math.h>
#include <string.h>

#define MOST_PADDING (1 << 24)

struct gamp_transmitter {
    gamp_arena arena;
    gamp_transmitter_config config;
    gamp_framer framer;
    gamp_subcarrier subcarrier;
    float rms;
    float *ramp;    /* rising, one weight per float */
    float *body;    /* one symbol */
    float *overlap; /* the last symbol's falling ramp */

    /* A burst is silence, then segments, then silence. A segment is a prefix and a symbol; the last
     * is only a falling ramp. The warm-up's come first. Counts are in samples. */
    float *segment;
    size_t segment_length, segment_read;
    bool has_segments;
    size_t burst_length, burst_read, warm_up_left;
};

static bool init(gamp_transmitter *t, const gamp_transmitter_config *given, gamp_error *error)
{
    const gamp_transmitter_config *c = &t->config;
    t->config = gamp_default_transmitter_config();
    if ((given && !gamp_read_config(&t->config, given, "transmitter config", error)) ||
        !gamp_framer_init(&t->framer, c, &t->arena, error) ||
        !gamp_check_float("peak", c->peak, 1e-6f, 1e6, error) ||
        !gamp_check_int("lead_in", c->lead_in, 0, MOST_PADDING, error) ||
        !gamp_check_int("warm_up", c->warm_up, 0, MOST_PADDING, error) ||
        !gamp_check_int("tail", c->tail, 0, MOST_PADDING, error) ||
        !gamp_check_int("pad_multiple", c->pad_multiple, 1, MOST_PADDING, error))
        return false;
    const gamp_geometry *g = t->framer.geometry;
    const size_t width = g->domain, ramp_dims = (size_t)g->ramp_len * width;
    t->ramp = gamp_arena_floats(&t->arena, ramp_dims);
    t->overlap = gamp_arena_floats(&t->arena, ramp_dims);
    t->body = gamp_arena_floats(&t->arena, (size_t)g->fft_len * width);
    t->segment = gamp_arena_floats(&t->arena, (size_t)gamp_geometry_period(g) * width);
    if (!gamp_arena_ok(&t->arena, error))
        return false;
    for (size_t i = 0; i < ramp_dims; i++) {
        const size_t sample = i / width;
        t->ramp[i] = (float)pow(sin(0.5 * GAMP_PI * ((double)sample + 0.5) / g->ramp_len), 2.0);
    }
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
    gamp_framer_release(&transmitter->framer);
    gamp_arena_release(transmitter->arena);
}

gamp_status gamp_transmitter_set_mode(gamp_transmitter *t, int mode, gamp_error *error)
{
    if (!t->config.mode)
        return gamp_status_of(gamp_refuse(error, "the transmitter was made for format 1"));
    if (!gamp_check_int("mode", mode, 1, gamp_mode_count(), error))
        return GAMP_INVALID_ARGUMENT;
    t->config.mode = mode;
    return GAMP_OK;
}

static bool check_length(size_t length, gamp_error *error)
{
    return gamp_check_int("the packet's length in bytes", (long)length, 1, GAMP_MAX_PACKET_BYTES,
                          error);
}

/* Around the framer's frame of so many samples. */
static size_t start_burst(gamp_transmitter *t, size_t frame)
{
    const gamp_geometry *p = t->framer.geometry;
    t->rms = t->config.peak / gamp_framer_crest(&t->framer);
    const size_t multiple = (size_t)t->config.pad_multiple;
    const size_t around = (size_t)t->config.lead_in + (size_t)t->config.warm_up +
                          (size_t)t->config.tail +
                          (t->framer.preset->has_subcarrier ? GAMP_SUBCARRIER_TAIL : 0);
    gamp_subcarrier_init(&t->subcarrier, (size_t)t->config.warm_up);
    t->burst_length = (frame + around + multiple - 1) / multiple * multiple;
    t->warm_up_left = (size_t)t->config.warm_up;
    t->has_segments = true;
    t->burst_read = t->segment_length = t->segment_read = 0;
    memset(t->overlap, 0, (size_t)p->ramp_len * p->domain * sizeof(float));
    return t->burst_length;
}

size_t gamp_transmitter_start(gamp_transmitter *t, const uint8_t *packet, size_t length,
                              gamp_error *error)
{
    return check_length(length, error)
               ? start_burst(t, gamp_framer_start(&t->framer, t->config.mode, packet, length))
               : 0;
}

size_t gamp_transmitter_aggregate(gamp_transmitter *t, const uint8_t *const *packets,
                                  const size_t *lengths, size_t count, size_t *taken,
                                  gamp_error *error)
{
    *taken = 0;
    bool valid =
        t->config.mode ||
        gamp_refuse(error, "mode is 0; to aggregate, it must be from 1 to %d", gamp_mode_count());
    valid =
        valid && (count || gamp_refuse(error, "there are no packets; there must be one or more"));
    for (size_t i = 0; valid && i < count; i++)
        valid = check_length(lengths[i], error);
    if (!valid)
        return 0;
    gamp_packet_list list = {packets, lengths, count};
    const size_t frame = gamp_framer_aggregate(&t->framer, t->config.mode, &list);
    *taken = list.count;
    return start_burst(t, frame);
}

/* Returns its length in floats. */
static size_t make_body(gamp_transmitter *t, gamp_framed_symbol symbol)
{
    gamp_transform *transform = symbol.transform;
    gamp_transform_inverse(transform, symbol.spectrum, t->body);
    gamp_scale(t->body, t->body, t->rms, transform->dims);
    gamp_saturate(transform->kernels, transform->domain, 0.999999f * t->config.peak, t->body,
                  transform->dims, t->body);
    return transform->dims;
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The warm-up fades out wherever its length ends, and leaves the frame's samples as they are. */
static void trim_warm_up(gamp_transmitter *t)
{
    const gamp_geometry *p = t->framer.geometry;
    const size_t ramp = (size_t)p->ramp_len * p->domain, left = t->warm_up_left * p->domain;
    t->segment_length = least(t->segment_length, t->warm_up_left);
    for (size_t i = left - least(left, ramp); i < t->segment_length * p->domain; i++)
        t->segment[i] *= t->ramp[left - 1 - i];
    t->warm_up_left -= t->segment_length;
    if (!t->warm_up_left)
        memset(t->overlap, 0, ramp * sizeof(float));
}

/* Each symbol fades in over the start of its prefix while the last one, continued, fades out. */
static void make_segment(gamp_transmitter *t)
{
    const gamp_geometry *p = t->framer.geometry;
    const size_t ramp = (size_t)p->ramp_len * p->domain, prefix = (size_t)p->cp_len * p->domain;
    t->segment_read = 0;
    const gamp_framed_symbol symbol =
        (t->warm_up_left ? gamp_framer_filler : gamp_framer_next)(&t->framer);
    if (!symbol.spectrum) {
        t->has_segments = false;
        memcpy(t->segment, t->overlap, ramp * sizeof(float));
        t->segment_length = (size_t)p->ramp_len;
        return;
    }
    const size_t body = make_body(t, symbol);
    memcpy(t->segment, t->body + body - prefix, prefix * sizeof(float));
    memcpy(t->segment + prefix, t->body, body * sizeof(float));
    for (size_t i = 0; i < ramp; i++) {
        t->segment[i] = t->segment[i] * t->ramp[i] + t->overlap[i];
        t->overlap[i] = t->body[i] * (1.0f - t->ramp[i]);
    }
    t->segment_length = (prefix + body) / p->domain;
    if (t->warm_up_left)
        trim_warm_up(t);
}

size_t gamp_transmitter_read(gamp_transmitter *t, float *samples, size_t most)
{
    const bool has_subcarrier = t->framer.preset->has_subcarrier;
    const size_t width = has_subcarrier ? GAMP_REAL : t->framer.geometry->domain;
    const size_t lead_in = (size_t)t->config.lead_in;
    const size_t total = least(most, t->burst_length - t->burst_read);
    for (size_t done = 0, count = 0; done < total; done += count, t->burst_read += count) {
        const bool leading = t->burst_read < lead_in;
        if (!leading && t->segment_read == t->segment_length && t->has_segments)
            make_segment(t);
        if (t->segment_read < t->segment_length) {
            count = least(total - done, t->segment_length - t->segment_read);
            const float *made = t->segment + t->segment_read * t->framer.geometry->domain;
            if (has_subcarrier)
                gamp_subcarrier_mix_up(&t->subcarrier, made, count, samples + done);
            else
                memcpy(samples + done * width, made, count * width * sizeof *samples);
            t->segment_read += count;
        } else {
            count = leading ? least(total - done, lead_in - t->burst_read) : total - done;
            memset(samples + done * width, 0, count * width * sizeof *samples);
        }
    }
    return total;
}
