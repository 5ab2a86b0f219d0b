#include "channel.h"

#include "vector.h"
#include <math.h>
#include <string.h>

bool gamp_check_taps(gamp_domain domain, int fft_len, const float *taps, size_t tap_count,
                     gamp_error *error)
{
    if (!gamp_check_int("the number of taps", (long)tap_count, 1, fft_len, error))
        return false;
    if (!taps)
        return gamp_refuse(error, "taps is NULL, but tap_count is %zu", tap_count);
    double energy = 0.0;
    for (size_t i = 0; i < tap_count * domain; i++) {
        if (!isfinite(taps[i]))
            return gamp_refuse(error, "tap %zu is %g; taps must be finite", i / domain, taps[i]);
        energy += (double)taps[i] * taps[i];
    }
    return gamp_check_float("the energy of the taps", energy, 1e-12, 1e12, error);
}

bool gamp_channel_init(gamp_channel *channel, gamp_transform *transform, gamp_arena *arena,
                       gamp_error *error)
{
    channel->transform = transform;
    channel->response = gamp_arena_floats(arena, transform->dims);
    channel->gain = gamp_arena_floats(arena, transform->dims);
    channel->derotation = gamp_arena_floats(arena, transform->dims);
    channel->zero_forcing = gamp_arena_floats(arena, transform->dims);
    return gamp_arena_ok(arena, error);
}

void gamp_channel_load_taps(gamp_channel *channel, const float *taps, size_t tap_count)
{
    const gamp_transform *t = channel->transform;
    float *impulse = t->scratch;
    memset(impulse, 0, t->dims * sizeof *impulse);
    impulse[0] = 1.0f;
    if (tap_count)
        memcpy(impulse, taps, tap_count * t->domain * sizeof *taps);
    gamp_transform_forward(t, impulse, channel->response);
    /* Undo the orthonormal scaling, which differs for the two purely real bins. */
    gamp_scale(channel->response, channel->response, sqrtf(0.5f * (float)t->dims), t->dims);
    if (t->domain == GAMP_REAL)
        gamp_scale(channel->response, channel->response, sqrtf(2.0f), 2);
}

void gamp_channel_load_response(gamp_channel *channel, const float *response)
{
    memcpy(channel->response, response, channel->transform->dims * sizeof *response);
}

void gamp_channel_split(gamp_channel *channel)
{
    const float *response = channel->response;
    float *gain = channel->gain, *derotation = channel->derotation;
    channel->transform->kernels->split_response(response, gain, derotation,
                                                channel->transform->dims);
    for (size_t i = 0; i < 2 && channel->transform->domain == GAMP_REAL; i++) {
        gain[i] = fabsf(response[i]);
        derotation[i] = copysignf(1.0f, response[i]);
    }
}

void gamp_channel_scale(gamp_channel *channel, const float *scales)
{
    const unsigned dims = (unsigned)channel->transform->dims;
    volk_32f_x2_multiply_32f(channel->gain, channel->gain, scales, dims);
    volk_32f_x2_multiply_32f(channel->derotation, channel->derotation, scales, dims);
}

void gamp_channel_update(gamp_channel *channel, float floor_db)
{
    gamp_channel_split(channel);
    const size_t dims = channel->transform->dims;
    const float *restrict gain = channel->gain, *restrict derotation = channel->derotation;
    float *restrict zero_forcing = channel->zero_forcing;
    const float mean_power = gamp_energy(gain, dims) / (float)dims;
    const float floor = fmaxf(mean_power * powf(10.0f, floor_db / 10.0f), 1e-30f);
    for (size_t i = 0; i < dims; i++) {
        const float power = gain[i] * gain[i];
        zero_forcing[i] = derotation[i] * gain[i] / (power > floor ? power : floor);
    }
    const float real_bins =
        channel->transform->domain == GAMP_REAL ? gamp_energy(zero_forcing, 2) : 0.0f;
    channel->floor = floor;
    channel->noise_gain = (2.0f * gamp_energy(zero_forcing, dims) - real_bins) / (float)dims;
}
