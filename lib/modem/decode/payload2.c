/* Decodes the codewords of a frame of format 2, learning the channel as it goes. */
#include "decoder2.h"

#include "core/vector.h"
#include "outlook.h"
#include <math.h>
#include <string.h>

/* Within the band the limit's distortion is this much denser than its mean over all bins, and
 * further rounds add this share of the signal's power each. */
#define IN_BAND_DISTORTION 1.3f
#define REMAINDER_PER_ROUND 0.004f
/* The symbols are taken again if the carrier error that is left spills more than this share of the
 * noise between the tones. */
#define WORTH_RETUNING 0.02
/* No codeword is decoded this far below its mode's threshold. */
#define HOPELESS_DB 3.0f
/* Above this, the error of a channel from the pilots would show in the measured SNR. */
#define SNR_BEYOND_PILOTS 50.0f
/* A codeword that failed is tried again if new weights lower its residual by this factor. */
#define WORTH_REWEIGHING 1.25f
/* In its first steps, a codeword with fewer failed checks does as well on the pilots' channel. */
#define EASY_STEPS 2
#define EASY_FAILURES 0.2f
#define SNR_TONES 700 /* give it within 0.2 dB */
#define MOST_ATTEMPTS 3
#define NOISE_MEMORY 3.0f /* symbols */

static float remainder_var(const gamp_decoder2 *d)
{
    return REMAINDER_PER_ROUND * (float)d->format.shaping.rounds.count *
           gamp_format2_tone_power(&d->format);
}

static void set_up_detector(gamp_decoder2 *d)
{
    const gamp_format2 *format = &d->format;
    const gamp_constellation *constellation = format->coding.constellation;
    if (d->nonlinearity.rail != format->shaping.limit)
        gamp_nonlinearity_move_rails(&d->nonlinearity, format->shaping.limit,
                                     constellation->plan->signal_var);
    if (d->coding_serial != format->coding_serial)
        gamp_codeword_detector_set_coding(&d->detector, &format->coding);
    d->coding_serial = format->coding_serial;
    for (size_t i = 0; i < format->layout.symbols; i++)
        if (gamp_loop_problem(&d->loop, i)->constellation != constellation)
            gamp_problem_set_modulation(gamp_loop_problem(&d->loop, i), constellation);
}

static float mean_snr(const gamp_decoder2 *d, const gamp_frame2 *f)
{
    float sum = 0.0f;
    for (size_t i = 0; i < d->block.count; i++)
        sum += gamp_course_power(&d->block.course, i);
    return sum / (float)d->block.count * gamp_format2_tone_power(&d->format) / f->anchor.noise_var;
}

static void follow_pilots(gamp_decoder2 *d, gamp_frame2 *f)
{
    const gamp_format2 *format = &d->format;
    const float gain = format->gain;
    const float distortion_var =
        2.0f * IN_BAND_DISTORTION * gain * gain * d->nonlinearity.distortion_var + remainder_var(d);
    for (bool retuned = false;; retuned = true) {
        gamp_block_observe(&d->block, &f->alignment, f->clock, &f->anchor, format->layout.symbols,
                           &f->dc_samples);
        gamp_block_follow_pilots(&d->block, format->coding.pilots, gain * d->nonlinearity.gain.re,
                                 distortion_var);
        const double error = gamp_block_frequency(&d->block);
        const double spill = pow(error * format->geometry->fft_len, 2.0) / 12.0;
        if (retuned || !(spill * mean_snr(d, f) > WORTH_RETUNING))
            return;
        f->alignment.frequency += error;
        f->alignment.phase += error * f->anchor.lead * gamp_geometry_period(format->geometry);
    }
}

static void whiten(gamp_decoder2 *d, size_t symbol)
{
    const gamp_geometry *g = d->format.geometry;
    const gamp_block *b = &d->block;
    d->format.kernels->whiten_tones((float *)d->tones, (const float *)b->seen[symbol], b->weights,
                                    1.0f, gamp_geometry_bins(g));
    d->format.kernels->whiten_tones((float *)d->sent, (const float *)b->channels[symbol],
                                    b->weights, d->format.gain, gamp_geometry_bins(g));
    gamp_tones_to_spectrum(g, g->fft_len, d->tones, d->spectrum);
    gamp_tones_to_spectrum(g, g->fft_len, d->sent, d->response);
    gamp_tone_plan_clear_unused(&d->format.kinds[0].plan, d->spectrum);
}

static void refine_channel(gamp_decoder2 *d)
{
    const gamp_geometry *g = d->format.geometry;
    const float gain = d->format.gain;
    for (size_t i = 0; i < d->block.count; i++) {
        const gamp_symbol *symbol = &d->loop.symbols[i];
        if (symbol->erased)
            continue;
        gamp_ep_sent_posterior(&symbol->problem, &symbol->iteration, d->spectrum, d->variance);
        gamp_tones_from_spectrum(g, g->fft_len, d->spectrum, d->sent);
        gamp_tones_from_spectrum(g, g->fft_len, d->variance, d->tones);
        for (size_t k = 0; k < gamp_geometry_bins(g); k++) {
            d->sent[k] *= gain;
            d->sent_var[k] = gain * gain * (crealf(d->tones[k]) + cimagf(d->tones[k]));
        }
        const gamp_observation o = {d->block.seen[i], d->block.weights,
                                    2.0f * symbol->problem.noise_var};
        gamp_course_read_tones(&d->block.course, i, &o, d->block.channels[i], d->sent, d->sent_var);
    }
    gamp_block_update(&d->block, 0);
    for (size_t i = 0; i < d->block.count; i++) {
        whiten(d, i);
        gamp_problem_revise(gamp_loop_problem(&d->loop, i), d->response, d->spectrum);
    }
}

static bool run_detector(gamp_decoder2 *d, bool eager)
{
    gamp_codeword_detector_start(&d->detector, eager);
    for (size_t i = 0; i < d->block.count; i++) {
        whiten(d, i);
        gamp_problem_set_response(gamp_loop_problem(&d->loop, i), d->response);
        const float noise_var = d->block.observations[i].observation.noise_var +
                                remainder_var(d) * gamp_course_power(&d->block.course, i);
        gamp_codeword_detector_load(&d->detector, i, d->spectrum, 0.5f * noise_var);
    }
    while (gamp_codeword_detector_step(&d->detector) &&
           (d->keep_damaged || d->detector.steps > 1 || gamp_outlook_has_hope(d)))
        if (d->detector.steps > EASY_STEPS || d->detector.code.failed_checks > EASY_FAILURES)
            refine_channel(d);
    return d->detector.holds;
}

/* Stores the codeword's bytes, right or wrong, and returns whether its parity holds. */
static bool detect(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_header2 *header = &frame->second.header;
    for (bool eager = gamp_layout_codewords(d->format.geometry, header) == 1;; eager = false) {
        const bool holds = run_detector(d, eager);
        gamp_code_prior_message(&d->detector.code, d->message, NULL);
        gamp_format2_store(&d->format, d->message, frame->bytes);
        if (!eager || !holds || gamp_crc_syndrome(frame->bytes, header->length) == 0)
            return holds;
    }
}

static gamp_fit_sums fit_decided(gamp_decoder2 *d, size_t first, bool read_channel)
{
    gamp_block *b = &d->block;
    gamp_fit_sums total = {0};
    memset(d->powers, 0, gamp_geometry_bins(d->format.geometry) * sizeof *d->powers);
    for (size_t i = first; i < b->count; i++) {
        const gamp_fit_sums fit = gamp_block_fit(b, i, d->decided[i - first], d->tones, d->powers);
        const float noise_var = fit.residual / (float)gamp_geometry_tones(d->format.geometry);
        const gamp_observation o = {b->seen[i], b->weights, noise_var + GAMP_LOWEST_NOISE};
        if (read_channel)
            gamp_course_read_tones(&b->course, i, &o, b->channels[i], d->decided[i - first], NULL);
        total = (gamp_fit_sums){total.signal + fit.signal, total.residual + fit.residual};
    }
    return total;
}

/* Rebuilds the codeword's last symbols from the decisions, and returns the first of them. */
static size_t rebuild_decided(gamp_decoder2 *d, size_t most)
{
    const gamp_geometry *g = d->format.geometry;
    const size_t first = d->block.count > most ? d->block.count - most : 0;
    d->decided_count = d->block.count - first;
    for (size_t i = first; i < d->block.count; i++) {
        gamp_tone_plan_clear_unused(&d->format.kinds[0].plan, d->spectrum);
        gamp_code_prior_decide(&d->detector.code, i, d->spectrum);
        gamp_tones_from_spectrum(g, g->fft_len, gamp_format2_shape(&d->format, d->spectrum),
                                 d->decided[i - first]);
    }
    return first;
}

/* From the residuals of the last fit. Returns whether that makes a difference. */
static bool reweigh(gamp_decoder2 *d, gamp_frame *frame, size_t symbols, float memory)
{
    const gamp_geometry *g = d->format.geometry;
    const size_t bins = gamp_geometry_bins(g);
    gamp_scale(d->powers, d->powers, 1.0f / (float)symbols, bins);
    gamp_tone_noise_learn(&frame->noise, g, g->fft_len, d->powers, (float)symbols, memory,
                          d->scratch);
    return gamp_tone_noise_benefit(&frame->noise, d->block.weights, d->powers, bins) >
           WORTH_REWEIGHING;
}

/* Even wrong decisions leave far more in a jammed tone than in the others. */
static bool detect_or_reweigh(gamp_decoder2 *d, gamp_frame *frame)
{
    for (int attempt = 1; !detect(d, frame); attempt++) {
        const size_t first = rebuild_decided(d, GAMP_MEASURED_SYMBOLS);
        fit_decided(d, first, false);
        if (attempt == MOST_ATTEMPTS || !reweigh(d, frame, d->block.count - first, 0.0f))
            return false;
        frame->second.anchor.noise_var = frame->noise.profile.floor + GAMP_LOWEST_NOISE;
        follow_pilots(d, &frame->second);
    }
    return true;
}

/* Decided symbols are pilots on every tone, distortion and all. Wrong ones would flatter the SNR.
 */
static void learn_from_decisions(gamp_decoder2 *d, gamp_frame *frame, bool is_last,
                                 float pilots_snr)
{
    const bool reads_channel = d->detector.holds && (!is_last || pilots_snr > SNR_BEYOND_PILOTS);
    const size_t for_snr = SNR_TONES / gamp_geometry_tones(d->format.geometry) + 1;
    const size_t first = rebuild_decided(
        d, reads_channel || for_snr > GAMP_MEASURED_SYMBOLS ? GAMP_MEASURED_SYMBOLS : for_snr);
    const size_t count = d->block.count - first;
    if (reads_channel) {
        fit_decided(d, first, true);
        gamp_block_update(&d->block, first);
    }
    const gamp_fit_sums fit = fit_decided(d, first, false);
    frame->signal += d->detector.holds ? fit.signal : pilots_snr * fit.residual;
    frame->residual += fit.residual;
    if (!d->detector.holds)
        return;
    reweigh(d, frame, count, NOISE_MEMORY);
    frame->second.anchor.noise_var =
        GAMP_LOWEST_NOISE +
        (frame->noise.profile.is_white
             ? fit.residual / (float)(count * gamp_geometry_tones(d->format.geometry))
             : frame->noise.profile.floor);
}

/* The loop stops as soon as the parity holds, often before it has cleaned the tones. So they are
 * shown with the distortion that the decisions imply taken off. */
static void report_tones(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_geometry *g = d->format.geometry;
    const size_t last = d->block.count - 1;
    const float complex *seen = d->block.seen[last], *channel = d->block.channels[last];
    const float complex *sent = d->decided[d->decided_count - 1];
    const float gain = d->format.gain * d->nonlinearity.gain.re;
    gamp_code_prior_decide(&d->detector.code, last, d->spectrum);
    gamp_tones_from_spectrum(g, g->fft_len, d->spectrum, d->tones);
    for (size_t i = 0; i < gamp_geometry_bins(g); i++)
        d->tones[i] +=
            (seen[i] * conjf(channel[i]) / ((float)gamp_power_of(channel[i]) + 1e-30f) - sent[i]) /
            gain;
    gamp_tones_to_spectrum(g, g->fft_len, d->tones, d->spectrum);
    gamp_frame_report_tones(frame, g,
                            (gamp_last_symbol){seen, channel, (const float complex *)d->spectrum,
                                               gain, 0.5f * gamp_format2_tone_power(&d->format),
                                               frame->second.anchor.noise_var});
}

static void finish(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_frame2 *f = &frame->second;
    gamp_packet *packet = &frame->packet;
    packet->crc_ok = gamp_crc_syndrome(frame->bytes, f->header.length) == 0;
    frame->state = packet->crc_ok ? GAMP_FRAME_RECEIVED : GAMP_FRAME_BAD_CRC;
    packet->length = f->header.length;
    packet->sequence = f->header.sequence;
    packet->mode = f->header.mode;
    packet->qam = gamp_mode_at(f->header.mode)->qam;
    packet->limit = d->format.shaping.limit;
    gamp_frame_describe(frame, f->clock, f->codewords_done);
    report_tones(d, frame);
}

/* Whether the channel has all but gone by the codeword's end, or was never seen in it. */
static bool has_lost_lock(const gamp_decoder2 *d)
{
    const gamp_course *c = &d->block.course;
    const float before = gamp_energy((const float *)c->anchor->channel, 2 * c->smoother->bins) /
                             (float)c->smoother->bins -
                         c->anchor->term_var;
    return !(gamp_course_power(c, c->count - 1) > 0.2f * before);
}

void gamp_decoder2_next_codeword(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_geometry *g = d->format.geometry;
    gamp_frame2 *f = &frame->second;
    gamp_format2_select(&d->format, &f->header, f->codewords_done);
    set_up_detector(d);
    follow_pilots(d, f);
    const float snr = mean_snr(d, f), snr_db = 10.0f * log10f(snr);
    const bool hopeless = !(snr_db > d->mode_snrs_db[f->header.mode - 1] - HOPELESS_DB);
    const bool tried = isfinite(snr_db) && (!hopeless || d->keep_damaged),
               holds = tried && detect_or_reweigh(d, frame);
    if (!holds && (!tried || !d->keep_damaged || has_lost_lock(d))) {
        frame->state =
            has_lost_lock(d) || d->keep_damaged ? GAMP_FRAME_LOST_LOCK : GAMP_FRAME_BAD_CRC;
        return;
    }
    const bool is_last = ++f->codewords_done == gamp_layout_codewords(g, &f->header);
    frame->iterations += d->detector.steps;
    learn_from_decisions(d, frame, is_last, snr);
    gamp_block_hand_on(&d->block, &f->alignment, &f->clock);
    if (!isfinite(f->alignment.centre + f->alignment.phase + f->clock))
        frame->state = GAMP_FRAME_LOST_LOCK;
    else if (is_last)
        finish(d, frame);
    else
        gamp_frame2_expect(frame, g,
                           gamp_layout_codeword(g, &f->header, f->codewords_done).symbols);
}
