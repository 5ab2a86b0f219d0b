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

    gamp_multipath multipath; /* no paths unless the channel is random */
    gamp_transform transform;
    gamp_channel channel;
    gamp_prefix *prefix;
    float *taps;
    size_t tap_count;

    float *prefixed, *received, *noise;
    uint8_t *detected;
};

static void describe(gamp_sim_link *link)
{
    gamp_sim_transmitter *t = &link->transmitter;
    const gamp_nonlinearity *n = &t->nonlinearity;
    const size_t symbols = ENERGY_CALIBRATION_DIMS / t->plan.dims;
    gamp_random random = gamp_random_start(0, UINT64_MAX);
    double energy = 0.0, distance = 0.0;
    for (size_t i = 0; i < symbols; i++) {
        gamp_sim_transmitter_next(t, &random);
        energy += gamp_energy(t->symbol, t->plan.dims) / (double)symbols;
        /* Flipping the last bit of a Gray label moves one tone to a neighbouring level. */
        memcpy(link->received, t->symbol, t->plan.dims * sizeof(float));
        const size_t label_bits = t->bit_count / t->plan.active_dims;
        t->bits[((2 * i + 1) * t->plan.active_dims / (2 * symbols) + 1) * label_bits - 1] ^= 1;
        gamp_sim_transmitter_modulate(t);
        distance += n->kernels->distance(t->symbol, link->received, t->plan.dims) / (double)symbols;
    }
    const double linear_distance = 12.0 / (t->plan.waveform.qam - 1) / (double)t->plan.active_dims;
    link->properties.bits_per_symbol = t->bit_count;
    link->properties.energy_per_bit = energy / (double)t->bit_count;
    link->properties.crest_factor_db = gamp_nonlinearity_crest_factor_db(n);
    link->properties.bound_gain_db = 10.0 * log10(distance / energy / linear_distance);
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
                                   &link->arena, error))
        return false;
    link->received = gamp_arena_floats(&link->arena, t->plan.dims);
    link->noise = gamp_arena_floats(&link->arena, t->plan.dims);
    link->detected = gamp_arena_alloc(&link->arena, t->bit_count, 1);
    if (!init_channel(link, config, error))
        return false;
    describe(link);
    return true;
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
static void convolve(gamp_sim_link *link)
{
    const gamp_sim_transmitter *t = &link->transmitter;
    const size_t width = t->plan.waveform.domain;
    gamp_prefix_insert(link->prefix, t->symbol, 1, link->prefixed);
    const float *body = link->prefixed + (size_t)link->properties.cp_len * width;
    memset(link->received, 0, t->plan.dims * sizeof(float));
    gamp_term terms[GAMP_MAX_TERMS] = {{link->received, {1.0f, 0.0f}}};
    int used = 1;
    for (size_t k = 0; k < link->tap_count; k++) {
        const gamp_cfloat tap = {link->taps[k * width], width == 2 ? link->taps[2 * k + 1] : 0.0f};
        if (tap.re != 0.0f || tap.im != 0.0f)
            terms[used++] = (gamp_term){body - k * width, tap};
        if (used == GAMP_MAX_TERMS || k + 1 == link->tap_count) {
            t->nonlinearity.kernels->mix(link->received, terms, used, t->plan.dims);
            used = 1;
        }
    }
}

gamp_sim_symbol gamp_sim_link_receive(gamp_sim_link *link, double ebn0_db, uint64_t seed,
                                      uint64_t index)
{
    gamp_sim_transmitter *t = &link->transmitter;
    gamp_random random = gamp_random_start(seed, index);
    if (link->multipath.path_count)
        draw_channel(link, &random);
    gamp_sim_transmitter_next(t, &random);
    if (link->tap_count)
        convolve(link);

    const float noise_var =
        (float)(0.5 * link->properties.energy_per_bit * pow(10.0, -ebn0_db / 10.0));
    gamp_random_gaussians(&random, link->noise, t->plan.dims);
    const gamp_term terms[] = {{link->tap_count ? link->received : t->symbol, {1.0f, 0.0f}},
                               {link->noise, {sqrtf(noise_var), 0.0f}}};
    t->nonlinearity.kernels->mix(link->received, terms, 2, t->plan.dims);
    gamp_detector_set_noise_var(link->detector,
                                link->estimate_noise ? 0.0f : fmaxf(noise_var, 1e-30f), NULL);
    return (gamp_sim_symbol){t->bits, link->received, link->detector};
}

gamp_sim_counts gamp_sim_link_run(gamp_sim_link *link, double ebn0_db, uint64_t seed,
                                  uint64_t first_index, uint64_t symbols)
{
    const size_t bit_count = link->properties.bits_per_symbol;
    gamp_sim_counts counts = {.symbols = symbols, .bits = symbols * bit_count};
    for (uint64_t index = first_index; index < first_index + symbols; index++) {
        const gamp_sim_symbol symbol = gamp_sim_link_receive(link, ebn0_db, seed, index);
        gamp_symbol_report report;
        gamp_detector_process(symbol.detector, symbol.samples, 1, link->detected, NULL, &report);
        uint32_t errors = 0;
        for (size_t i = 0; i < bit_count; i++)
            errors += symbol.bits[i] ^ link->detected[i];
        counts.errors += errors;
        counts.squared_errors += (uint64_t)errors * errors;
        counts.symbols_with_errors += errors > 0;
        counts.unconverged += !report.converged;
        counts.iterations += (uint64_t)report.iterations;
    }
    return counts;
}
