#include "decoder2.h"

static bool init_detector(gamp_decoder2 *d, gamp_arena *arena, gamp_error *error)
{
    const gamp_layout_bounds *bounds = &d->format.bounds;
    const gamp_symbol_kind *kind = &d->format.kinds[0];
    const gamp_problem_setup setup = {.constellation = &kind->constellation,
                                      .nonlinearity = &d->nonlinearity,
                                      .filtered = true,
                                      .takes_spectra = true};
    const gamp_ldpc_room room = gamp_ldpc_room_for_any(bounds->message_bits, bounds->labels);
    gamp_curve *curve = gamp_curve_create_clipper(1.0f, error);
    const bool valid =
        curve &&
        gamp_nonlinearity_init(&d->nonlinearity, curve, d->format.geometry->domain,
                               kind->plan.signal_var, d->format.kernels, error) &&
        gamp_loop_init(&d->loop, &setup, bounds->symbols, GAMP_PLAN_REPEATABLE, arena, error) &&
        gamp_symbol_detector_init(&d->symbols, &d->loop, gamp_default_detector_config().max_iter,
                                  arena, error) &&
        gamp_codeword_detector_init(&d->detector, &d->symbols, &room, arena, error);
    gamp_curve_destroy(curve);
    return valid;
}

bool gamp_decoder2_init(gamp_decoder2 *d, const gamp_preset *preset, const gamp_history *history,
                        const gamp_smoother *smoother, bool keep_damaged, gamp_arena *arena,
                        gamp_error *error)
{
    const gamp_geometry *g = &preset->second;
    const size_t bins = gamp_geometry_bins(g);
    d->keep_damaged = keep_damaged;
    d->mode_snrs_db = preset->snr_db;
    if (!gamp_format2_init(&d->format, g, arena, error))
        return false;
    const gamp_layout_bounds *bounds = &d->format.bounds;
    const size_t most_known =
        bounds->symbols * (bins - gamp_layout_free_tones(g)) + GAMP_HEADER2_MOST_SENT / 2;
    d->spectrum = gamp_arena_floats(arena, 2 * (size_t)g->fft_len);
    d->response = gamp_arena_floats(arena, 2 * (size_t)g->fft_len);
    d->variance = gamp_arena_floats(arena, 2 * (size_t)g->fft_len);
    d->sent = (float complex *)gamp_arena_floats(arena, 2 * bins);
    d->tones = (float complex *)gamp_arena_floats(arena, 2 * bins);
    for (size_t i = 0; i < GAMP_MEASURED_SYMBOLS; i++)
        d->decided[i] = (float complex *)gamp_arena_floats(arena, 2 * bins);
    d->sent_var = gamp_arena_floats(arena, bins);
    d->powers = gamp_arena_floats(arena, bins);
    d->scratch = gamp_arena_floats(arena, 2 * bins + 1);
    d->message = gamp_arena_alloc(arena, bounds->message_bits, 1);
    return gamp_front_end_init(&d->front_end, g, history, d->format.kernels, arena, error) &&
           gamp_block_init(&d->block, &d->front_end, smoother, bounds->symbols, most_known, arena,
                           error) &&
           gamp_decoder2_init_header(d, arena, error) && init_detector(d, arena, error);
}

void gamp_decoder2_release(gamp_decoder2 *d)
{
    gamp_loop_release(&d->loop);
    gamp_nonlinearity_release(&d->nonlinearity);
    gamp_front_end_release(&d->front_end);
    gamp_format2_release(&d->format);
}
