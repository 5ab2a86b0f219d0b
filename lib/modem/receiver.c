/* The public receiver: buffers samples, starts a frame for each sighting, shares the work. */
#include <gamp/receiver.h>

#include "condition/downconverter.h"
#include "core/thread_pool.h"
#include "decode/decoder1.h"
#include "decode/decoder2.h"
#include "delivery.h"
#include "find/finder.h"
#include <stdatomic.h>

#define MOST_FRAMES (GAMP_MOST_POSTED_JOBS / GAMP_LARGEST_GROUP)
#define JOBS_OF_A_FRAME (1 + GAMP_LARGEST_GROUP)
/* Samples taken in between two rounds of work. One thread's stay in the cache, while each of
 * several needs some of the longest frames. */
#define BATCH_FOR_ONE ((size_t)1 << 15)
#define BATCH_PER_THREAD ((size_t)1 << 20)
#define LARGEST_BATCH ((size_t)1 << 23)
/* Long frames take turns of so many samples, which leaves no thread idle at a round's end. */
#define TURN 32768
#define INTAKE_JOB ((size_t)1 << 17) /* samples */

typedef struct {
    gamp_decoder1 first;
    gamp_decoder2 second;
} worker;

struct gamp_receiver {
    gamp_arena arena;
    const gamp_preset *preset;
    bool hears_format1;
    gamp_downconverter downconverter;
    gamp_history history;
    gamp_finder finder;
    gamp_basis first_basis;
    gamp_thread_pool *pool;
    worker *workers;
    int worker_count;
    gamp_frame frames[MOST_FRAMES];
    gamp_delivery delivery;

    /* The current round. Its first job scans. Then each frame has one that advances it, and one for
     * each codeword that it has shared out. */
    atomic_size_t shared_out[MOST_FRAMES]; /* and that is not decoded yet */
    gamp_sighting sighting;
    bool has_sighting; /* which has found no frame yet */
};

static bool init_stages(gamp_receiver *r, size_t batch, gamp_error *error)
{
    const gamp_geometry *first = &r->preset->first, *second = &r->preset->second;
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    for (size_t i = 0; i < MOST_FRAMES; i++)
        gamp_frame_init(&r->frames[i], r->preset, kernels, &r->arena);
    return kernels &&
           gamp_finder_init(&r->finder, r->hears_format1 ? first : NULL, second, kernels, &r->arena,
                            error) &&
           (!r->hears_format1 ||
            gamp_basis_init(&r->first_basis, gamp_geometry_bins(first), first->fft_len,
                            first->channel_terms, kernels, &r->arena, error)) &&
           gamp_history_init(&r->history,
                             (first->format ? gamp_frame1_reach(first) : 0) +
                                 gamp_frame2_reach(second),
                             batch, kernels, &r->arena, error);
}

static bool init_workers(gamp_receiver *r, int threads, gamp_error *error)
{
    r->workers = gamp_arena_alloc(&r->arena, (size_t)threads, sizeof *r->workers);
    bool valid = gamp_arena_ok(&r->arena, error);
    while (valid && r->worker_count < threads) {
        worker *w = &r->workers[r->worker_count++];
        valid = (!r->hears_format1 ||
                 gamp_decoder1_init(&w->first, &r->preset->first, &r->history, &r->first_basis,
                                    r->delivery.keep_damaged, &r->arena, error)) &&
                gamp_decoder2_init(&w->second, &r->preset->second, &r->history,
                                   r->delivery.keep_damaged, &r->arena, error);
    }
    return valid;
}

static size_t batch_for(int threads)
{
    const size_t batch = (size_t)threads * BATCH_PER_THREAD;
    return threads == 1 ? BATCH_FOR_ONE : batch < LARGEST_BATCH ? batch : LARGEST_BATCH;
}

static bool init(gamp_receiver *r, const gamp_receiver_config *given, gamp_error *error)
{
    gamp_receiver_config config = gamp_default_receiver_config();
    if ((given && !gamp_read_config(&config, given, "receiver config", error)) ||
        !gamp_check_int("threads", config.threads, 1, GAMP_MAX_THREADS, error))
        return false;
    r->preset = gamp_preset_find(config.preset, error);
    r->delivery.keep_damaged = config.keep_damaged != 0;
    if (!r->preset)
        return false;
    r->hears_format1 = r->preset->first.format && !config.coded_only;
    r->delivery.geometry = &r->preset->second;
    if (r->preset->has_subcarrier) {
        gamp_downconverter_init(&r->downconverter, &r->arena);
        r->delivery.delay = GAMP_SUBCARRIER_TAIL;
    }
    if (!init_stages(r, batch_for(config.threads), error) ||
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
    else
        gamp_decoder2_step(&w->second, frame);
}

static void post_frame(gamp_receiver *r, size_t index)
{
    gamp_thread_pool_post(r->pool, 1 + index * JOBS_OF_A_FRAME);
}

/* Returns whether the frame had codewords to share out. The last of them to end takes it further.
 */
static bool share_out(gamp_receiver *r, size_t index)
{
    const size_t waiting = gamp_aggregate_waiting(&r->frames[index], r->history.end);
    if (r->worker_count == 1 || waiting < 2)
        return false;
    atomic_store(&r->shared_out[index], waiting);
    for (size_t i = 0; i < waiting; i++)
        gamp_thread_pool_post(r->pool, 2 + index * JOBS_OF_A_FRAME + i);
    return true;
}

static void advance_frame(gamp_receiver *r, worker *w, size_t index)
{
    gamp_frame *frame = &r->frames[index];
    const int64_t turn_end = gamp_frame_horizon(frame) + TURN;
    while (can_step(frame, r->history.end) && gamp_frame_horizon(frame) < turn_end) {
        if (share_out(r, index))
            return;
        step(w, frame);
    }
    if (can_step(frame, r->history.end))
        post_frame(r, index);
}

/* Hands out the frames that are under way, and then each new one as soon as it is sighted. Stops
 * with a sighting left over if there is no room for it. */
static void scan(gamp_receiver *r)
{
    size_t unused[MOST_FRAMES], room = 0;
    for (size_t i = MOST_FRAMES; i-- > 0;)
        if (r->frames[i].state == GAMP_FRAME_UNUSED)
            unused[room++] = i;
        else if (can_step(&r->frames[i], r->history.end))
            post_frame(r, i);
    for (;; r->has_sighting = false) {
        r->has_sighting =
            r->has_sighting || gamp_finder_next(&r->finder, &r->history, &r->sighting);
        if (!r->has_sighting || !room)
            return;
        gamp_frame *frame = &r->frames[unused[--room]];
        if (r->sighting.format == 1)
            gamp_frame1_begin(frame, &r->preset->first, r->sighting);
        else
            gamp_frame2_begin(frame, &r->preset->second, r->sighting);
        post_frame(r, unused[room]);
    }
}

static void do_job(void *context, int worker_index, size_t index)
{
    gamp_receiver *r = context;
    if (index == 0) {
        scan(r);
        return;
    }
    worker *w = &r->workers[worker_index];
    const size_t frame = (index - 1) / JOBS_OF_A_FRAME, job = (index - 1) % JOBS_OF_A_FRAME;
    if (job)
        gamp_aggregate_decode_ahead(&w->second.aggregate, &r->frames[frame], job - 1);
    if (!job || atomic_fetch_sub(&r->shared_out[frame], 1) == 1)
        advance_frame(r, w, frame);
}

/* Takes every frame as far as the samples allow, and delivers what ends where all have been
 * sighted. Returns whether the scan has more to do. */
static bool run_round(gamp_receiver *r)
{
    gamp_thread_pool_run(r->pool, do_job, r, 1);
    const bool was_full = r->has_sighting;
    const int64_t scanned = was_full ? r->finder.next_block : r->history.end;
    const bool has_room = gamp_deliver(&r->delivery, r->frames, MOST_FRAMES, scanned);
    if (was_full && !has_room) {
        r->delivery.counters.overflows++;
        r->has_sighting = false;
    }
    return was_full;
}

/* The samples that the history ends with. */
typedef struct {
    const gamp_history *history;
    const float *samples;
    size_t count;
    gamp_domain domain;
} intake;

static void take_in(void *context, int worker_index, size_t index)
{
    (void)worker_index;
    const intake *in = context;
    const size_t first = index * INTAKE_JOB, left = in->count - first;
    gamp_history_write(in->history, in->history->end - (int64_t)left,
                       in->samples + first * in->domain, left < INTAKE_JOB ? left : INTAKE_JOB,
                       in->domain);
}

static void process(gamp_receiver *r, const float *samples, size_t count)
{
    const gamp_domain domain = r->preset->second.domain;
    for (size_t done = 0; done < count;) {
        const size_t taken = gamp_history_extend(&r->history, count - done);
        intake part = {&r->history, samples + done * domain, taken, domain};
        gamp_thread_pool_run(r->pool, take_in, &part, (taken + INTAKE_JOB - 1) / INTAKE_JOB);
        done += taken;
        while (run_round(r))
            continue;
    }
}

void gamp_receiver_process(gamp_receiver *r, const float *samples, size_t count,
                           gamp_packet_handler *handler, void *context)
{
    r->delivery.handler = handler;
    r->delivery.context = context;
    r->delivery.counters.samples += count;
    if (!r->preset->has_subcarrier) {
        process(r, samples, count);
        return;
    }
    for (size_t done = 0; done < count; done += GAMP_DOWNCONVERTER_BATCH) {
        const size_t taken =
            count - done < GAMP_DOWNCONVERTER_BATCH ? count - done : GAMP_DOWNCONVERTER_BATCH;
        process(r, gamp_downconvert(&r->downconverter, samples + done, taken), taken);
    }
}

gamp_status gamp_receiver_limit_steps(gamp_receiver *r, int steps, gamp_error *error)
{
    const int usual = gamp_default_detector_config().max_iter;
    if (!gamp_check_int("steps", steps, 0, usual, error))
        return GAMP_INVALID_ARGUMENT;
    r->delivery.is_hurried = steps != 0;
    for (worker *w = r->workers; w < r->workers + r->worker_count; w++) {
        if (r->hears_format1)
            gamp_symbol_detector_set_max_iter(&w->first.modem.symbols, steps ? steps : usual);
        gamp_symbol_detector_set_max_iter(&w->second.codeword.modem.symbols, steps ? steps : usual);
    }
    return GAMP_OK;
}

void gamp_receiver_finish(gamp_receiver *r)
{
    gamp_delivery_finish(&r->delivery, r->frames, MOST_FRAMES);
}

/* An aggregated frame that broke off is searched for until its claimed end. */
static bool is_on_the_air(const gamp_frame *frame)
{
    return gamp_frame_is_under_way(frame) && frame->is_certain &&
           !(frame->state == GAMP_FRAME_IN_GAP && frame->second.aggregate.has_seen_hole);
}

int gamp_receiver_is_busy(const gamp_receiver *receiver)
{
    for (size_t i = 0; i < MOST_FRAMES; i++)
        if (is_on_the_air(&receiver->frames[i]))
            return 1;
    return 0;
}

const gamp_receiver_counters *gamp_receiver_count(const gamp_receiver *receiver)
{
    return &receiver->delivery.counters;
}
