/* Detects a frame's payload symbols, and checks and repairs the packet. */
#include "decoder1.h"

#include "core/vector.h"
#include <math.h>
#include <string.h>

/* A symbol is detected again if aligning it removed more than this share of the noise's power. */
#define WORTH_REDOING 0.1f
#define MOST_DETECTIONS 8
/* It is also if it could be repaired or new weights lower its residual by this factor, for as long
 * as each detection lowers that by the next. */
#define WORTH_REWEIGHING 1.15f
#define LEAST_PROGRESS 1.03f
/* With this share of its samples blanked, the detector's errors come in runs of tones that hide in
 * the holes, and it is too sure of them. It is then told of so many times the noise that it leaves.
 */
#define HARMFUL_HOLES 0.03f
#define DOUBT_WITH_HOLES 3.0f
#define MOST_DETECTIONS_WITH_HOLES 24
#define NOISE_MEMORY 1.5f /* symbols */
#define TIMING_ROOM 8     /* samples by which aligning a symbol may move it */
/* An estimate so many times the known noise is taken for the detector's own errors, and lowered by
 * the next factor each time. */
#define SURPRISING_NOISE 5.0f
#define NOISE_STEP 3.0f
/* The lock is lost after this many symbols in a row whose decisions explain little. */
#define MOST_LOST_SYMBOLS 3
/* A bit with a larger LLR is wrong less than once in 100,000 times. */
#define SUSPECT_LLR 12.0f
/* Of so many bits in one symbol with an LLR under 1, far more are wrong than the CRC can repair.
 * LLRs can be far too cautious, so the residual must agree: this share of the signal, divided by
 * the number of points. */
#define HOPELESS_BITS 48
#define HOPELESS_RESIDUAL 0.4f

bool gamp_decoder1_init(gamp_decoder1 *d, const gamp_geometry *geometry,
                        const gamp_history *history, const gamp_basis *basis, bool keep_damaged,
                        gamp_arena *arena, gamp_error *error)
{
    d->keep_damaged = keep_damaged;
    d->spectrum = gamp_arena_floats(arena, 2 * (size_t)geometry->fft_len);
    d->response = gamp_arena_floats(arena, 2 * (size_t)geometry->fft_len);
    d->llrs = gamp_arena_floats(arena, 8 * gamp_geometry_bins(geometry));
    d->bits = gamp_arena_alloc(arena, gamp_geometry_bins(geometry), 8);
    d->softly_sent = (float complex *)gamp_arena_floats(arena, 2 * gamp_geometry_bins(geometry));
    for (int i = 0; i < GAMP_PREAMBLE_SYMBOLS; i++) {
        d->preamble_seen[i] =
            (float complex *)gamp_arena_floats(arena, 2 * gamp_geometry_bins(geometry));
        d->preamble_sent[i] =
            (float complex *)gamp_arena_floats(arena, 2 * gamp_geometry_bins(geometry));
    }
    d->weights_used = gamp_arena_floats(arena, gamp_geometry_bins(geometry));
    if (!gamp_format1_init(&d->format, geometry, arena, error) ||
        !gamp_demodulator_init(&d->tracker.demodulator, geometry, history, d->format.kernels, arena,
                               error) ||
        !gamp_symbol_tracker_init(&d->tracker, basis, arena, error))
        return false;
    for (int i = 0; i < GAMP_PREAMBLE_SYMBOLS; i++)
        gamp_tones_from_spectrum(geometry, geometry->sync_len, d->format.preamble[i],
                                 d->preamble_sent[i]);

    gamp_tone_noise_init(&d->noise_before, gamp_geometry_bins(geometry), d->format.kernels, arena);
    return gamp_modem_detector_init(&d->modem, geometry, &d->format.payload[0].constellation, 1,
                                    arena, error);
}

void gamp_decoder1_release(gamp_decoder1 *d)
{
    gamp_modem_detector_release(&d->modem);
    gamp_demodulator_release(&d->tracker.demodulator);
    gamp_format1_release(&d->format);
}

void gamp_frame1_expect_symbol(gamp_frame *frame, const gamp_geometry *geometry)
{
    gamp_alignment *a = &frame->first.track.alignment;
    gamp_track_advance(&frame->first.track, geometry, geometry->fft_len);
    const int64_t end = (int64_t)(a->centre + 0.5 * geometry->fft_len) -
                        gamp_geometry_backoff(geometry) + GAMP_FILTER_REACH + TIMING_ROOM;
    a->horizon = end > a->horizon ? end : a->horizon;
    frame->state = GAMP_FRAME_IN_PAYLOAD;
    frame->is_certain = true;
}

static void load_symbol(gamp_decoder1 *d, const gamp_frame *frame)
{
    memcpy(d->weights_used, frame->noise.weights, d->tracker.basis->bins * sizeof *d->weights_used);
    gamp_modem_detector_whiten(&d->modem, d->tracker.seen, frame->first.track.channel,
                               d->weights_used, d->spectrum, d->response);
    gamp_problem_set_response(gamp_loop_problem(&d->modem.loop, 0), d->response);
}

static float run_with_noise(gamp_decoder1 *d, gamp_frame *frame, float noise_var)
{
    gamp_loop_give_noise(&d->modem.loop, noise_var);
    const gamp_symbol_report report = gamp_symbol_detector_run(&d->modem.symbols, 0, d->spectrum);
    frame->iterations += report.iterations;
    return noise_var > 0.0f ? report.residual : report.noise_var;
}

/* The detector estimates the noise, which covers phase noise and a changing channel. With dense
 * constellations it may mistake its own errors for noise; what earlier symbols showed then serves
 * better. If that is next to none, the detector is too sure to find its way, and needs some
 * between. */
static void run_detector(gamp_decoder1 *d, gamp_frame *frame)
{
    const float known = 0.5f * frame->first.track.noise_var;
    const float estimated = run_with_noise(d, frame, 0.0f);
    if (!(estimated > SURPRISING_NOISE * known) || frame->first.header.qam_index < 2)
        return;
    float assumed = estimated;
    do
        assumed = fmaxf(assumed / NOISE_STEP, 2.0f * known);
    while (run_with_noise(d, frame, assumed) > SURPRISING_NOISE * known && assumed > 2.0f * known);
}

/* Leaves the decided symbol in the tracker, and returns whether every bit of it is certain. The
 * noise in a tone is estimated if it is given as 0. */
static bool decide(gamp_decoder1 *d, gamp_frame *frame, float noise_var)
{
    const gamp_geometry *p = d->format.geometry;
    const gamp_symbol_kind *kind = &d->format.payload[frame->first.header.qam_index];
    load_symbol(d, frame);
    if (noise_var > 0.0f)
        run_with_noise(d, frame, 0.5f * noise_var);
    else
        run_detector(d, frame);
    const float *sent = gamp_format1_shape(&d->format, kind, d->modem.symbols.best.decided,
                                           gamp_header1_limit(&frame->first.header));
    gamp_tones_from_spectrum(p, p->fft_len, sent, d->tracker.sent);
    return d->modem.symbols.report.converged &&
           gamp_constellation_margins(&kind->constellation, &d->modem.symbols.best.evidence,
                                      d->spectrum) > SUSPECT_LLR;
}

static float residual_per_tone(gamp_decoder1 *d, const gamp_track *track)
{
    return gamp_symbol_tracker_measure(&d->tracker, track).residual /
           (float)gamp_geometry_tones(d->format.geometry);
}

/* From the residuals that the tracker last measured, in place of earlier ones of this symbol.
 * Returns whether that makes a difference. */
static bool reweigh(gamp_decoder1 *d, gamp_frame *frame)
{
    const gamp_geometry *p = d->format.geometry;
    gamp_symbol_tracker *t = &d->tracker;
    gamp_tone_noise_copy(&frame->noise, &d->noise_before, gamp_geometry_bins(p));
    gamp_tone_noise_learn(&frame->noise, p, p->fft_len, t->powers, 1.0f, NOISE_MEMORY, t->scratch);
    return gamp_tone_noise_benefit(&frame->noise, d->weights_used, t->powers,
                                   gamp_geometry_bins(p)) > WORTH_REWEIGHING;
}

static bool has_harmful_holes(const gamp_decoder1 *d)
{
    return (float)d->tracker.demodulator.holes >
               HARMFUL_HOLES * (float)d->format.geometry->fft_len &&
           gamp_best_iterate_exists(&d->modem.symbols.best);
}

/* The detector's mean of what was sent. Decisions in the holes would confirm their own errors. */
static const float complex *softly_sent(gamp_decoder1 *d)
{
    gamp_modem_detector_sent(&d->modem, 0, d->softly_sent, d->llrs);
    return d->softly_sent;
}

/* Phase, timing, gain, channel or the noise in a tone can be off by enough to cause errors, yet the
 * decisions are then still good enough to correct them. Returns the gain at the symbol's end. */
static float complex detect(gamp_decoder1 *d, gamp_frame *frame)
{
    gamp_symbol_tracker *t = &d->tracker;
    gamp_track *track = &frame->first.track;
    float complex last_gain = 1.0f;
    float last_residual = INFINITY, assumed_noise = 0.0f;
    gamp_tone_noise_copy(&d->noise_before, &frame->noise, t->basis->bins);
    gamp_symbol_tracker_take(t, track);
    for (int detections = 1;; detections++) {
        const bool certain = decide(d, frame, assumed_noise);
        const bool has_holes = !certain && has_harmful_holes(d);
        bool changed = gamp_symbol_tracker_align(t, track) > WORTH_REDOING;
        float residual = residual_per_tone(d, track);
        last_gain = 1.0f;
        if (!certain || residual > 2.0f * track->noise_var) {
            changed |= gamp_symbol_tracker_repair(t, track, has_holes ? softly_sent(d) : t->sent,
                                                  &last_gain);
            changed |= gamp_symbol_tracker_catch_up(t, track);
            residual = residual_per_tone(d, track);
        }
        changed |= reweigh(d, frame);
        const bool is_misled = has_holes && residual > 2.0f * track->noise_var &&
                               detections < MOST_DETECTIONS_WITH_HOLES;
        const bool gains =
            changed && LEAST_PROGRESS * residual < last_residual && detections < MOST_DETECTIONS;
        if (certain || !(gains || is_misled || assumed_noise > 0.0f)) /* never end on the doubt */
            break;
        last_residual = residual;
        assumed_noise = is_misled ? DOUBT_WITH_HOLES * residual : 0.0f;
    }
    return last_gain;
}

/* Returns whether the packet may still come out right. */
static bool keep_bits(gamp_decoder1 *d, gamp_frame *frame)
{
    const gamp_constellation *constellation =
        &d->format.payload[frame->first.header.qam_index].constellation;
    gamp_symbol_detector_bits(&d->modem.symbols, d->bits);
    const size_t count = gamp_format1_store_bits(&d->format, &frame->first.header, d->bits,
                                                 frame->first.symbols_done, frame->bytes);
    if (gamp_constellation_margins(constellation, &d->modem.symbols.best.evidence, d->spectrum) >
        SUSPECT_LLR)
        return true;
    gamp_constellation_llrs(constellation, &d->modem.symbols.best.evidence, d->llrs);
    size_t guesses = 0;
    for (size_t i = 0; i < count; i++) {
        guesses += fabsf(d->llrs[i]) < 1.0f;
        if (fabsf(d->llrs[i]) < SUSPECT_LLR)
            gamp_suspects_offer(&frame->first.suspects,
                                frame->first.symbols_done * constellation->bits + i,
                                fabsf(d->llrs[i]));
    }
    const gamp_fit_sums fit = gamp_symbol_tracker_measure(&d->tracker, &frame->first.track);
    return guesses < HOPELESS_BITS ||
           fit.residual * (float)(constellation->levels * constellation->levels) <
               HOPELESS_RESIDUAL * fit.signal;
}

static void track(gamp_decoder1 *d, gamp_frame *frame)
{
    const gamp_fit_sums fit = gamp_symbol_tracker_measure(&d->tracker, &frame->first.track);
    frame->signal += fit.signal;
    frame->residual += fit.residual;
    const float noise_var = fit.residual / (float)d->format.payload[0].plan.waveform.tones;
    if (!(noise_var < 2.0f * frame->first.track.noise_var || fit.residual < 0.1f * fit.signal)) {
        frame->first.lost_symbols++;
        return;
    }
    frame->first.lost_symbols = 0;
    frame->first.track.noise_var += 0.25f * (noise_var - frame->first.track.noise_var);
    gamp_symbol_tracker_learn(&d->tracker, &frame->first.track);
}

static void finish(gamp_decoder1 *d, gamp_frame *frame)
{
    gamp_packet *packet = &frame->packet;
    const int repaired =
        gamp_crc_repair(frame->bytes, frame->first.header.length, &frame->first.suspects);
    frame->state = repaired < 0 ? GAMP_FRAME_BAD_CRC : GAMP_FRAME_RECEIVED;
    packet->length = frame->first.header.length;
    packet->sequence = frame->first.header.sequence;
    packet->qam = 4 << 2 * frame->first.header.qam_index;
    packet->limit = gamp_header1_limit(&frame->first.header);
    packet->crc_ok = repaired >= 0;
    packet->repaired_bits = repaired > 0 ? repaired : 0;
    gamp_frame_describe(frame, frame->first.track.clock, frame->first.symbols_done);
    const gamp_geometry *p = d->format.geometry;
    gamp_frame_report_tones(
        frame, p,
        (gamp_last_symbol){d->tracker.seen, frame->first.track.channel,
                           (const float complex *)d->modem.symbols.best.evidence.estimate,
                           d->modem.gain * d->modem.nonlinearity.gain.re,
                           d->format.payload[0].plan.tone_var, frame->first.track.noise_var});
}

void gamp_decoder1_next_symbol(gamp_decoder1 *d, gamp_frame *frame)
{
    gamp_modem_detector_set(&d->modem,
                            &d->format.payload[frame->first.header.qam_index].constellation,
                            gamp_header1_limit(&frame->first.header), 1);
    const float complex last_gain = detect(d, frame);
    const bool has_hope = keep_bits(d, frame);
    track(d, frame);
    gamp_track_pass_on_gain(&frame->first.track, last_gain);
    if (frame->first.lost_symbols == MOST_LOST_SYMBOLS)
        frame->state = GAMP_FRAME_LOST_LOCK;
    else if (!has_hope && !d->keep_damaged && !frame->first.lost_symbols)
        frame->state = GAMP_FRAME_BAD_CRC;
    else if (++frame->first.symbols_done ==
             gamp_format1_payload_symbols(&d->format, &frame->first.header))
        finish(d, frame);
    else
        gamp_frame1_expect_symbol(frame, d->format.geometry);
}
