#include "aggregate_decoder.h"

#include "core/vector.h"
#include <string.h>

/* A group grows while the channel changes by less than this share of the noise, the carrier is
 * foreseen to within so many tones, and the clock's doubt leaves the band's edge within so many
 * radians. */
#define HARMLESS_CHANGE 0.08f
#define HARMLESS_MISTUNING 0.1f
#define HARMLESS_TILT 0.5f
/* Samples that were put in delay a frame's end; it is awaited for so many codewords more. */
#define SPARE_CODEWORDS 2
/* Estimates that a failed codeword handed on must match by this much better than the last good. */
#define BETTER_MATCH 1.1f
#define FOUND_TILT_VAR 0.05f /* radians squared at the band's edge, after a search */

bool gamp_aggregate_decoder_init(gamp_aggregate_decoder *d, gamp_codeword_decoder *codeword,
                                 gamp_arena *arena, gamp_error *error)
{
    const size_t bins = gamp_geometry_bins(codeword->format->geometry);
    d->codeword = codeword;
    d->channel = (float complex *)gamp_arena_floats(arena, 2 * bins);
    d->weights = gamp_arena_floats(arena, bins);
    gamp_reacquirer_init(&d->reacquirer, codeword->grid->demodulator,
                         codeword->format->bounds.symbols, arena);
    return gamp_arena_ok(arena, error);
}

/* All codewords but the first have one layout. */
static size_t layout_index(const gamp_aggregate_frame *a)
{
    return a->next_index > 0;
}

static size_t symbols_of(const gamp_frame2 *f, const gamp_geometry *g)
{
    return gamp_layout_codeword(g, &f->header, layout_index(&f->aggregate)).symbols;
}

static void plan_group(gamp_frame *frame, const gamp_geometry *g, size_t members,
                       gamp_frame_state state)
{
    gamp_frame2 *f = &frame->second;
    gamp_aggregate_frame *a = &f->aggregate;
    const size_t codewords = gamp_layout_codewords(g, &f->header);
    a->members = members;
    a->collected = 0;
    for (size_t i = 0; i < members; i++)
        a->group[i] = (gamp_group_member){
            .bytes = frame->aggregate_memory.member_bytes[i],
            .horizon = gamp_sync_horizon(&f->sync, g, (i + 1) * symbols_of(f, g),
                                         a->next_index + i + 1 >= codewords || a->has_seen_hole)};
    f->sync.alignment.horizon = a->group[0].horizon;
    frame->state = state;
}

void gamp_aggregate_begin(gamp_frame *frame, const gamp_geometry *g)
{
    const gamp_aggregate_memory *memory = &frame->aggregate_memory;
    frame->second.aggregate = (gamp_aggregate_frame){
        .handed_on = {.prior.channel = memory->channel, .weights = memory->weights},
        .stored = memory->stored};
    plan_group(frame, g, 1, GAMP_FRAME_IN_GROUP);
}

size_t gamp_aggregate_waiting(const gamp_frame *frame, int64_t end)
{
    const gamp_aggregate_frame *a = &frame->second.aggregate;
    size_t next = a->collected;
    while (frame->state == GAMP_FRAME_IN_GROUP && next < a->members && !a->group[next].is_decoded &&
           a->group[next].horizon <= end)
        next++;
    return next - a->collected;
}

/* The tones that all packets share; and the rest, for a frame that gives none. */
static void describe(gamp_frame *frame, gamp_codeword_decoder *decoder, gamp_codeword_result result,
                     const gamp_sync *sync)
{
    frame->signal = result.fit.signal;
    frame->residual = result.fit.residual;
    frame->iterations = result.steps;
    gamp_frame_describe(frame, sync->alignment.clock, 1);
    gamp_frame_report_tones(frame, decoder->format->geometry,
                            gamp_codeword_last_symbol(decoder, result.fit));
}

void gamp_aggregate_decode_ahead(gamp_aggregate_decoder *d, gamp_frame *frame, size_t which)
{
    const gamp_geometry *g = d->codeword->format->geometry;
    gamp_grid *grid = d->codeword->grid;
    gamp_frame2 *f = &frame->second;
    gamp_aggregate_frame *a = &f->aggregate;
    const size_t place = a->collected + which;
    const bool hands_on = place + 1 == a->members;
    gamp_group_member *member = &a->group[place];
    gamp_sync own = {.prior.channel = d->channel, .weights = d->weights};
    gamp_sync *sync = hands_on ? &a->handed_on : &own;
    gamp_sync_copy(sync, &f->sync, g);
    if (place)
        gamp_sync_skip(sync, g, (double)(place * symbols_of(f, g)));
    sync->alignment.horizon = member->horizon;
    const gamp_alignment foreseen = sync->alignment;
    member->result = gamp_codeword_decode(d->codeword, &f->header, layout_index(a), hands_on, sync,
                                          member->bytes);
    member->has_faded = gamp_grid_has_faded(grid);
    member->is_decoded = true;
    if (!frame->packet.tones ||
        (member->result.is_intact && !a->stored_count)) /* never in a group */
        describe(frame, d->codeword, member->result, sync);
    if (hands_on) {
        member->channel_change = gamp_grid_channel_change(grid);
        gamp_grid_hand_on(grid, sync);
        const gamp_alignment *found = &sync->alignment;
        const double error =
            found->frequency -
            gamp_alignment_after(&foreseen, found->centre - foreseen.centre).frequency;
        member->mistuning = (float)(fabs(error) * g->fft_len / (2.0 * GAMP_PI));
    }
}

/* Returns false unless the member is a codeword that the frame still lacks. */
static bool store(gamp_frame *frame, const gamp_geometry *g, const gamp_group_member *member)
{
    gamp_frame2 *f = &frame->second;
    gamp_aggregate_frame *a = &f->aggregate;
    const gamp_codeword_label label = gamp_aggregate_label(member->bytes);
    const size_t least = a->stored_count ? a->stored[a->stored_count - 1].label.index + 1 : 0;
    if (!member->result.is_intact || (label.index > 0) != layout_index(a) || label.index < least ||
        label.index >= gamp_layout_codewords(g, &f->header))
        return false;
    const gamp_stream_part part = gamp_aggregate_part(g, &f->header, label.index);
    const gamp_alignment *alignment =
        a->collected + 1 == a->members && gamp_sync_is_finite(&a->handed_on)
            ? &a->handed_on.alignment
            : &f->sync.alignment;
    memcpy(frame->bytes + part.first, member->bytes + GAMP_LABEL_BYTES, part.count);
    a->stored[a->stored_count++] =
        (gamp_stored_codeword){member->horizon,
                               part,
                               label,
                               gamp_snr_db(member->result.fit.signal, member->result.fit.residual),
                               (float)member->result.steps,
                               (float)(alignment->frequency / (2.0 * GAMP_PI)),
                               (float)(1e6 * alignment->clock)};
    return true;
}

static size_t next_group_size(const gamp_frame2 *f, const gamp_geometry *g)
{
    const gamp_aggregate_frame *a = &f->aggregate;
    const gamp_group_member *last = &a->group[a->members - 1];
    /* A change grows with time, and so its power with the square. */
    const float growth = gamp_lower(sqrtf(HARMLESS_CHANGE / last->channel_change),
                                    HARMLESS_MISTUNING / last->mistuning);
    const float by_change = (float)a->members * gamp_lower(growth, 2.0f);
    const float by_clock =
        HARMLESS_TILT / (sqrtf(f->sync.prior.slip_var) * (float)symbols_of(f, g));
    const float left = (float)(gamp_layout_codewords(g, &f->header) - a->next_index);
    return (size_t)gamp_higher(
        gamp_lower(gamp_lower(by_change, by_clock), gamp_lower(left, GAMP_LARGEST_GROUP)), 1.0f);
}

/* Leaves the last good estimates at the next codeword's expected place, and waits for that. */
static void pass_over(gamp_frame *frame, const gamp_geometry *g)
{
    gamp_frame2 *f = &frame->second;
    gamp_aggregate_frame *a = &f->aggregate;
    const size_t codewords = gamp_layout_codewords(g, &f->header), passed = a->collected + 1;
    gamp_sync_skip(&f->sync, g, (double)(passed * symbols_of(f, g)));
    a->next_index += passed;
    if (a->next_index < codewords + (a->has_seen_hole && codewords > 1 ? SPARE_CODEWORDS : 0))
        plan_group(frame, g, 1, GAMP_FRAME_IN_GAP);
    else
        frame->state = a->has_seen_hole ? GAMP_FRAME_LOST_LOCK : GAMP_FRAME_BAD_CRC;
}

static void collect(gamp_frame *frame, const gamp_geometry *g)
{
    gamp_frame2 *f = &frame->second;
    gamp_aggregate_frame *a = &f->aggregate;
    const gamp_group_member *member = &a->group[a->collected];
    const bool is_stored = store(frame, g, member), is_last = a->collected + 1 == a->members;
    const size_t next_index = is_stored ? a->stored[a->stored_count - 1].label.index + 1 : 0;
    a->has_handed_on = is_last && gamp_sync_is_finite(&a->handed_on);
    a->has_seen_hole = !is_stored && (a->has_seen_hole || member->has_faded);
    if (next_index == gamp_layout_codewords(g, &f->header)) {
        frame->state = GAMP_FRAME_BAD_CRC; /* for any packets that are left */
    } else if (is_stored && !is_last) {
        f->sync.alignment.horizon = a->group[++a->collected].horizon;
    } else if (is_stored && a->has_handed_on) {
        gamp_sync_copy(&f->sync, &a->handed_on, g);
        a->next_index = next_index;
        plan_group(frame, g, next_group_size(f, g), GAMP_FRAME_IN_GROUP);
    } else {
        pass_over(frame, g);
    }
}

/* A codeword may fail for noise, a hole or a channel that moves. So the pilots of the next choose
 * between the estimates that it handed on, and the last good ones at whatever place they match. */
static void cross_gap(gamp_aggregate_decoder *d, gamp_frame *frame)
{
    gamp_format2 *format = d->codeword->format;
    const gamp_geometry *g = format->geometry;
    gamp_frame2 *f = &frame->second;
    gamp_aggregate_frame *a = &f->aggregate;
    const size_t symbols = symbols_of(f, g);
    const gamp_pilots pilots = gamp_known_tones_list(&format->known, symbols, 0);
    a->handed_on.alignment.horizon = f->sync.alignment.horizon;
    const float followed =
        a->has_handed_on
            ? gamp_reacquirer_match(&d->reacquirer,
                                    (gamp_expected_codeword){&a->handed_on, pilots, symbols})
            : 0.0f;
    const gamp_found_codeword found =
        gamp_reacquirer_search(&d->reacquirer, (gamp_expected_codeword){&f->sync, pilots, symbols});
    a->has_handed_on = false;
    if (followed > gamp_higher(BETTER_MATCH * found.match, GAMP_CONVINCING_MATCH)) {
        gamp_sync_copy(&f->sync, &a->handed_on, g);
    } else if (found.match > GAMP_CONVINCING_MATCH) {
        f->sync.alignment = gamp_alignment_after(&f->sync.alignment, found.delay);
        f->sync.prior.tilt_var = FOUND_TILT_VAR;
        a->has_seen_hole |= fabs(found.delay) > g->cp_len;
    } else if (found.has_symbols) {
        gamp_sync_forget_channel(&f->sync, g);
    } else {
        a->has_seen_hole = true;
        pass_over(frame, g);
        return;
    }
    plan_group(frame, g, 1, GAMP_FRAME_IN_GROUP);
}

void gamp_aggregate_step(gamp_aggregate_decoder *d, gamp_frame *frame)
{
    const gamp_aggregate_frame *a = &frame->second.aggregate;
    if (frame->state == GAMP_FRAME_IN_GAP) {
        cross_gap(d, frame);
        return;
    }
    if (!a->group[a->collected].is_decoded)
        gamp_aggregate_decode_ahead(d, frame, 0);
    collect(frame, d->codeword->format->geometry);
}
