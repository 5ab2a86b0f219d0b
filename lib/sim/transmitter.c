#include "transmitter.h"

bool gamp_sim_transmitter_init(gamp_sim_transmitter *t, const gamp_waveform *waveform,
                               const gamp_curve *curve, bool filtered, gamp_peak_rounds rounds,
                               gamp_arena *arena, gamp_error *error)
{
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    if (!kernels || !gamp_tone_plan_init(&t->plan, waveform, arena, error) ||
        !gamp_nonlinearity_init(&t->nonlinearity, curve, t->plan.waveform.domain,
                                t->plan.signal_var, kernels, error))
        return false;
    if (rounds.count && !filtered)
        return gamp_refuse(error, "rounds is %d; further rounds need the filter", rounds.count);
    t->bit_count = gamp_block_bits(&t->plan);
    t->symbols = gamp_block_symbols(&t->plan);
    t->bits = gamp_arena_alloc(arena, t->bit_count, 1);
    t->samples = gamp_arena_floats(arena, t->symbols * t->plan.dims);
    t->mapper = gamp_mapper_create(waveform, error);
    t->filter = filtered ? gamp_tone_filter_create(waveform, error) : NULL;
    if (rounds.count)
        t->reducer = gamp_peak_reducer_create(waveform, rounds.count, rounds.level, error);
    return gamp_arena_ok(arena, error) && t->mapper && (t->filter || !filtered) &&
           (t->reducer || !rounds.count);
}

void gamp_sim_transmitter_release(gamp_sim_transmitter *t)
{
    gamp_peak_reducer_destroy(t->reducer);
    gamp_tone_filter_destroy(t->filter);
    gamp_mapper_destroy(t->mapper);
    gamp_nonlinearity_release(&t->nonlinearity);
}

void gamp_sim_transmitter_next(gamp_sim_transmitter *t, gamp_random *random)
{
    gamp_random_bits(random, t->bits, t->bit_count);
    gamp_sim_transmitter_modulate(t);
    gamp_sim_transmitter_reduce(t);
}

void gamp_sim_transmitter_modulate(gamp_sim_transmitter *t)
{
    const gamp_waveform *waveform = &t->plan.waveform;
    gamp_mapper_process(t->mapper, t->bits, t->symbols, t->samples);
    gamp_curve_apply(t->nonlinearity.curve, waveform->domain, t->samples,
                     t->symbols * (size_t)waveform->fft_len, t->samples);
    if (t->filter)
        gamp_tone_filter_process(t->filter, t->samples, t->symbols, t->samples);
}

void gamp_sim_transmitter_reduce(gamp_sim_transmitter *t)
{
    if (t->reducer)
        gamp_peak_reducer_process(t->reducer, t->samples, t->symbols, t->samples);
}
