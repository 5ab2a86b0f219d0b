/* Reads the channel from all of a symbol's tones, which the detector knows only in part.
 *
 * Given the posterior of what was sent, (seen - channel sent) conj(sent) - channel variance is the
 * gradient of the log likelihood by the channel. Its own mean square is the Fisher information, so
 * it tells how much the tones are worth as pilots: all they hold when they are certain, and little
 * while the decoder has got nowhere. The gradient over the information is an unbiased measurement.
 */
#include "channel_tracker.h"

#include "core/vector.h"
#include <math.h>

/* A tone counts at most this many times the mean. The terms are read one by one, as if all tones
 * counted alike, and that overshoots at the band's edges if a tone there counts twice. */
#define MOST_WEIGHT 1.6f
#define LEAST_WORTH 0.15f

/* With moments by position, in place of bin. */
static gamp_gradient_sums take_gradient(gamp_channel_tracker *t, const gamp_observation *o,
                                        const float complex *channel, const float complex *sent,
                                        const float *variance)
{
    const float most = MOST_WEIGHT * (float)t->geometry->fft_len / (float)t->basis->bins;
    const float per_bin = 1.0f / (float)t->geometry->highest_bin;
    const gamp_tone_query query = {(const float *)o->seen, (const float *)channel,
                                   (const float *)sent,    o->weights,
                                   t->basis->bins,         t->geometry->lowest_bin};
    gamp_gradient_sums sums =
        t->basis->kernels->channel_gradient(&query, variance, most, (float *)t->tones);
    sums.energy += 1e-20f;
    sums.moment = (gamp_cfloat){per_bin * sums.moment.re, per_bin * sums.moment.im};
    sums.first *= per_bin;
    sums.second *= per_bin * per_bin;
    return sums;
}

static void read_common(gamp_channel_tracker *t, int state, size_t symbol, float change,
                        float precision)
{
    *gamp_tracker_measurement(t, state, symbol) = (gamp_measurement){
        *gamp_tracker_value(t, state, symbol) + fminf(fmaxf(change, -0.7f), 0.7f), precision};
}

void gamp_tracker_read_tones(gamp_channel_tracker *t, size_t symbol, const gamp_observation *o,
                             const float complex *channel, const float complex *sent,
                             const float *variance)
{
    const gamp_gradient_sums sums = take_gradient(t, o, channel, sent, variance);
    const float worth =
        variance ? fminf(fmaxf(sums.gradient_energy / (o->noise_var * sums.expected_energy),
                               LEAST_WORTH),
                         1.0f)
                 : 1.0f;
    const float precision = worth / o->noise_var;
    const float pivot = t->geometry->domain == GAMP_COMPLEX ? sums.first / sums.energy : 0.0f;
    const float leverage = fmaxf(sums.second - pivot * sums.first, 1e-20f);
    const float held = worth * sums.energy;
    read_common(t, GAMP_LEVEL, symbol, sums.match.re / held, 2.0f * precision * sums.energy);
    read_common(t, GAMP_PHASE, symbol, sums.match.im / held, 2.0f * precision * sums.energy);
    read_common(t, GAMP_TILT, symbol, (sums.moment.im - pivot * sums.match.im) / (worth * leverage),
                2.0f * precision * leverage);

    const float gain = expf(crealf(*gamp_tracker_value(t, GAMP_LEVEL, symbol)));
    const float tilt = crealf(*gamp_tracker_value(t, GAMP_TILT, symbol));
    const float mean_weight = sums.weight / (float)t->basis->bins + 1e-20f;
    gamp_rotate(t->basis->kernels, t->tones,
                -crealf(*gamp_tracker_value(t, GAMP_PHASE, symbol)) -
                    tilt * gamp_tracker_band_position(t, 0),
                -tilt / (float)t->geometry->highest_bin, t->basis->bins);
    float complex gradients[GAMP_MAX_CHANNEL_TERMS];
    gamp_basis_project(t->basis, t->tones, t->basis->terms, gradients);
    for (int term = 0; term < t->basis->terms; term++)
        *gamp_tracker_measurement(t, GAMP_FIRST_TERM + term, symbol) =
            (gamp_measurement){*gamp_tracker_value(t, GAMP_FIRST_TERM + term, symbol) +
                                   gradients[term] / (gain * worth * mean_weight),
                               precision * mean_weight * gain * gain};
}
