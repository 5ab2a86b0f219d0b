#include "adc.h"

#include "core/vector.h"

#define MOST_AT_A_RAIL 0.002 /* of the samples */

/* A saturated amplifier's sine also dwells at its crest. So a pile of equal values must be at full
 * scale, or outweigh the tenth below it, which an unclipped sine's does not. */
static gamp_adc_state state_of_side(const float *values, size_t count, float sign)
{
    float rail = 0.0f;
    size_t at = 0, top_tenth = 0, top_fifth = 0;
    for (size_t i = 0; i < 2 * count; i++)
        rail = gamp_higher(sign * values[i], rail);
    for (size_t i = 0; i < 2 * count; i++) {
        const float value = sign * values[i];
        at += value == rail;
        top_tenth += value < rail && value > 0.9f * rail;
        top_fifth += value < rail && value > 0.82f * rail;
    }
    const bool is_full_scale = rail > 0.98f && rail < 1.01f;
    if ((double)at > MOST_AT_A_RAIL * (double)count &&
        (is_full_scale || (top_tenth > 0 && at > 2 * top_tenth)))
        return GAMP_ADC_CLIPPED;
    /* A single click also stands alone. */
    return top_fifth == 0 && at > 2 ? GAMP_ADC_COARSE : GAMP_ADC_FINE;
}

gamp_adc_state gamp_sim_adc_state(const float *samples, size_t count)
{
    const gamp_adc_state low = state_of_side(samples, count, -1.0f);
    const gamp_adc_state high = state_of_side(samples, count, 1.0f);
    if (low == GAMP_ADC_CLIPPED || high == GAMP_ADC_CLIPPED)
        return GAMP_ADC_CLIPPED;
    return low == high ? low : GAMP_ADC_FINE;
}
