#include "outlook.h"

#include "core/vector.h"

#define TONE_STRIDE 4 /* the channel is smooth */
/* The preamble gives the noise within about 0.4 dB. From the third step on, the detector gives it
 * within 0.15 dB, and 0.35 dB too high. These shortfalls cost about 0.02 dB of range. */
#define LEARNING_STEPS 3
#define ROUGH_SHORTFALL_DB 1.6f
#define LEARNT_SHORTFALL_DB 1.0f
/* The detector's noise may stray for some steps, so it counts for at most so much. */
#define LARGEST_REVISION_DB 0.5f
/* A codeword whose failed checks fall to this share is getting somewhere, whatever its tones. */
#define PROMISING_SHARE 0.8f

/* In nats for each tone. */
static double capacity(const gamp_decoder2 *d, size_t symbol)
{
    const gamp_symbol *state = &d->loop.symbols[symbol];
    if (state->erased)
        return 0.0;
    const double gain = d->format.kinds[0].plan.tone_var / state->problem.noise_var;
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

bool gamp_outlook_has_hope(gamp_outlook *first, const gamp_decoder2 *d)
{
    const int steps = d->detector.steps;
    const float failed_checks = d->detector.code.failed_checks;
    if (steps > 1 && failed_checks < PROMISING_SHARE * first->failed_checks)
        return true;
    const float margin = margin_db(d);
    if (steps == 1)
        *first = (gamp_outlook){margin, failed_checks};
    /* A short codeword is sometimes lucky with its noise: by 0.3 dB more at 64 bytes than 1000. */
    const float luck = 9.0f / sqrtf((float)d->format.coding.code.message_bits) - 0.1f;
    return fmaxf(margin, first->margin_db - LARGEST_REVISION_DB) + luck >
           -(steps < LEARNING_STEPS ? ROUGH_SHORTFALL_DB : LEARNT_SHORTFALL_DB);
}
