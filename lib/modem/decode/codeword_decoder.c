#include "codeword_decoder.h"

#include "core/vector.h"
#include "modem/format/crc.h"

/* In its first steps, a codeword with fewer failed checks does as well on the pilots' estimates. */
#define EASY_STEPS 2
#define EASY_FAILURES 0.2f
/* Up to this SNR, the error of a channel from the pilots does not show in it. */
#define SNR_OF_PILOTS 30.0f
#define SNR_TONES 700 /* give it within 0.2 dB */

bool gamp_codeword_decoder_init(gamp_codeword_decoder *d, gamp_format2 *format, gamp_grid *grid,
                                gamp_arena *arena, gamp_error *error)
{
    const gamp_geometry *g = format->geometry;
    const gamp_layout_bounds *bounds = &format->bounds;
    const gamp_ldpc_room room = gamp_ldpc_room_for_any(bounds->message_bits, bounds->labels);
    d->format = format;
    d->grid = grid;
    d->spectrum = gamp_arena_floats(arena, 2 * (size_t)g->fft_len);
    d->response = gamp_arena_floats(arena, 2 * (size_t)g->fft_len);
    d->sent = (float complex *)gamp_arena_floats(arena, 2 * gamp_geometry_bins(g));
    for (size_t i = 0; i < GAMP_MEASURED_SYMBOLS; i++)
        d->decided[i] = (float complex *)gamp_arena_floats(arena, 2 * gamp_geometry_bins(g));
    d->tones = (float complex *)gamp_arena_floats(arena, 2 * gamp_geometry_bins(g));
    d->sent_var = gamp_arena_floats(arena, gamp_geometry_bins(g));
    d->message = gamp_arena_alloc(arena, bounds->message_bits, 1);
    return gamp_modem_detector_init(&d->modem, g, &format->kinds[0].constellation, bounds->symbols,
                                    arena, error) &&
           gamp_codeword_detector_init(&d->detector, &d->modem.symbols, &room, arena, error);
}

static void give_symbols(gamp_codeword_decoder *d, bool is_start)
{
    const gamp_grid *grid = d->grid;
    for (size_t i = 0; i < grid->count; i++) {
        gamp_problem *p = gamp_loop_problem(&d->modem.loop, i);
        gamp_modem_detector_whiten(&d->modem, grid->seen[i], grid->channels[i], grid->weights,
                                   d->spectrum, d->response);
        gamp_problem_give_noise(p, 0.5f * grid->noise_vars[i]);
        if (is_start) {
            gamp_problem_set_response(p, d->response);
            gamp_codeword_detector_load(&d->detector, i, d->spectrum);
        } else {
            gamp_problem_revise(p, d->response, d->spectrum);
        }
    }
}

static void refine_estimates(gamp_codeword_decoder *d)
{
    for (size_t i = 0; i < d->grid->count; i++)
        if (!d->modem.loop.symbols[i].erased) {
            gamp_modem_detector_sent(&d->modem, i, d->sent, d->sent_var);
            gamp_grid_measure(d->grid, i, d->sent, d->sent_var);
        }
    gamp_grid_update(d->grid, 0);
    give_symbols(d, false);
}

/* Whether the tones that have labels could carry the message. */
static bool has_capacity(const gamp_codeword_decoder *d)
{
    const gamp_coding *c = &d->format->coding;
    const double labelled = 1.0 - (double)c->pilots.starts[c->symbols] / (double)c->levels;
    return labelled * gamp_grid_capacity(d->grid) > (double)c->code.message_bits;
}

static void run_detector(gamp_codeword_decoder *d, bool eager)
{
    gamp_codeword_detector_start(&d->detector, eager);
    give_symbols(d, true);
    while (gamp_codeword_detector_step(&d->detector)) {
        if (d->detector.steps <= EASY_STEPS && d->detector.code.failed_checks <= EASY_FAILURES)
            continue;
        refine_estimates(d);
        if (!has_capacity(d))
            return;
    }
}

/* What the decisions say left the transmitter. Leaves their levels in `spectrum`. */
static void decide(gamp_codeword_decoder *d, size_t symbol, float complex *sent)
{
    const gamp_geometry *g = d->format->geometry;
    gamp_tone_plan_clear_unused(&d->format->kinds[0].plan, d->spectrum);
    gamp_code_prior_decide(&d->detector.code, symbol, d->spectrum);
    gamp_tones_from_spectrum(g, g->fft_len, gamp_format2_shape(d->format, d->spectrum), sent);
}

/* Decided symbols are pilots on every tone, distortion and all. Wrong ones would flatter the SNR.
 */
static gamp_fit_sums learn_from_decisions(gamp_codeword_decoder *d, bool hands_on)
{
    gamp_grid *grid = d->grid;
    const size_t tones = gamp_geometry_tones(d->format->geometry), last = grid->count - 1;
    const bool learns =
        d->detector.holds &&
        (hands_on || gamp_grid_signal(grid, last) > SNR_OF_PILOTS * grid->noise_vars[last]);
    const size_t for_snr = SNR_TONES / tones + 1;
    const bool is_enough = d->detector.holds && !learns && for_snr < GAMP_MEASURED_SYMBOLS;
    const size_t wanted = is_enough ? for_snr : GAMP_MEASURED_SYMBOLS;
    const size_t first = grid->count > wanted ? grid->count - wanted : 0;
    for (size_t i = first; i <= last && d->detector.holds; i++)
        decide(d, i, d->decided[i - first]);
    for (size_t i = first; i <= last && learns; i++)
        gamp_grid_measure(grid, i, d->decided[i - first], NULL);
    if (learns)
        gamp_grid_update(grid, first);
    gamp_fit_sums sum = {0};
    for (size_t i = first; i <= last; i++) {
        const gamp_fit_sums fit = d->detector.holds
                                      ? gamp_grid_fit(grid, i, d->decided[i - first])
                                      : (gamp_fit_sums){(float)tones * gamp_grid_signal(grid, i),
                                                        (float)tones * grid->noise_vars[i]};
        sum = (gamp_fit_sums){sum.signal + fit.signal, sum.residual + fit.residual};
    }
    return sum;
}

gamp_codeword_result gamp_codeword_decode(gamp_codeword_decoder *d, const gamp_header2 *header,
                                          size_t index, bool hands_on, gamp_sync *sync,
                                          uint8_t *bytes)
{
    gamp_format2 *format = d->format;
    const gamp_nonlinearity *limiter = &d->modem.nonlinearity;
    const bool has_crc = header->aggregated || gamp_layout_codewords(format->geometry, header) == 1;
    gamp_format2_select(format, header, index);
    gamp_modem_detector_set(&d->modem, format->coding.constellation, format->shaping.limit,
                            format->layout.symbols);
    if (d->coding_serial != format->coding_serial)
        gamp_codeword_detector_set_coding(&d->detector, &format->coding);
    d->coding_serial = format->coding_serial;
    gamp_grid_observe(
        d->grid, sync, format->layout.symbols,
        (gamp_sent_pilots){format->coding.pilots, format->gain * limiter->gain.re,
                           2.0f * format->gain * format->gain * limiter->distortion_var});
    /* Only a CRC can catch the wrong codeword that an eager decoder sometimes finds. */
    bool is_intact = false;
    for (bool eager = has_crc;; eager = false) {
        run_detector(d, eager);
        gamp_code_prior_message(&d->detector.code, d->message, NULL);
        gamp_format2_store(format, d->message, bytes);
        is_intact =
            d->detector.holds &&
            (!has_crc || gamp_crc_syndrome(bytes, format->layout.bytes - GAMP_CRC_BYTES) == 0);
        if (!eager || !d->detector.holds || is_intact)
            break;
    }
    return (gamp_codeword_result){d->detector.holds, is_intact, d->detector.steps,
                                  learn_from_decisions(d, hands_on)};
}

gamp_last_symbol gamp_codeword_last_symbol(gamp_codeword_decoder *d, gamp_fit_sums fit)
{
    const gamp_geometry *g = d->format->geometry;
    const size_t last = d->grid->count - 1;
    const float complex *seen = d->grid->seen[last], *channel = d->grid->channels[last];
    const float complex *sent = d->sent;
    decide(d, last, d->sent);
    const float gain = d->format->gain * d->modem.nonlinearity.gain.re;
    gamp_tones_from_spectrum(g, g->fft_len, d->spectrum, d->tones);
    for (size_t i = 0; i < gamp_geometry_bins(g); i++)
        d->tones[i] +=
            (seen[i] * conjf(channel[i]) / ((float)gamp_power_of(channel[i]) + 1e-30f) - sent[i]) /
            gain;
    gamp_tones_to_spectrum(g, g->fft_len, d->tones, d->spectrum);
    return (gamp_last_symbol){seen,
                              channel,
                              (const float complex *)d->spectrum,
                              gain,
                              0.5f * gamp_geometry_tone_power(g),
                              gamp_grid_signal(d->grid, last) * fit.residual /
                                  (fit.signal + 1e-30f)};
}
