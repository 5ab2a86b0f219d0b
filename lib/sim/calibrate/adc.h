/* Whether a receiver's ADC was fit to measure an amplifier. Not public API; see sim/link.h.
 *
 * Its limit and its steps both bend the signal alike in every pulse, so no averaging removes them.
 * Both show in how the values of I and Q lie near their extremes, before any resampling. */
#ifndef GAMP_SIM_ADC_H
#define GAMP_SIM_ADC_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

typedef enum {
    GAMP_ADC_FINE,
    GAMP_ADC_CLIPPED,
    GAMP_ADC_COARSE /* the samples reach five steps or fewer */
} gamp_adc_state;

/* Of complex samples, with full scale at 1 if it is known. */
GAMP_API gamp_adc_state gamp_sim_adc_state(const float *samples, size_t count);

GAMP_END_DECLS

#endif
