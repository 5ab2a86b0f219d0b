#include "outlook.h"

#include "core/vector.h"

#define TONE_STRIDE 4 /* the channel is smooth */
/* Half a decibel from the threshold few codewords succeed, and the margin is known within 0.2 dB.
 */
#define HOPELESS_SHORTFALL_DB 0.8f
/* The detector starts from the preamble's noise, which may be this much too low. */
#define PREAMBLE_DOUBT 1.15f
/* With fewer failed checks a codeword is getting somewhere, whatever its tones. */
#define PROMISING_SHARE 0.15f

/* In nats for each tone. */
static double capacity(const gamp_decoder2 *d, size_t symbol)
{
    const gamp_symbol *state = &d->loop.symbols[symbol];
    if (state->erased)
        return 0.0;
    const float noise_var =
        fminf(PREAMBLE_DOUBT * state->problem.noise_var, 0.5f * d->block.guard_power);
    const double gain = d->format.kinds[0].plan.tone_var / fmaxf(noise_var, GAMP_LOWEST_NOISE);
    double sum = 0.0, product = 1.0, count = 0.0;
    for (size_t i = 1; i < gamp_geometry_bins(d->format.geometry); i += TONE_STRIDE) {
        product *= 1.0 + gain * d->block.weights[i] * gamp_power_of(d->block.channels[symbol][i]);
        count++;
        if (product > 1e200) {
            sum += log(product);
            product = 1.0;
        }
    }
    return (sum + log(product)) / count;
}

static float margin_db(const gamp_decoder2 *d)
{
    const gamp_coding *coding = &d->format.coding;
    const int mode = d->format.header.mode;
    const size_t sent_bits = (coding->levels - coding->pilots.starts[coding->symbols]) *
                             (size_t)coding->constellation->bits_per_level;
    const double load = (double)coding->code.message_bits / (double)sent_bits * GAMP_RATE_UNIT /
                        gamp_mode_at(mode)->rate;
    const double needed = load * log1p(pow(10.0, d->mode_snrs_db[mode - 1] / 10.0));
    double offered = 0.0;
    for (size_t i = 0; i < d->block.count; i++)
        offered += capacity(d, i) / (double)d->block.count;
    return (float)(10.0 * log10(expm1(offered) / expm1(needed)));
}

bool gamp_outlook_has_hope(const gamp_decoder2 *d)
{
    /* A short codeword is sometimes lucky with its noise: by 0.4 dB more at 64 bytes than 1000. */
    const float luck = 12.0f / sqrtf((float)d->format.coding.code.message_bits) - 0.13f;
    return d->detector.code.failed_checks < PROMISING_SHARE ||
           margin_db(d) + luck > -HOPELESS_SHORTFALL_DB;
}
