#include "bit_loading.h"

#include "core/channel.h"
#include "core/nonlinearity.h"
#include "core/tone_plan.h"
#include "core/vector.h"
#include "state_evolution.h"
#include <stdlib.h>

#define BISECTIONS 40

typedef struct {
    int bin;
    double precision; /* of each of its parts, as the receiver will see it */
} candidate;

typedef struct {
    candidate *tones; /* the best first */
    size_t count;
    double energy; /* of a symbol */
    double target_ber;
} candidates;

static int by_precision(const void *a, const void *b)
{
    const candidate *first = a, *second = b;
    return first->precision != second->precision ? (first->precision < second->precision ? 1 : -1)
                                                 : first->bin - second->bin;
}

/* Of a constellation whose levels are a unit apart. */
static double grid_energy(int bits)
{
    return ((1 << (bits + 1) / 2 * 2) + (1 << bits / 2 * 2) - 2) / 12.0;
}

/* With levels this many deviations apart. */
static double tone_ber(int bits, double separation)
{
    const int along = (bits + 1) / 2, across = bits / 2;
    return (along * gamp_pam_ber(1 << along, separation) +
            (across ? across * gamp_pam_ber(1 << across, separation) : 0.0)) /
           bits;
}

static double needed_separation(int bits, double target_ber)
{
    double low = 0.0, high = 20.0;
    for (int i = 0; i < BISECTIONS / 2; i++)
        *(tone_ber(bits, 0.5 * (low + high)) > target_ber ? &low : &high) = 0.5 * (low + high);
    return high;
}

/* Each tone takes the bits that are worth most at this price of energy. Returns the energy used. */
static double load_at_price(const candidates *c, const double *cost, double price, int *bits)
{
    double energy = 0.0;
    for (size_t i = 0; i < c->count; i++) {
        const double scaled = price / c->tones[i].precision;
        bits[i] = 0;
        for (int b = 1; b <= GAMP_MAX_TONE_BITS; b++)
            bits[i] = b - scaled * cost[b] > bits[i] - scaled * cost[bits[i]] ? b : bits[i];
        energy += cost[bits[i]] / c->tones[i].precision;
    }
    return energy;
}

/* Tones of equal quality change together as the price moves, so the energy that is left goes to
 * them one by one. */
static void load_freely(const candidates *c, int *bits, float *gains)
{
    double cost[GAMP_MAX_TONE_BITS + 1] = {0};
    for (int b = 1; b <= GAMP_MAX_TONE_BITS; b++)
        cost[b] = grid_energy(b) * pow(needed_separation(b, c->target_ber), 2.0);
    double low = -60.0, high = 60.0; /* the log of the price */
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = 0.5 * (low + high);
        *(load_at_price(c, cost, exp(middle), bits) > c->energy ? &low : &high) = middle;
    }
    double left = c->energy - load_at_price(c, cost, exp(high), bits);
    for (size_t i = 0; i < c->count; i++) {
        int more = 0;
        load_at_price(&(candidates){c->tones + i, 1, 0.0, 0.0}, cost, exp(low), &more);
        const double extra = (cost[more] - cost[bits[i]]) / c->tones[i].precision;
        if (extra <= left) {
            bits[i] = more;
            left -= extra;
        }
        gains[i] =
            (float)sqrt(cost[bits[i]] / c->tones[i].precision * (double)c->count / c->energy);
    }
}

static bool meets_target(const candidates *c, size_t used, int bits)
{
    const double spacing_power = c->energy / (double)used / grid_energy(bits);
    double sum = 0.0;
    for (size_t i = used; i-- > 0 && sum <= c->target_ber * (double)used;) {
        const double ber = tone_ber(bits, sqrt(spacing_power * c->tones[i].precision));
        if (sum + ber * (double)(i + 1) <= c->target_ber * (double)used)
            return true; /* the rest are no worse */
        sum += ber;
    }
    return false;
}

static void load_uniformly(const candidates *c, int *bits, float *gains)
{
    size_t best_used = 0, best_bits = 0;
    for (size_t b = 1; b <= GAMP_MAX_TONE_BITS; b++) {
        size_t low = best_used * best_bits / b, high = c->count + 1;
        while (high - low > 1)
            *(meets_target(c, (low + high) / 2, (int)b) ? &low : &high) = (low + high) / 2;
        if (low * b > best_used * best_bits) {
            best_used = low;
            best_bits = b;
        }
    }
    for (size_t i = 0; i < c->count; i++) {
        bits[i] = i < best_used ? (int)best_bits : 0;
        gains[i] = 1.0f;
    }
}

static void rate_tones(const gamp_sim_loading_task *task, const gamp_tone_plan *plan,
                       const gamp_nonlinearity *n, const float *gain, candidates *c)
{
    const double passed = n->gain.re * n->gain.re + n->gain.im * n->gain.im;
    const double spread = n->slope_var * gamp_energy(gain, plan->dims) / (double)plan->dims;
    for (size_t i = 0; i < c->count; i++) {
        const size_t place = gamp_tone_plan_index(plan, 2 * i);
        const int bin = (int)place / 2, fft_len = plan->waveform.fft_len;
        const double power = (double)gain[place] * gain[place];
        c->tones[i] = (candidate){
            bin < fft_len / 2 ? bin : bin - fft_len,
            1e-30 + (passed * power + task->diversity_share * spread) /
                        (task->noise_var + task->distortion_share * n->distortion_var * power)};
    }
    qsort(c->tones, c->count, sizeof *c->tones, by_precision);
}

size_t gamp_sim_load_tones(const gamp_sim_loading_task *task, int *bins, int *bits, float *gains,
                           gamp_error *error)
{
    gamp_arena arena = {0};
    gamp_tone_plan plan;
    gamp_nonlinearity n = {0};
    gamp_transform transform = {0};
    gamp_channel channel;
    candidates c = {.target_ber = task->target_ber};
    const gamp_domain domain = task->waveform.domain;
    const int fft_len = task->waveform.fft_len;
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    if (kernels && gamp_tone_plan_init(&plan, &task->waveform, &arena, error) &&
        (!task->tap_count ||
         gamp_check_taps(domain, fft_len, task->taps, task->tap_count, error)) &&
        gamp_nonlinearity_init(&n, task->curve, domain, plan.signal_var, kernels, error) &&
        gamp_transform_init(&transform, domain, fft_len, kernels, GAMP_PLAN_REPEATABLE, &arena,
                            error)) {
        c.tones = gamp_arena_alloc(&arena, plan.active_dims / 2, sizeof *c.tones);
        c.count = gamp_channel_init(&channel, &transform, &arena, error) ? plan.active_dims / 2 : 0;
    }
    if (c.count) {
        c.energy = (double)plan.signal_var * (double)plan.dims;
        gamp_channel_load_taps(&channel, task->taps, task->tap_count);
        gamp_channel_split(&channel);
        rate_tones(task, &plan, &n, channel.gain, &c);
        (task->uniform ? load_uniformly : load_freely)(&c, bits, gains);
    }
    for (size_t i = 0; i < c.count; i++)
        bins[i] = c.tones[i].bin;
    gamp_transform_release(&transform);
    gamp_nonlinearity_release(&n);
    gamp_arena_release(arena);
    return c.count;
}
