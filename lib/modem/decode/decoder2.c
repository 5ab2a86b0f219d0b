#include "decoder2.h"

#include "core/vector.h"

/* A weaker preamble whose header fails may have been noise, or part of another frame. */
#define CONVINCING_SCORE 120.0f

bool gamp_decoder2_init(gamp_decoder2 *d, const gamp_geometry *g, const gamp_history *history,
                        const gamp_basis *basis, bool keep_damaged, gamp_arena *arena,
                        gamp_error *error)
{
    d->keep_damaged = keep_damaged;
    if (!gamp_format2_init(&d->format, g, arena, error))
        return false;
    const size_t symbols = d->format.bounds.symbols;
    const size_t most_known =
        symbols * (gamp_geometry_bins(g) - gamp_layout_free_tones(g)) + GAMP_HEADER2_MOST_SENT / 2;
    const gamp_kernels *kernels = d->format.kernels;
    return gamp_demodulator_init(&d->demodulator, g, history, kernels, arena, error) &&
           gamp_timing_init(&d->timing, g, kernels, arena, error) &&
           gamp_grid_init(&d->grid, &d->demodulator, &d->timing, basis, symbols, most_known, arena,
                          error) &&
           gamp_preamble2_init(&d->preamble, &d->demodulator, &d->timing, basis, d->format.preamble,
                               arena, error) &&
           gamp_header2_reader_init(&d->header, &d->format.known, kernels, arena, error) &&
           gamp_codeword_decoder_init(&d->codeword, &d->format, &d->grid, arena, error);
}

void gamp_decoder2_release(gamp_decoder2 *d)
{
    gamp_modem_detector_release(&d->codeword.modem);
    gamp_timing_release(&d->timing);
    gamp_demodulator_release(&d->demodulator);
    gamp_format2_release(&d->format);
}

size_t gamp_frame2_reach(const gamp_geometry *g)
{
    const int preambles = (2 * GAMP_MOST_PREAMBLES + 1) * GAMP_PREAMBLE_SYMBOLS;
    return (gamp_layout_largest(g).symbols + 1) * (size_t)gamp_geometry_period(g) +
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

/* Waits for so many symbols, from the next. A filter or resampler on the way holds back a frame's
 * last samples until more follow, so those behind the window are awaited only if they are needed.
 */
static void expect(gamp_frame *frame, const gamp_geometry *g, gamp_frame_state state,
                   size_t symbols, bool is_last)
{
    gamp_sync *sync = &frame->second.sync;
    const double last = sync->alignment.centre +
                        (double)(symbols - 1) * gamp_geometry_period(g) * (1.0 + sync->clock);
    const int64_t end = llround(last) + g->fft_len / 2 - gamp_geometry_backoff(g) +
                        (is_last && !sync->has_neighbour ? 0 : GAMP_FILTER_REACH);
    sync->alignment.horizon = end > sync->alignment.horizon ? end : sync->alignment.horizon;
    frame->state = state;
}

static void expect_codeword(gamp_frame *frame, const gamp_geometry *g)
{
    const gamp_frame2 *f = &frame->second;
    expect(frame, g, GAMP_FRAME_IN_PAYLOAD,
           gamp_layout_codeword(g, &f->header, f->codewords_done).symbols,
           f->codewords_done + 1 == gamp_layout_codewords(g, &f->header));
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
    const int preamble = gamp_mode_at(f->header.mode)->preambles * GAMP_PREAMBLE_SYMBOLS *
                         gamp_geometry_sync_period(g);
    frame->packet.position =
        llround(f->sync.alignment.centre) - g->fft_len / 2 - g->cp_len - preamble;
    frame->is_certain = true;
    expect_codeword(frame, g);
}

static void finish(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_geometry *g = d->format.geometry;
    const gamp_frame2 *f = &frame->second;
    const size_t last = d->grid.count - 1;
    gamp_packet *packet = &frame->packet;
    packet->crc_ok = !f->is_damaged && gamp_crc_syndrome(frame->bytes, f->header.length) == 0;
    frame->state = packet->crc_ok ? GAMP_FRAME_RECEIVED : GAMP_FRAME_BAD_CRC;
    packet->length = f->header.length;
    packet->sequence = f->header.sequence;
    packet->mode = f->header.mode;
    packet->qam = gamp_mode_at(f->header.mode)->qam;
    packet->limit = d->format.shaping.limit;
    packet->level_db = 10.0f * log10f(f->preamble.power);
    gamp_frame_describe(frame, f->sync.clock, f->codewords_done);
    gamp_frame_report_tones(
        frame, g,
        (gamp_last_symbol){d->grid.seen[last], d->grid.channels[last],
                           (const float complex *)gamp_codeword_last_tones(&d->codeword),
                           d->format.gain * d->codeword.modem.nonlinearity.gain.re,
                           0.5f * gamp_geometry_tone_power(g),
                           gamp_grid_signal(&d->grid, last) *
                               (float)(frame->residual / (frame->signal + 1e-30))});
}

static void read_codeword(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_geometry *g = d->format.geometry;
    gamp_frame2 *f = &frame->second;
    const gamp_codeword_result result =
        gamp_codeword_decode(&d->codeword, &f->header, f->codewords_done++, &f->sync, frame->bytes);
    const bool has_lost_lock = !result.holds && gamp_grid_has_faded(&d->grid);
    f->is_damaged |= !result.holds;
    frame->iterations += result.steps;
    frame->signal += result.fit.signal;
    frame->residual += result.fit.residual;
    gamp_grid_hand_on(&d->grid, &f->sync);
    if (!isfinite(f->sync.alignment.centre + f->sync.alignment.phase + f->sync.clock) ||
        has_lost_lock)
        frame->state = GAMP_FRAME_LOST_LOCK;
    else if (f->codewords_done == gamp_layout_codewords(g, &f->header))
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
        frame->is_certain = f->preamble.score > CONVINCING_SCORE;
    } else if (frame->state == GAMP_FRAME_IN_PREAMBLE) {
        gamp_preamble2_estimate(&d->preamble, &f->sync, f->preamble);
        expect(frame, g, GAMP_FRAME_IN_HEADER, gamp_header2_symbols(g, f->preamble.count), false);
    } else if (frame->state == GAMP_FRAME_IN_HEADER) {
        read_header(d, frame);
    } else {
        read_codeword(d, frame);
    }
}
