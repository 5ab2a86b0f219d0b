/* The public receiver: buffers samples, starts a frame for each sighting, shares the work. */
#include <gamp/receiver.h>

#include "core/thread_pool.h"
#include "decoder.h"
#include <gamp/transmitter.h>

#define MOST_FRAMES 64
/* Samples taken in between two rounds of work: one thread's stay in the cache, while several
 * threads need dozens of frames to share. */
#define BATCH_FOR_ONE ((size_t)1 << 15)
#define BATCH_FOR_SEVERAL ((size_t)1 << 19)

struct gamp_receiver {
    gamp_arena arena;
    const gamp_preset *preset;
    bool keep_damaged;
    gamp_history history;
    gamp_scanner scanner;
    gamp_smoother smoother;
    gamp_thread_pool *pool;
    gamp_decoder *decoders;
    int decoder_count;
    gamp_frame frames[MOST_FRAMES];
    gamp_receiver_counters counters;

    /* The current round. */
    gamp_frame *ready[MOST_FRAMES];
    int64_t horizon;
    gamp_packet_handler *handler;
    void *context;
};

static bool init(gamp_receiver *r, const gamp_receiver_config *given, gamp_error *error)
{
    gamp_receiver_config config = gamp_default_receiver_config();
    if ((given && !gamp_read_config(&config, given, "receiver config", error)) ||
        !gamp_check_int("threads", config.threads, 1, GAMP_MAX_THREADS, error))
        return false;
    r->preset = gamp_preset_find(config.preset, error);
    if (!r->preset)
        return false;
    r->keep_damaged = config.keep_damaged != 0;
    gamp_scanner_init(&r->scanner, r->preset);
    r->decoders = gamp_arena_alloc(&r->arena, (size_t)config.threads, sizeof *r->decoders);
    for (size_t i = 0; i < MOST_FRAMES; i++) {
        r->frames[i].bytes = gamp_arena_alloc(&r->arena, GAMP_MAX_PACKET_BYTES + GAMP_CRC_BYTES, 1);
        r->frames[i].track.channel =
            gamp_arena_alloc(&r->arena, gamp_preset_bins(r->preset), sizeof(float complex));
    }
    if (!gamp_smoother_init(&r->smoother, r->preset, &r->arena, error) ||
        !gamp_history_init(&r->history, gamp_frame_reach(r->preset),
                           config.threads == 1 ? BATCH_FOR_ONE : BATCH_FOR_SEVERAL, &r->arena,
                           error))
        return false;
    while (r->decoder_count < config.threads)
        if (!gamp_decoder_init(&r->decoders[r->decoder_count++], r->preset, &r->history,
                               &r->smoother, &r->arena, error))
            return false;
    r->pool = gamp_thread_pool_create(config.threads, error);
    return r->pool != NULL;
}

gamp_receiver *gamp_receiver_create(const gamp_receiver_config *config, gamp_error *error)
{
    gamp_receiver *receiver = gamp_object_create(sizeof *receiver, error);
    if (receiver && init(receiver, config, error))
        return receiver;
    gamp_receiver_destroy(receiver);
    return NULL;
}

void gamp_receiver_destroy(gamp_receiver *r)
{
    if (!r)
        return;
    gamp_thread_pool_destroy(r->pool);
    for (int i = 0; i < r->decoder_count; i++)
        gamp_decoder_release(&r->decoders[i]);
    gamp_arena_release(r->arena);
}

static bool can_step(const gamp_frame *frame, int64_t horizon)
{
    return (frame->state == GAMP_FRAME_SIGHTED || frame->state == GAMP_FRAME_IN_PAYLOAD) &&
           frame->track.alignment.horizon <= horizon;
}

static void advance_frame(void *context, int worker, size_t index)
{
    gamp_receiver *r = context;
    gamp_frame *frame = r->ready[index];
    while (can_step(frame, r->horizon))
        (frame->state == GAMP_FRAME_SIGHTED ? gamp_decoder_acquire : gamp_decoder_next_symbol)(
            &r->decoders[worker], frame);
}

static void conclude(gamp_receiver *r, gamp_frame *frame)
{
    gamp_receiver_counters *c = &r->counters;
    const gamp_frame_state state = frame->state;
    c->preambles += state != GAMP_FRAME_FALSE_ALARM;
    c->bad_headers += state == GAMP_FRAME_BAD_HEADER;
    c->unsupported += state == GAMP_FRAME_UNSUPPORTED;
    c->lost_lock += state == GAMP_FRAME_LOST_LOCK;
    c->bad_crc += state == GAMP_FRAME_BAD_CRC;
    c->truncated += state == GAMP_FRAME_SIGHTED || state == GAMP_FRAME_IN_PAYLOAD;
    c->packets += state == GAMP_FRAME_RECEIVED;
    c->repaired += frame->packet.repaired_bits > 0;
    frame->state = GAMP_FRAME_UNUSED;
    if (state == GAMP_FRAME_RECEIVED || (state == GAMP_FRAME_BAD_CRC && r->keep_damaged))
        r->handler(r->context, &frame->packet);
}

static gamp_frame *first_to_end(gamp_receiver *r, size_t count)
{
    gamp_frame *first = NULL;
    for (size_t i = 0; i < count; i++) {
        gamp_frame *frame = r->ready[i];
        if (frame->state >= GAMP_FRAME_FALSE_ALARM &&
            (!first || frame->track.alignment.horizon < first->track.alignment.horizon))
            first = frame;
    }
    return first;
}

/* Takes every frame as far as the samples before `horizon` allow. Delivering in the order in which
 * frames end makes the order the same wherever the rounds fall. */
static void run_round(gamp_receiver *r, int64_t horizon)
{
    size_t count = 0;
    r->horizon = horizon;
    for (size_t i = 0; i < MOST_FRAMES; i++)
        if (can_step(&r->frames[i], horizon))
            r->ready[count++] = &r->frames[i];
    gamp_thread_pool_run(r->pool, advance_frame, r, count);
    for (gamp_frame *frame; (frame = first_to_end(r, count));)
        conclude(r, frame);
}

static gamp_frame *unused_frame(gamp_receiver *r)
{
    for (size_t i = 0; i < MOST_FRAMES; i++)
        if (r->frames[i].state == GAMP_FRAME_UNUSED)
            return &r->frames[i];
    return NULL;
}

static void start_frame(gamp_receiver *r, gamp_sighting sighting)
{
    if (!unused_frame(r))
        run_round(r, r->scanner.position);
    gamp_frame *frame = unused_frame(r);
    if (frame)
        gamp_frame_begin(frame, r->preset, sighting);
    else
        r->counters.overflows++;
}

void gamp_receiver_process(gamp_receiver *r, const float *samples, size_t count,
                           gamp_packet_handler *handler, void *context)
{
    r->handler = handler;
    r->context = context;
    r->counters.samples += count;
    for (size_t done = 0; done < count;) {
        done += gamp_history_append(&r->history, samples + done * r->preset->domain, count - done,
                                    r->preset->domain);
        for (gamp_sighting sighting; gamp_scanner_next(&r->scanner, &r->history, &sighting);)
            start_frame(r, sighting);
        run_round(r, r->history.end);
    }
}

void gamp_receiver_finish(gamp_receiver *r)
{
    for (size_t i = 0; i < MOST_FRAMES; i++)
        if (r->frames[i].state != GAMP_FRAME_UNUSED)
            conclude(r, &r->frames[i]);
}

const gamp_receiver_counters *gamp_receiver_count(const gamp_receiver *receiver)
{
    return &receiver->counters;
}
