#include "decoder2.h"

#include "core/vector.h"

/* A weaker preamble whose header fails may have been noise, or part of another frame. A score is
 * about the tones times the SNR, and a strong frame's images reach 0.16 for each tone. */
#define CONVINCING_SCORE 120.0f
#define CONVINCING_SCORE_PER_TONE 0.2f /* 3 dB below mode 1 */

bool gamp_decoder2_init(gamp_decoder2 *d, const gamp_geometry *g, const gamp_history *history,
                        bool keep_damaged, gamp_arena *arena, gamp_error *error)
{
    d->keep_damaged = keep_damaged;
    if (!gamp_format2_init(&d->format, g, GAMP_PLAN_MEASURED_IF_LONG, arena, error))
        return false;
    const size_t symbols = d->format.bounds.symbols;
    const size_t most_known =
        symbols * (gamp_geometry_bins(g) - gamp_layout_free_tones(g)) + GAMP_HEADER2_MOST_SENT / 2;
    const gamp_kernels *kernels = d->format.kernels;
    const gamp_basis *basis = &d->basis;
    return gamp_basis_init(&d->basis, gamp_geometry_bins(g), g->fft_len, g->channel_terms, kernels,
                           arena, error) &&
           gamp_demodulator_init(&d->demodulator, g, history, kernels, arena, error) &&
           gamp_timing_init(&d->timing, g, basis, arena, error) &&
           gamp_grid_init(&d->grid, &d->demodulator, &d->timing, basis, symbols, most_known, arena,
                          error) &&
           gamp_preamble2_init(&d->preamble, &d->demodulator, &d->timing, basis, d->format.preamble,
                               arena, error) &&
           gamp_header2_reader_init(&d->header, &d->format.known, kernels, arena, error) &&
           gamp_codeword_decoder_init(&d->codeword, &d->format, &d->grid, arena, error) &&
           gamp_aggregate_decoder_init(&d->aggregate, &d->codeword, arena, error);
}

void gamp_decoder2_release(gamp_decoder2 *d)
{
    gamp_modem_detector_release(&d->codeword.modem);
    gamp_timing_release(&d->timing);
    gamp_demodulator_release(&d->demodulator);
    gamp_basis_release(&d->basis);
    gamp_format2_release(&d->format);
}

size_t gamp_frame2_reach(const gamp_geometry *g)
{
    const int preambles = (2 * GAMP_MOST_PREAMBLES + 1) * GAMP_PREAMBLE_SYMBOLS;
    /* The largest codeword is one and a half usual ones, and a search goes back by two. */
    return (4 * gamp_layout_largest(g).symbols / 3 + 3) * (size_t)gamp_geometry_period(g) +
           (size_t)(preambles * gamp_geometry_sync_period(g));
}

void gamp_frame2_begin(gamp_frame *frame, const gamp_geometry *g, gamp_sighting sighting)
{
    /* As far as the first symbol of the last preamble that could follow. */
    const int ahead =
        (GAMP_PREAMBLE_SYMBOLS * (GAMP_MOST_PREAMBLES - 1) - 1) * gamp_geometry_sync_period(g);
    gamp_frame_reset(frame, g);
    frame->second.sync =
        (gamp_sync){.alignment = {.length = g->sync_len,
                                  .centre = sighting.centre,
                                  .frequency = sighting.frequency,
                                  .inverted = sighting.inverted,
                                  .horizon = (int64_t)sighting.centre + g->sync_len / 2 + ahead},
                    .prior.channel = frame->channel,
                    .weights = frame->noise.weights};
}

/* Waits for so many symbols, from the next. */
static void expect(gamp_frame *frame, const gamp_geometry *g, gamp_frame_state state,
                   size_t symbols, bool is_last)
{
    gamp_sync *sync = &frame->second.sync;
    sync->alignment.horizon = gamp_sync_horizon(sync, g, symbols, is_last);
    frame->state = state;
}

static void expect_codeword(gamp_frame *frame, const gamp_geometry *g)
{
    const gamp_frame2 *f = &frame->second;
    expect(frame, g, GAMP_FRAME_IN_PAYLOAD,
           gamp_layout_codeword(g, &f->header, f->codewords_done).symbols,
           f->codewords_done + 1 == gamp_layout_codewords(g, &f->header));
}

/* What all of a frame's packets have alike. */
static void describe_header(gamp_frame *frame, const gamp_geometry *g)
{
    const gamp_frame2 *f = &frame->second;
    const gamp_alignment *a = &f->sync.alignment;
    const gamp_mode *mode = gamp_mode_at(f->header.mode);
    const int preamble = mode->preambles * GAMP_PREAMBLE_SYMBOLS * gamp_geometry_sync_period(g);
    frame->packet =
        (gamp_packet){.position = llround(a->centre) - g->fft_len / 2 - g->cp_len - preamble,
                      .sequence = f->header.sequence,
                      .mode = f->header.mode,
                      .qam = mode->qam,
                      .limit = gamp_mode_shaping(mode, g->domain, f->header.clipped).limit,
                      .level_db = 10.0f * log10f(f->preamble.power),
                      .inverted = a->inverted,
                      .q_delay = a->q_delay};
}

static void read_header(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_geometry *g = d->format.geometry;
    gamp_frame2 *f = &frame->second;
    const gamp_header_status status =
        gamp_header2_read(&d->header, &d->grid, &f->sync, f->preamble.count, &f->header);
    if (status != GAMP_HEADER_VALID) {
        f->header.mode = 0;
        frame->state = status == GAMP_HEADER_UNSUPPORTED ? GAMP_FRAME_UNSUPPORTED
                       : frame->is_certain               ? GAMP_FRAME_BAD_HEADER
                                                         : GAMP_FRAME_FALSE_ALARM;
        return;
    }
    frame->is_certain = true;
    describe_header(frame, g);
    (f->header.aggregated ? gamp_aggregate_begin : expect_codeword)(frame, g);
}

static void finish(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_frame2 *f = &frame->second;
    gamp_packet *packet = &frame->packet;
    packet->crc_ok = !f->is_damaged && gamp_crc_syndrome(frame->bytes, f->header.length) == 0;
    packet->length = f->header.length;
    frame->state = packet->crc_ok ? GAMP_FRAME_RECEIVED : GAMP_FRAME_BAD_CRC;
    gamp_frame_describe(frame, f->sync.alignment.clock, f->codewords_done);
    const gamp_fit_sums fit = {(float)frame->signal, (float)frame->residual};
    gamp_frame_report_tones(frame, d->format.geometry,
                            gamp_codeword_last_symbol(&d->codeword, fit));
}

static void read_codeword(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_geometry *g = d->format.geometry;
    gamp_frame2 *f = &frame->second;
    const size_t index = f->codewords_done++;
    const bool is_last = f->codewords_done == gamp_layout_codewords(g, &f->header);
    const gamp_codeword_result result =
        gamp_codeword_decode(&d->codeword, &f->header, index, !is_last, &f->sync,
                             frame->bytes + gamp_layout_codeword(g, &f->header, index).first_byte);
    const bool has_lost_lock = !result.holds && gamp_grid_has_faded(&d->grid);
    f->is_damaged |= !result.holds;
    frame->iterations += result.steps;
    frame->signal += result.fit.signal;
    frame->residual += result.fit.residual;
    gamp_grid_hand_on(&d->grid, &f->sync);
    if (!gamp_sync_is_finite(&f->sync) || has_lost_lock)
        frame->state = GAMP_FRAME_LOST_LOCK;
    else if (is_last)
        finish(d, frame);
    else if (f->is_damaged && !d->keep_damaged)
        frame->state = GAMP_FRAME_BAD_CRC;
    else
        expect_codeword(frame, g);
}

void gamp_decoder2_step(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_geometry *g = d->format.geometry;
    gamp_frame2 *f = &frame->second;
    if (frame->state == GAMP_FRAME_SIGHTED) {
        const bool is_there = gamp_preamble2_confirm(&d->preamble, &f->sync, &f->preamble);
        frame->state = is_there ? GAMP_FRAME_IN_PREAMBLE : GAMP_FRAME_FALSE_ALARM;
        frame->is_certain =
            f->preamble.score >
            fmaxf(CONVINCING_SCORE, CONVINCING_SCORE_PER_TONE * (float)gamp_geometry_tones(g));
    } else if (frame->state == GAMP_FRAME_IN_PREAMBLE) {
        gamp_preamble2_estimate(&d->preamble, &f->sync, f->preamble);
        f->start = f->sync.alignment.centre;
        expect(frame, g, GAMP_FRAME_IN_HEADER, gamp_header2_symbols(g, f->preamble.count), false);
    } else if (frame->state == GAMP_FRAME_IN_HEADER) {
        read_header(d, frame);
    } else if (frame->state == GAMP_FRAME_IN_PAYLOAD) {
        read_codeword(d, frame);
    } else {
        gamp_aggregate_step(&d->aggregate, frame);
    }
}
