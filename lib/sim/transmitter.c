#include "transmitter.h"

bool gamp_sim_transmitter_init(gamp_sim_transmitter *t, const gamp_waveform *waveform,
                               const gamp_curve *curve, bool filtered, gamp_arena *arena,
                               gamp_error *error)
{
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    if (!kernels || !gamp_tone_plan_init(&t->plan, waveform, error) ||
        !gamp_nonlinearity_init(&t->nonlinearity, curve, t->plan.waveform.domain,
                                t->plan.signal_var, kernels, error))
        return false;
    t->bit_count = gamp_bits_per_symbol(waveform, error);
    t->bits = gamp_arena_alloc(arena, t->bit_count, 1);
    t->symbol = gamp_arena_floats(arena, t->plan.dims);
    t->mapper = gamp_mapper_create(waveform, error);
    t->filter = filtered ? gamp_tone_filter_create(waveform, error) : NULL;
    return gamp_arena_ok(arena, error) && t->mapper && (t->filter || !filtered);
}

void gamp_sim_transmitter_release(gamp_sim_transmitter *t)
{
    gamp_tone_filter_destroy(t->filter);
    gamp_mapper_destroy(t->mapper);
    gamp_nonlinearity_release(&t->nonlinearity);
}

void gamp_sim_transmitter_next(gamp_sim_transmitter *t, gamp_random *random)
{
    gamp_random_bits(random, t->bits, t->bit_count);
    gamp_sim_transmitter_modulate(t);
}

void gamp_sim_transmitter_modulate(gamp_sim_transmitter *t)
{
    const gamp_waveform *waveform = &t->plan.waveform;
    gamp_mapper_process(t->mapper, t->bits, 1, t->symbol);
    gamp_curve_apply(t->nonlinearity.curve, waveform->domain, t->symbol, (size_t)waveform->fft_len,
                     t->symbol);
    if (t->filter)
        gamp_tone_filter_process(t->filter, t->symbol, 1, t->symbol);
}
