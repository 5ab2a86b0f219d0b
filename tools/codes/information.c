#include "information.h"

#include "support/support.h"
#include <math.h>

reliability_table information_table, reciprocal_table;

static double reliability_at(int index)
{
    const int per_octave = 1 << (23 - TABLE_SHIFT);
    return ldexp(1.0 + (double)(index % per_octave) / per_octave, index / per_octave - 30);
}

/* The bits that are missing from one, by the midpoint rule over the LLR. */
static double equivocation(double reliability)
{
    const double step = 0.05;
    double sum = 0.0;
    for (int i = -400; i < 200; i++) {
        const double x = step * (i + 0.5), llr = 2.0 * (reliability + sqrt(reliability) * x);
        sum += exp(-0.5 * x * x) * log1p(exp(-llr));
    }
    return sum * step / sqrt(2.0 * GAMP_PI) / log(2.0);
}

float reliability_of(double information)
{
    const float *at = information_table.at;
    if (information <= at[0])
        return (float)(fmax(information, 0.0) * 2.0 * log(2.0));
    int low = 0, high = TABLE_SIZE;
    while (high - low > 1)
        *(at[(low + high) / 2] < information ? &low : &high) = (low + high) / 2;
    const double between = fmin((information - at[low]) / (at[high] - at[low] + 1e-30), 1.0);
    return (float)(reliability_at(low) + between * (reliability_at(high) - reliability_at(low)));
}

void fill_information_tables(void)
{
    static double missing[TABLE_SIZE + 1];
    for (int i = 0; i <= TABLE_SIZE; i++) {
        missing[i] = equivocation(reliability_at(i));
        information_table.at[i] = (float)(1.0 - missing[i]);
    }
    /* Near one bit a float cannot hold the information, so that half is inverted from `missing`. */
    for (int i = 0, mirror = TABLE_SIZE - 1; i <= TABLE_SIZE; i++) {
        const double information = 1.0 - missing[i];
        while (mirror > 0 && missing[mirror] < information)
            mirror--;
        const double between =
            log(information / missing[mirror]) / log(missing[mirror + 1] / missing[mirror]);
        const double low = reliability_at(mirror), high = reliability_at(mirror + 1);
        reciprocal_table.at[i] =
            information > 0.5 ? reliability_of(missing[i]) : (float)(low + between * (high - low));
    }
}
