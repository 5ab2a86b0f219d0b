#include "link.h"

#include "core/channel.h"
#include "core/vector.h"
#include "multipath.h"
#include "transmitter.h"
#include <gamp/prefix.h>
#include <math.h>
#include <string.h>

/* Enough to know the sent energy to about 0.005 dB. */
#define ENERGY_CALIBRATION_DIMS ((size_t)1 << 20)

struct gamp_sim_link {
    gamp_arena arena;
    gamp_sim_transmitter transmitter;
    gamp_sim_link_properties properties;
    gamp_detector *detector;
    bool estimate_noise;
    float remainder_var; /* what further rounds add, per dimension of the active tones */

    gamp_multipath multipath; /* no paths unless the channel is random */
    gamp_transform transform;
    gamp_channel channel;
    gamp_prefix *prefix;
    float *taps;
    size_t tap_count;

    float *prefixed, *received, *noise;
    uint8_t *detected;
};

/* Flipping the last bit of a Gray label moves one tone to a neighbouring level. Returns the square
 * of how far that moves the samples. */
static float flip_a_tone(gamp_sim_transmitter *t, size_t level, float *before)
{
    memcpy(before, t->samples, t->plan.dims * sizeof(float));
    t->bits[(level + 1) * (t->bit_count / t->plan.active_dims) - 1] ^= 1;
    gamp_sim_transmitter_modulate(t);
    return t->nonlinearity.kernels->distance(t->samples, before, t->plan.dims);
}

/* `t` is the link's transmitter without its code. */
static void describe(gamp_sim_link *link, gamp_sim_transmitter *t)
{
    const size_t symbols = ENERGY_CALIBRATION_DIMS / t->plan.dims, dims = t->plan.dims;
    gamp_random random = gamp_random_start(0, UINT64_MAX);
    double energy = 0.0, distance = 0.0, remainder = 0.0;
    for (size_t i = 0; i < symbols; i++) {
        gamp_random_bits(&random, t->bits, t->bit_count);
        gamp_sim_transmitter_modulate(t);
        const float plain = gamp_energy(t->samples, dims);
        if (!t->plan.loading)
            distance +=
                flip_a_tone(t, (2 * i + 1) * t->plan.active_dims / (2 * symbols), link->noise);
        memcpy(link->noise, t->samples, dims * sizeof(float));
        gamp_sim_transmitter_reduce(t);
        const float added = t->nonlinearity.kernels->distance(t->samples, link->noise, dims);
        energy += (plain + added) / (double)symbols;
        remainder += added / (double)symbols;
    }
    const double linear_distance = 12.0 / (t->plan.waveform.qam - 1) / (double)t->plan.active_dims;
    const double bits = (double)link->transmitter.bit_count / (double)link->transmitter.symbols;
    link->remainder_var = (float)(remainder / (double)t->plan.active_dims);
    link->properties.block_bits = link->transmitter.bit_count;
    link->properties.block_symbols = link->transmitter.symbols;
    link->properties.bits_per_tone = 2.0 * bits / (double)t->plan.active_dims;
    link->properties.energy_per_bit = energy / bits;
    link->properties.crest_factor_db = gamp_nonlinearity_crest_factor_db(&t->nonlinearity);
    link->properties.bound_gain_db =
        t->plan.loading ? NAN : 10.0 * log10(distance / (double)symbols / energy / linear_distance);
}

static bool calibrate(gamp_sim_link *link, const gamp_sim_link_config *config, gamp_error *error)
{
    const gamp_waveform uncoded = gamp_sim_without_code(&config->waveform);
    gamp_sim_transmitter t = {0};
    const bool valid =
        gamp_sim_transmitter_init(&t, &uncoded, config->curve, config->detector.filtered,
                                  config->rounds, &link->arena, error);
    if (valid)
        describe(link, &t);
    gamp_sim_transmitter_release(&t);
    return valid;
}

static bool init_channel(gamp_sim_link *link, const gamp_sim_link_config *config, gamp_error *error)
{
    const gamp_tone_plan *plan = &link->transmitter.plan;
    const gamp_domain domain = plan->waveform.domain;
    const int fft_len = plan->waveform.fft_len;
    link->tap_count = config->detector.tap_count;
    if (config->channel && strcmp(config->channel, "awgn") != 0) {
        if (link->tap_count)
            return gamp_refuse(error, "both taps and the channel \"%.40s\" are given; give one",
                               config->channel);
        if (!gamp_multipath_init(&link->multipath, config->channel, plan, config->sample_rate,
                                 error))
            return false;
        link->tap_count = link->multipath.tap_count;
        if (link->tap_count > (size_t)fft_len)
            return gamp_refuse(error, "fft_len is %d; the channel \"%s\" needs at least %zu",
                               fft_len, config->channel, link->tap_count);
    }
    const int spread = link->tap_count ? (int)link->tap_count - 1 : 0;
    const int cp_len = link->properties.cp_len = config->cp_len < 0 ? spread : config->cp_len;
    if (cp_len < spread)
        return gamp_refuse(error, "cp_len is %d; a channel of %zu taps needs at least %d", cp_len,
                           link->tap_count, spread);
    link->prefix = gamp_prefix_create(domain, fft_len, cp_len, error);
    link->taps = gamp_arena_floats(&link->arena, plan->dims);
    link->prefixed = gamp_arena_floats(&link->arena, 2 * plan->dims);
    if (!link->prefix ||
        !gamp_transform_init(&link->transform, domain, fft_len,
                             link->transmitter.nonlinearity.kernels, GAMP_PLAN_REPEATABLE,
                             &link->arena, error) ||
        !gamp_channel_init(&link->channel, &link->transform, &link->arena, error))
        return false;
    if (config->detector.tap_count)
        memcpy(link->taps, config->detector.taps, link->tap_count * domain * sizeof(float));
    return true;
}

static bool init(gamp_sim_link *link, const gamp_sim_link_config *config, gamp_error *error)
{
    gamp_sim_transmitter *t = &link->transmitter;
    link->estimate_noise = config->estimate_noise;
    link->detector =
        gamp_detector_create(&config->waveform, config->curve, &config->detector, error);
    if (!link->detector ||
        !gamp_sim_transmitter_init(t, &config->waveform, config->curve, config->detector.filtered,
                                   config->rounds, &link->arena, error))
        return false;
    link->received = gamp_arena_floats(&link->arena, t->symbols * t->plan.dims);
    link->noise = gamp_arena_floats(&link->arena, t->plan.dims);
    link->detected = gamp_arena_alloc(&link->arena, t->bit_count, 1);
    return init_channel(link, config, error) && calibrate(link, config, error);
}

gamp_sim_link *gamp_sim_link_create(const gamp_sim_link_config *config, gamp_error *error)
{
    gamp_sim_link *link = gamp_object_create(sizeof *link, error);
    if (link && init(link, config, error))
        return link;
    gamp_sim_link_destroy(link);
    return NULL;
}

void gamp_sim_link_destroy(gamp_sim_link *link)
{
    if (!link)
        return;
    gamp_transform_release(&link->transform);
    gamp_prefix_destroy(link->prefix);
    gamp_detector_destroy(link->detector);
    gamp_sim_transmitter_release(&link->transmitter);
    gamp_arena_release(link->arena);
}

gamp_sim_link_properties gamp_sim_link_describe(const gamp_sim_link *link)
{
    return link->properties;
}

static void draw_channel(gamp_sim_link *link, gamp_random *random)
{
    const gamp_tone_plan *plan = &link->transmitter.plan;
    gamp_multipath_draw(&link->multipath, random, link->taps);
    gamp_channel_load_taps(&link->channel, link->taps, link->tap_count);
    gamp_tone_plan_clear_unused(plan, link->channel.response);
    const float power =
        2.0f * gamp_energy(link->channel.response, plan->dims) / (float)plan->active_dims;
    gamp_scale(link->taps, link->taps, 1.0f / sqrtf(power),
               link->tap_count * plan->waveform.domain);
    gamp_detector_set_taps(link->detector, link->taps, link->tap_count, NULL);
}

/* Equation (1) in the time domain, so that the detector's model of it is put to the test. Only the
 * samples after the prefix are computed. */
static void convolve(gamp_sim_link *link, const float *symbol, float *received)
{
    const gamp_sim_transmitter *t = &link->transmitter;
    const size_t width = t->plan.waveform.domain;
    gamp_prefix_insert(link->prefix, symbol, 1, link->prefixed);
    const float *body = link->prefixed + (size_t)link->properties.cp_len * width;
    memset(received, 0, t->plan.dims * sizeof(float));
    gamp_term terms[GAMP_MAX_TERMS] = {{received, {1.0f, 0.0f}}};
    int used = 1;
    for (size_t k = 0; k < link->tap_count; k++) {
        const gamp_cfloat tap = {link->taps[k * width], width == 2 ? link->taps[2 * k + 1] : 0.0f};
        if (tap.re != 0.0f || tap.im != 0.0f)
            terms[used++] = (gamp_term){body - k * width, tap};
        if (used == GAMP_MAX_TERMS || k + 1 == link->tap_count) {
            t->nonlinearity.kernels->mix(received, terms, used, t->plan.dims);
            used = 1;
        }
    }
}

gamp_sim_block gamp_sim_link_receive(gamp_sim_link *link, double ebn0_db, uint64_t seed,
                                     uint64_t index)
{
    gamp_sim_transmitter *t = &link->transmitter;
    gamp_random random = gamp_random_start(seed, index);
    if (link->multipath.path_count)
        draw_channel(link, &random);
    gamp_sim_transmitter_next(t, &random);
    const float noise_var =
        (float)(0.5 * link->properties.energy_per_bit * pow(10.0, -ebn0_db / 10.0));
    for (size_t i = 0; i < t->symbols; i++) {
        const float *sent = t->samples + i * t->plan.dims;
        float *received = link->received + i * t->plan.dims;
        if (link->tap_count)
            convolve(link, sent, received);
        gamp_random_gaussians(&random, link->noise, t->plan.dims);
        const gamp_term terms[] = {{link->tap_count ? received : sent, {1.0f, 0.0f}},
                                   {link->noise, {sqrtf(noise_var), 0.0f}}};
        t->nonlinearity.kernels->mix(received, terms, 2, t->plan.dims);
    }
    const float told = fmaxf(noise_var + link->remainder_var, 1e-30f);
    gamp_detector_set_noise_var(link->detector, link->estimate_noise ? 0.0f : told, NULL);
    return (gamp_sim_block){t->bits, link->received, link->detector};
}

gamp_sim_counts gamp_sim_link_run(gamp_sim_link *link, double ebn0_db, uint64_t seed,
                                  uint64_t first_index, uint64_t blocks)
{
    const size_t bit_count = link->properties.block_bits;
    gamp_sim_counts counts = {.blocks = blocks, .bits = blocks * bit_count};
    for (uint64_t index = first_index; index < first_index + blocks; index++) {
        const gamp_sim_block block = gamp_sim_link_receive(link, ebn0_db, seed, index);
        gamp_symbol_report report;
        gamp_detector_process(block.detector, block.samples, link->properties.block_symbols,
                              link->detected, NULL, &report);
        uint32_t errors = 0;
        for (size_t i = 0; i < bit_count; i++)
            errors += block.bits[i] ^ link->detected[i];
        counts.errors += errors;
        counts.squared_errors += (uint64_t)errors * errors;
        counts.blocks_with_errors += errors > 0;
        counts.unconverged += !report.converged;
        counts.iterations += (uint64_t)report.iterations;
    }
    return counts;
}
