#include "modem_detector.h"

#include "core/vector.h"

bool gamp_modem_detector_init(gamp_modem_detector *d, const gamp_geometry *g,
                              const gamp_constellation *constellation, size_t symbols,
                              gamp_arena *arena, gamp_error *error)
{
    d->geometry = g;
    d->tones = (float complex *)gamp_arena_floats(arena, 2 * gamp_geometry_bins(g));
    d->mean = gamp_arena_floats(arena, 2 * (size_t)g->fft_len);
    d->variance = gamp_arena_floats(arena, 2 * (size_t)g->fft_len);
    const gamp_problem_setup setup = {.constellation = constellation,
                                      .nonlinearity = &d->nonlinearity,
                                      .filtered = true,
                                      .takes_spectra = true};
    gamp_curve *curve = gamp_curve_create_clipper(1.0f, error);
    const bool valid =
        curve &&
        gamp_nonlinearity_init(&d->nonlinearity, curve, g->domain, constellation->plan->signal_var,
                               constellation->kernels, error) &&
        gamp_loop_init(&d->loop, &setup, symbols, GAMP_PLAN_MEASURED_IF_LONG, arena, error) &&
        gamp_symbol_detector_init(&d->symbols, &d->loop, gamp_default_detector_config().max_iter,
                                  arena, error);
    gamp_curve_destroy(curve);
    return valid;
}

void gamp_modem_detector_release(gamp_modem_detector *d)
{
    gamp_loop_release(&d->loop);
    gamp_nonlinearity_release(&d->nonlinearity);
}

void gamp_modem_detector_set(gamp_modem_detector *d, const gamp_constellation *constellation,
                             float limit, size_t symbols)
{
    d->gain = gamp_gain_after_limit(d->geometry->domain, limit);
    if (d->nonlinearity.rail != limit)
        gamp_nonlinearity_move_rails(&d->nonlinearity, limit, constellation->plan->signal_var);
    for (size_t i = 0; i < symbols; i++)
        if (gamp_loop_problem(&d->loop, i)->constellation != constellation)
            gamp_problem_set_modulation(gamp_loop_problem(&d->loop, i), constellation);
}

void gamp_modem_detector_whiten(gamp_modem_detector *d, const float complex *seen,
                                const float complex *channel, const float *weights, float *spectrum,
                                float *response)
{
    const gamp_geometry *g = d->geometry;
    const gamp_problem *p = gamp_loop_problem(&d->loop, 0);
    p->kernels->whiten_tones((float *)d->tones, (const float *)channel, weights, d->gain,
                             gamp_geometry_bins(g));
    gamp_tones_to_spectrum(g, g->fft_len, d->tones, response);
    p->kernels->whiten_tones((float *)d->tones, (const float *)seen, weights, 1.0f,
                             gamp_geometry_bins(g));
    gamp_tones_to_spectrum(g, g->fft_len, d->tones, spectrum);
    gamp_tone_plan_clear_unused(p->plan, spectrum);
}

void gamp_modem_detector_sent(gamp_modem_detector *d, size_t symbol, float complex *mean,
                              float *variance)
{
    const gamp_geometry *g = d->geometry;
    const gamp_symbol *s = &d->loop.symbols[symbol];
    gamp_ep_sent_posterior(&s->problem, &s->iteration, d->mean, d->variance);
    gamp_tones_from_spectrum(g, g->fft_len, d->mean, mean);
    gamp_scale((float *)mean, (const float *)mean, d->gain, 2 * gamp_geometry_bins(g));
    gamp_tones_from_spectrum(g, g->fft_len, d->variance, d->tones);
    const float gain_power = d->gain * d->gain;
    for (size_t k = 0; k < gamp_geometry_bins(g); k++)
        variance[k] = gain_power * (crealf(d->tones[k]) + cimagf(d->tones[k]));
}
