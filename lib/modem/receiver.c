/* The public receiver: buffers samples, starts a frame for each sighting, shares the work. */
#include <gamp/receiver.h>

#include "core/thread_pool.h"
#include "decode/decoder1.h"
#include "decode/decoder2.h"
#include "find/finder.h"
#include <stdlib.h>

#define MOST_FRAMES 64
/* Samples taken in between two rounds of work: one thread's stay in the cache, while several
 * threads need dozens of frames to share. */
#define BATCH_FOR_ONE ((size_t)1 << 15)
#define BATCH_FOR_SEVERAL ((size_t)1 << 19)

typedef struct {
    gamp_decoder1 first;
    gamp_decoder2 second;
} worker;

struct gamp_receiver {
    gamp_arena arena;
    const gamp_preset *preset;
    bool keep_damaged;
    gamp_history history;
    gamp_finder finder;
    gamp_smoother smoothers[2];
    gamp_thread_pool *pool;
    worker *workers;
    int worker_count;
    gamp_frame frames[MOST_FRAMES];
    gamp_receiver_counters counters;
    gamp_packet last_delivered;

    /* The current round. */
    gamp_frame *ready[MOST_FRAMES];
    int64_t horizon;
    gamp_packet_handler *handler;
    void *context;
};

static bool init_stages(gamp_receiver *r, size_t batch, gamp_error *error)
{
    const gamp_geometry *first = &r->preset->first, *second = &r->preset->second;
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    for (size_t i = 0; i < MOST_FRAMES; i++)
        gamp_frame_init(&r->frames[i], gamp_geometry_bins(first) + gamp_geometry_bins(second),
                        kernels, &r->arena);
    return kernels && gamp_finder_init(&r->finder, r->preset, kernels, &r->arena, error) &&
           gamp_smoother_init(&r->smoothers[0], first, kernels, &r->arena, error) &&
           gamp_smoother_init(&r->smoothers[1], second, kernels, &r->arena, error) &&
           gamp_history_init(&r->history, gamp_frame1_reach(first) + gamp_frame2_reach(second),
                             batch, kernels, &r->arena, error);
}

static bool init_workers(gamp_receiver *r, int threads, gamp_error *error)
{
    r->workers = gamp_arena_alloc(&r->arena, (size_t)threads, sizeof *r->workers);
    bool valid = gamp_arena_ok(&r->arena, error);
    while (valid && r->worker_count < threads) {
        worker *w = &r->workers[r->worker_count++];
        valid = gamp_decoder1_init(&w->first, &r->preset->first, &r->history, &r->smoothers[0],
                                   &r->arena, error) &&
                gamp_decoder2_init(&w->second, r->preset, &r->history, &r->smoothers[1],
                                   r->keep_damaged, &r->arena, error);
    }
    return valid;
}

static bool init(gamp_receiver *r, const gamp_receiver_config *given, gamp_error *error)
{
    gamp_receiver_config config = gamp_default_receiver_config();
    if ((given && !gamp_read_config(&config, given, "receiver config", error)) ||
        !gamp_check_int("threads", config.threads, 1, GAMP_MAX_THREADS, error))
        return false;
    r->preset = gamp_preset_find(config.preset, error);
    r->keep_damaged = config.keep_damaged != 0;
    if (!r->preset ||
        !init_stages(r, config.threads == 1 ? BATCH_FOR_ONE : BATCH_FOR_SEVERAL, error) ||
        !init_workers(r, config.threads, error))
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
    for (int i = 0; i < r->worker_count; i++) {
        gamp_decoder1_release(&r->workers[i].first);
        gamp_decoder2_release(&r->workers[i].second);
    }
    gamp_finder_release(&r->finder);
    gamp_arena_release(r->arena);
}

static bool can_step(const gamp_frame *frame, int64_t horizon)
{
    return gamp_frame_is_under_way(frame) && gamp_frame_horizon(frame) <= horizon;
}

static void step(worker *w, gamp_frame *frame)
{
    if (frame->format == 1 && frame->state == GAMP_FRAME_SIGHTED)
        gamp_decoder1_acquire(&w->first, frame);
    else if (frame->format == 1)
        gamp_decoder1_next_symbol(&w->first, frame);
    else if (frame->state == GAMP_FRAME_SIGHTED)
        gamp_decoder2_acquire(&w->second, frame);
    else if (frame->state == GAMP_FRAME_IN_PREAMBLE)
        gamp_decoder2_read_preamble(&w->second, frame);
    else if (frame->state == GAMP_FRAME_IN_HEADER)
        gamp_decoder2_read_header(&w->second, frame);
    else
        gamp_decoder2_next_codeword(&w->second, frame);
}

static void advance_frame(void *context, int worker_index, size_t index)
{
    gamp_receiver *r = context;
    while (can_step(r->ready[index], r->horizon))
        step(&r->workers[worker_index], r->ready[index]);
}

/* Two of a frame's preambles can be sighted so differently that both are followed up. */
static bool was_delivered(const gamp_receiver *r, const gamp_frame *frame)
{
    const gamp_packet *packet = &frame->packet;
    return frame->format == 2 && frame->second.header.mode && r->last_delivered.mode &&
           frame->second.header.sequence == r->last_delivered.sequence &&
           llabs(packet->position - r->last_delivered.position) < r->preset->second.fft_len;
}

/* Repeated preambles, read from their second sweep on, look like those of an inverted spectrum. */
static bool was_misread(const gamp_receiver *r, const gamp_frame *frame)
{
    return frame->format == 2 && !frame->second.header.mode &&
           frame->second.alignment.inverted != (r->last_delivered.inverted != 0);
}

static void conclude(gamp_receiver *r, gamp_frame *frame)
{
    if (was_delivered(r, frame) || was_misread(r, frame))
        frame->state = GAMP_FRAME_FALSE_ALARM;
    gamp_receiver_counters *c = &r->counters;
    const gamp_frame_state state = frame->state;
    c->preambles += state != GAMP_FRAME_FALSE_ALARM;
    c->bad_headers += state == GAMP_FRAME_BAD_HEADER;
    c->unsupported += state == GAMP_FRAME_UNSUPPORTED;
    c->lost_lock += state == GAMP_FRAME_LOST_LOCK;
    c->bad_crc += state == GAMP_FRAME_BAD_CRC;
    c->truncated += gamp_frame_is_under_way(frame);
    c->packets += state == GAMP_FRAME_RECEIVED;
    c->repaired += frame->packet.repaired_bits > 0;
    frame->state = GAMP_FRAME_UNUSED;
    if (state == GAMP_FRAME_RECEIVED)
        r->last_delivered = frame->packet;
    if (state == GAMP_FRAME_RECEIVED || (state == GAMP_FRAME_BAD_CRC && r->keep_damaged))
        r->handler(r->context, &frame->packet);
}

static gamp_frame *first_to_end(gamp_receiver *r, size_t count)
{
    gamp_frame *first = NULL;
    for (size_t i = 0; i < count; i++) {
        gamp_frame *frame = r->ready[i];
        if (frame->state >= GAMP_FRAME_FALSE_ALARM &&
            (!first || gamp_frame_horizon(frame) < gamp_frame_horizon(first)))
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
        run_round(r, r->finder.next_block);
    gamp_frame *frame = unused_frame(r);
    if (!frame)
        r->counters.overflows++;
    else if (sighting.format == 1)
        gamp_frame1_begin(frame, &r->preset->first, sighting);
    else
        gamp_frame2_begin(frame, &r->preset->second, sighting);
}

void gamp_receiver_process(gamp_receiver *r, const float *samples, size_t count,
                           gamp_packet_handler *handler, void *context)
{
    r->handler = handler;
    r->context = context;
    r->counters.samples += count;
    for (size_t done = 0; done < count;) {
        done += gamp_history_append(&r->history, samples + done * r->preset->first.domain,
                                    count - done, r->preset->first.domain);
        for (gamp_sighting sighting; gamp_finder_next(&r->finder, &r->history, &sighting);)
            start_frame(r, sighting);
        run_round(r, r->history.end);
    }
}

void gamp_receiver_finish(gamp_receiver *r)
{
    for (size_t i = 0; i < MOST_FRAMES; i++)
        if (r->frames[i].state == GAMP_FRAME_IN_PAYLOAD)
            conclude(r, &r->frames[i]);
        else /* without a header, it may never have been a frame */
            r->frames[i].state = GAMP_FRAME_UNUSED;
}

const gamp_receiver_counters *gamp_receiver_count(const gamp_receiver *receiver)
{
    return &receiver->counters;
}
