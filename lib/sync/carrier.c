#include "carrier.h"

#include "core/vector.h"

/* Radians per symbol squared: 600 Hz/s for `radio` at 48 kS/s. */
#define LARGEST_DRIFT 0.5
/* A drift must add this to the log likelihood, as one value among the many that were tried. */
#define COST_OF_A_DRIFT 2.0
#define REFINEMENTS 5

static double complex sum_turns(const float complex *turns, size_t count, double drift)
{
    const double complex step = cexp(-I * drift);
    double complex sum = 0.0;
    for (size_t i = count; i-- > 0;)
        sum = sum * step + turns[i];
    return sum;
}

gamp_carrier_fit gamp_fit_carrier(const gamp_measurement *phases, size_t count,
                                  float complex *turns)
{
    const size_t gaps = count - 1;
    for (size_t i = 0; i < gaps; i++) {
        const float before = phases[i].precision, after = phases[i + 1].precision;
        turns[i] = phases[i + 1].value * conjf(phases[i].value) *
                   (before / (before + after + 1e-30f) * after);
    }
    const double complex steady = sum_turns(turns, gaps, 0.0);
    /* The peak is 2 pi / gaps wide to either side. Each refinement halves the step. */
    double drift = 0.0, best = 0.0, step = 2.0 / (double)count;
    for (int round = 0, reach = (int)(LARGEST_DRIFT / step) + 1; round <= REFINEMENTS; round++) {
        const double middle = drift;
        for (int i = -reach; i <= reach; i++) {
            const double power = gamp_power_of(sum_turns(turns, gaps, middle + i * step));
            drift = power > best ? middle + i * step : drift;
            best = fmax(power, best);
        }
        reach = 1;
        step *= 0.5;
    }
    drift = sqrt(best) > cabs(steady) + COST_OF_A_DRIFT ? drift : 0.0;
    const double complex sum = sum_turns(turns, gaps, drift);
    return (gamp_carrier_fit){carg(sum) - 0.5 * drift, drift, cabs(sum) - creal(steady)};
}
