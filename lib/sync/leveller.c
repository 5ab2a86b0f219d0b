#include "leveller.h"

#include "core/vector.h"

#define MOST_CELLS 32
#define SHORTEST_CELL 16
/* As log likelihoods: what a run must add, and all together. A steady symbol passes the second
 * about once in a million, even if a channel has halved its band. */
#define COST_OF_A_RUN 10.0f
#define COST_OF_UNSTEADINESS 30.0f
#define USUAL_GAIN_STEP 4.0f
#define USUAL_POWER 2.0f /* at most, where the level is about 1 */

/* Over the cells before each: energy, and samples that were not blanked. */
typedef struct {
    double energy[MOST_CELLS + 1], samples[MOST_CELLS + 1];
} running_sums;

static float power_of_run(const running_sums *s, size_t first, size_t end)
{
    return (float)((s->energy[end] - s->energy[first]) /
                   (s->samples[end] - s->samples[first] + 1e-9)) +
           1e-30f;
}

/* Minus the log likelihood of Gaussian samples, of which the share `band` are independent. */
static float cost_of_run(const running_sums *s, size_t first, size_t end, float band)
{
    return band * (float)(s->samples[end] - s->samples[first]) * logf(power_of_run(s, first, end));
}

/* No runs could fit better than one for each cell, which takes a single logarithm to judge. */
bool gamp_may_be_unsteady(const float *means, size_t cells, float looks)
{
    double sum = 0.0, product = 1.0;
    for (size_t i = 0; i < cells; i++)
        sum += means[i];
    const double per_mean = (double)cells / sum;
    for (size_t i = 0; i < cells; i++)
        product *= means[i] * per_mean;
    return -looks * log(product) > COST_OF_UNSTEADINESS;
}

/* By dynamic programming. The run that ends at cell i starts at starts[i]. */
static bool find_runs(const running_sums *s, size_t cells, float band, size_t *starts)
{
    float costs[MOST_CELLS + 1] = {-COST_OF_A_RUN};
    for (size_t end = 1; end <= cells; end++) {
        costs[end] = INFINITY;
        for (size_t first = 0; first < end; first++) {
            const float cost = costs[first] + COST_OF_A_RUN + cost_of_run(s, first, end, band);
            starts[end] = cost < costs[end] ? first : starts[end];
            costs[end] = gamp_lower(cost, costs[end]);
        }
    }
    return costs[cells] + COST_OF_UNSTEADINESS < cost_of_run(s, 0, cells, band);
}

static running_sums sum_cells(const float *means, size_t cells, size_t cell_len, const float *parts)
{
    running_sums s = {{0}, {0}};
    for (size_t cell = 0; cell < cells; cell++) {
        int samples = 0;
        for (size_t i = 2 * cell * cell_len; i < 2 * (cell + 1) * cell_len; i += 2)
            samples += (parts[i] != 0.0f) | (parts[i + 1] != 0.0f);
        s.energy[cell + 1] = s.energy[cell] + means[cell] * (double)cell_len;
        s.samples[cell + 1] = s.samples[cell] + samples;
    }
    return s;
}

bool gamp_level_samples(const gamp_kernels *kernels, gamp_levelling levelling, float band,
                        float *parts, size_t count)
{
    if (levelling == GAMP_LEVEL_NONE)
        return false;
    size_t cell_len = SHORTEST_CELL, starts[MOST_CELLS + 1] = {0};
    while (cell_len * MOST_CELLS < count)
        cell_len *= 2;
    const size_t cells = count / cell_len;
    float means[MOST_CELLS], gains[MOST_CELLS + 1], quietest = INFINITY, kept = 0.0f;
    kernels->cell_powers(parts, 2 * cell_len, cells, means, NULL);
    if (!gamp_may_be_unsteady(means, cells, band * (float)cell_len))
        return false;
    const running_sums s = sum_cells(means, cells, cell_len, parts);
    if (!find_runs(&s, cells, band, starts))
        return false;

    for (size_t end = cells; end; end = starts[end])
        quietest = gamp_lower(power_of_run(&s, starts[end], end), quietest);
    for (size_t end = cells; end; end = starts[end]) {
        const float power = power_of_run(&s, starts[end], end);
        const float signal =
            levelling == GAMP_LEVEL_AS_GAIN
                ? power
                : gamp_lower(power, gamp_higher(USUAL_GAIN_STEP * quietest, USUAL_POWER));
        const bool is_burst = power > 2.0f * signal; /* then its signal is that of the rest */
        gains[end] = sqrtf(signal) * sqrtf(quietest) / power;
        kept +=
            (float)(end - starts[end]) / (float)cells * (is_burst ? gains[end] : signal / power);
    }
    for (size_t end = cells; end; end = starts[end]) {
        float *run = parts + 2 * starts[end] * cell_len;
        gamp_scale(run, run, gains[end] / kept, 2 * (end - starts[end]) * cell_len);
    }
    return true;
}
