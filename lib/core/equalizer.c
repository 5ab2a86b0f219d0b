#include <gamp/equalizer.h>

#include "bin_filter.h"
#include "channel.h"
#include "tone_plan.h"

struct gamp_equalizer {
    gamp_arena arena;
    gamp_bin_filter filter;
    gamp_channel channel;
    int fft_len;
    float floor_db;
};

gamp_equalizer *gamp_equalizer_create(gamp_domain domain, int fft_len, const float *taps,
                                      size_t tap_count, float floor_db, gamp_error *error)
{
    if (!gamp_check_symbol_size(domain, fft_len, error) ||
        !gamp_check_float("floor_db", floor_db, -120.0, 0.0, error))
        return NULL;
    gamp_equalizer *e = gamp_object_create(sizeof *e, error);
    if (!e)
        return NULL;
    e->fft_len = fft_len;
    e->floor_db = floor_db;
    if (gamp_bin_filter_init(&e->filter, domain, fft_len, &e->arena, error) &&
        gamp_channel_init(&e->channel, &e->filter.transform, &e->arena, error) &&
        gamp_equalizer_set_taps(e, taps, tap_count, error) == GAMP_OK)
        return e;
    gamp_equalizer_destroy(e);
    return NULL;
}

void gamp_equalizer_destroy(gamp_equalizer *equalizer)
{
    if (!equalizer)
        return;
    gamp_transform_release(&equalizer->filter.transform);
    gamp_arena_release(equalizer->arena);
}

gamp_status gamp_equalizer_set_taps(gamp_equalizer *e, const float *taps, size_t tap_count,
                                    gamp_error *error)
{
    if (!gamp_check_taps(e->filter.transform.domain, e->fft_len, taps, tap_count, error))
        return GAMP_INVALID_ARGUMENT;
    gamp_channel_load_taps(&e->channel, taps, tap_count);
    gamp_channel_update(&e->channel, e->floor_db);
    return GAMP_OK;
}

float gamp_equalizer_noise_gain(const gamp_equalizer *equalizer)
{
    return equalizer->channel.noise_gain;
}

void gamp_equalizer_process(gamp_equalizer *e, const float *in, size_t symbols, float *out)
{
    gamp_bin_filter_process(&e->filter, e->channel.zero_forcing, in, symbols, out);
}
