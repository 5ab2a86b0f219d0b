#include "spurs.h"

#include "core/vector.h"
#include "support/support.h"
#include <math.h>

#define MOST_SPURS 8
#define CELL ((size_t)64) /* bins */
/* A peak must pass the mean of the bins this near on either side by so much, which noise does about
 * once in a million bins; and the mean of all bins by less, or it is not worth the trouble. */
#define NEAREST 3
#define FARTHEST 14
#define OVER_NEIGHBOURS 20.0f
#define OVER_ALL 16.0f

static float power_beside(const float *powers, int length, int peak)
{
    float below = 0.0f, above = 0.0f;
    for (int distance = NEAREST; distance <= FARTHEST; distance++) {
        below += powers[(peak - distance) & (length - 1)];
        above += powers[(peak + distance) & (length - 1)];
    }
    return (below + above) / (2 * (FARTHEST - NEAREST + 1));
}

/* The strongest that stands out, or -1. */
static int find_peak(const gamp_kernels *kernels, const float complex *bins, int length,
                     float *powers)
{
    const size_t cells = (size_t)length / CELL;
    float *means = powers, *peaks = powers + length / 2, sum = 0.0f;
    kernels->cell_powers((const float *)bins, 2 * CELL, cells, means, peaks);
    for (size_t cell = 0; cell < cells; cell++)
        sum += means[cell];
    float least = OVER_ALL * sum / (float)cells;
    if (!(kernels->highest(peaks, cells) > least))
        return -1;
    volk_32fc_magnitude_squared_32f(powers, bins, (unsigned)length);
    int peak = -1;
    for (int bin = 0; bin < length; bin++)
        if (powers[bin] > least &&
            powers[bin] > OVER_NEIGHBOURS * power_beside(powers, length, bin)) {
            least = powers[bin];
            peak = bin;
        }
    return peak;
}

/* A tone at bin f puts a multiple of cot(pi (f - k) / length) - j into bin k. */
static void subtract(float complex *bins, int length, int peak)
{
    const int mask = length - 1;
    const float complex below = bins[(peak - 1) & mask], above = bins[(peak + 1) & mask];
    const int side = gamp_power_of(above) > gamp_power_of(below) ? 1 : -1;
    const float complex next = side > 0 ? above : below;
    double offset = side * fmin(fmax(crealf(next / (next - bins[peak])), -0.5), 0.5);
    offset = fabs(offset) < 1e-4 ? 1e-4 : offset;

    const double step = GAMP_PI / length;
    double complex along = 0.0;
    double energy = 0.0;
    for (int k = -2; k <= 2; k++) {
        const double complex shape = 1.0 / tan(step * (offset - k)) - I;
        along += bins[(peak + k) & mask] * conj(shape);
        energy += gamp_power_of(shape);
    }
    const double complex amplitude = along / energy, turn = cexp(-I * step);
    double complex angle = cexp(I * step * offset);
    for (int k = 0; k < length; k++) {
        bins[(peak + k) & mask] -= (float complex)(amplitude * (creal(angle) / cimag(angle) - I));
        angle *= turn;
    }
}

int gamp_cancel_spurs(const gamp_kernels *kernels, float *spectrum, int length, float *powers)
{
    float complex *bins = (float complex *)spectrum;
    int count = 0;
    for (int peak; count < MOST_SPURS && (peak = find_peak(kernels, bins, length, powers)) >= 0;
         count++)
        subtract(bins, length, peak);
    return count;
}
