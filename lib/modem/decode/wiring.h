/* Some sound cards deliver one channel a sample late. Each tone then has its mirror image laid over
 * it, as strong as itself at the band's edge, which a preamble shows as noise. */
#ifndef GAMP_WIRING_H
#define GAMP_WIRING_H

#include <gamp/api.h>
#include <math.h>

/* With less noise there is no image. A delay is believed if it leaves under this share of the
 * noise, and of half the signal: else it might be the image that it has brought out. */
#define GAMP_SUSPECT_PREAMBLE_NOISE 0.1f
#define GAMP_BETTER_FIT 0.7f

/* Estimates all from the preamble, taking Q to be so many samples late. Returns the noise in a
 * tone, where the signal has about 2. */
typedef float gamp_preamble_fitter(void *context, int q_delay);

/* The last fit is the one that stands, and its noise is returned. */
static inline float gamp_fit_best_wiring(gamp_domain domain, gamp_preamble_fitter *fit,
                                         void *context)
{
    const float plain = fit(context, 0);
    if (domain == GAMP_REAL || !(plain > GAMP_SUSPECT_PREAMBLE_NOISE))
        return plain;
    for (int q_delay = 1; q_delay >= -1; q_delay -= 2) {
        const float delayed = fit(context, q_delay);
        if (delayed < GAMP_BETTER_FIT * fminf(plain, 1.0f))
            return delayed;
    }
    return fit(context, 0);
}

#endif
