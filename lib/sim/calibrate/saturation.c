#include "saturation.h"

#include <math.h>

#define TOP 0.79 /* the slope is taken over the last 2 dB */
/* In dB of output per dB of input. Rapp's softest curves then have 0.4 dB left to give. */
#define SATURATED_SLOPE 0.1
#define ADVISED_SLOPE 0.06
#define STRAIGHT_SLOPE 0.97
#define LEAST_ADVICE_DB 1.0

static double top_slope(const float *input, const float *output, size_t points)
{
    double count = 0.0, x = 0.0, y = 0.0, xx = 0.0, xy = 0.0;
    for (size_t i = points - 1; input[i] >= TOP * input[points - 1]; i--) {
        const double in = logf(input[i]), out = logf(fmaxf(output[i], 1e-6f));
        count += 1.0;
        x += in;
        y += out;
        xx += in * in;
        xy += in * out;
    }
    return (count * xy - x * y) / (count * xx - x * x);
}

/* The energy of the outputs that the model explains, at its best gain. */
static double explained(const float *input, const float *output, size_t points, double knee,
                        double order)
{
    double match = 0.0, energy = 0.0;
    for (size_t i = 1; i < points; i++) {
        const double model = input[i] / pow(1.0 + pow(input[i] / knee, order), 1.0 / order);
        match += model * output[i];
        energy += model * model;
    }
    return match * match / energy;
}

double gamp_drive_to_saturation(const float *input, const float *output, size_t points)
{
    const double slope = top_slope(input, output, points), middle = sqrt(TOP) * input[points - 1];
    if (slope < SATURATED_SLOPE)
        return 0.0;
    if (slope > STRAIGHT_SLOPE)
        return INFINITY;
    /* The model's slope is 1 / (1 + (input / knee)^order), so the slope fixes the knee. */
    double best = 0.0, best_order = 2.0;
    for (int step = 0; step <= 24; step++) {
        const double order = 2.0 * exp2(step / 8.0);
        const double knee = middle / pow(1.0 / slope - 1.0, 1.0 / order);
        const double merit = explained(input, output, points, knee, order);
        best_order = merit > best ? order : best_order;
        best = fmax(merit, best);
    }
    const double ratio = (1.0 / ADVISED_SLOPE - 1.0) / (1.0 / slope - 1.0);
    return fmax(20.0 * log10(ratio) / best_order, LEAST_ADVICE_DB);
}
