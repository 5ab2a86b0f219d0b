#include "response.h"

#include "core/noise_profile.h"
#include "core/vector.h"

#define NEGLIGIBLE_SHARE 1e-3           /* of the energy */
#define LONGEST_ROTATION ((size_t)1024) /* bins, over which it stays exact */

bool gamp_response_tools_init(gamp_response_tools *t, size_t length, const gamp_kernels *kernels,
                              gamp_arena *arena, gamp_error *error)
{
    t->length = length;
    t->bins = (float complex *)gamp_arena_floats(arena, 2 * length);
    t->taps = (float complex *)gamp_arena_floats(arena, 2 * length);
    t->powers = gamp_arena_floats(arena, length);
    t->weights = gamp_arena_floats(arena, length);
    t->scratch = gamp_arena_floats(arena, 2 * length + 1);
    return gamp_transform_init(&t->transform, GAMP_COMPLEX, (int)length, kernels,
                               GAMP_PLAN_REPEATABLE, arena, error);
}

void gamp_response_tools_release(gamp_response_tools *t)
{
    gamp_transform_release(&t->transform);
}

float gamp_response_denoise(gamp_response_tools *t, const float complex *rough,
                            float complex *clean)
{
    gamp_transform_inverse(&t->transform, (const float *)rough, (float *)t->taps);
    volk_32fc_magnitude_squared_32f(t->powers, t->taps, (unsigned)t->length);
    const gamp_noise_profile noise = gamp_noise_profile_find(
        t->transform.kernels, t->powers, t->length, 1.0f, t->weights, t->scratch);
    for (size_t i = 0; i < t->length; i++)
        t->taps[i] *= 1.0f - t->weights[i];
    gamp_transform_forward(&t->transform, (const float *)t->taps, (float *)clean);
    return noise.floor;
}

gamp_response_shift gamp_response_align(gamp_response_tools *t, const float complex *later,
                                        const float complex *earlier)
{
    const size_t mask = t->length - 1;
    volk_32fc_x2_multiply_conjugate_32fc(t->bins, later, earlier, (unsigned)t->length);
    gamp_transform_unscaled(&t->transform, true, (const float *)t->bins, (float *)t->taps);
    volk_32fc_magnitude_squared_32f(t->powers, t->taps, (unsigned)t->length);
    const float highest = t->transform.kernels->highest(t->powers, t->length);
    size_t peak = 0;
    while (peak < mask && t->powers[peak] < highest)
        peak++;
    const double before = cabsf(t->taps[(peak - 1) & mask]),
                 after = cabsf(t->taps[(peak + 1) & mask]);
    const double fraction =
        0.5 * (after - before) / (2.0 * sqrtf(highest) - before - after + 1e-30);
    return (gamp_response_shift){remainder((double)peak, (double)t->length) +
                                     fmin(fmax(fraction, -0.5), 0.5),
                                 t->taps[peak]};
}

void gamp_response_move(const gamp_response_tools *t, float complex *response, double advance,
                        double turn)
{
    const double step = 2.0 * GAMP_PI * advance / (double)t->length, half = 0.5 * (double)t->length;
    const size_t run = t->length / 2 < LONGEST_ROTATION ? t->length / 2 : LONGEST_ROTATION;
    for (size_t first = 0; first < t->length; first += run) {
        const double frequency = (double)first < half ? (double)first : (double)first - 2.0 * half;
        gamp_rotate(t->transform.kernels, response + first, turn + frequency * step, step, run);
    }
}

/* Each end gives up its outermost delay in turn, whichever has then lost less. */
int gamp_response_middle(const gamp_response_tools *t, size_t width)
{
    const size_t mask = t->length - 1;
    const double negligible = NEGLIGIBLE_SHARE * gamp_energy((const float *)t->taps, 2 * t->length);
    int first = -(int)t->length / 2, last = (int)t->length / 2 - 1;
    for (double before = 0.0, after = 0.0; first < last;) {
        const double more_before = before + gamp_power_of(t->taps[(size_t)first & mask]);
        const double more_after = after + gamp_power_of(t->taps[(size_t)last & mask]);
        if (last - first <= (int)width && fmin(more_before, more_after) > negligible)
            break;
        if (more_before < more_after) {
            before = more_before;
            first++;
        } else {
            after = more_after;
            last--;
        }
    }
    return (first + last) / 2;
}
