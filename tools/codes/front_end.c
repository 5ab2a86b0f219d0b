#include "front_end.h"

#include "core/detect/loop.h"
#include "core/vector.h"
#include "information.h"
#include "sim/transmitter.h"
#include <math.h>

#define SYMBOLS 12
#define STEPS 4

typedef struct {
    gamp_prior prior;
    gamp_arena arena;
    gamp_sim_transmitter transmitter;
    gamp_constellation constellation;
    gamp_loop loop;
    bool fading;
    float *noise;
    int16_t *opinions, *llrs;
} bench;

static bool weigh(gamp_prior *prior, gamp_tones *tones)
{
    bench *b = (bench *)prior;
    const gamp_label_llrs opinions = {b->opinions, b->transmitter.plan.active_dims};
    gamp_constellation_demap(&b->constellation, tones->evidence, &opinions, b->llrs);
    gamp_input_step(&b->constellation, &opinions, tones);
    return false;
}

static bool init(bench *b, const front_end *f, gamp_error *error)
{
    gamp_waveform waveform = gamp_default_waveform();
    const bool filtered = f->kind != REAL_DMT;
    waveform.domain = filtered ? GAMP_COMPLEX : GAMP_REAL;
    waveform.fft_len = 2048;
    waveform.tones = filtered ? 1008 : 0;
    waveform.qam = f->qam;
    waveform.whiten = 0;
    gamp_sim_transmitter *t = &b->transmitter;
    gamp_curve *curve = gamp_curve_create_clipper(f->threshold, error);
    const bool valid = curve && gamp_sim_transmitter_init(t, &waveform, curve, filtered,
                                                          (gamp_peak_rounds){0}, &b->arena, error);
    gamp_curve_destroy(curve);
    if (!valid)
        return false;
    b->fading = f->kind == FADING;
    b->prior = (gamp_prior){1, weigh};
    b->noise = gamp_arena_floats(&b->arena, 2 * t->bit_count + t->plan.dims);
    b->opinions = gamp_arena_alloc(&b->arena, t->bit_count + GAMP_KERNEL_PADDING, sizeof(int16_t));
    b->llrs = gamp_arena_alloc(&b->arena, t->bit_count, sizeof(int16_t));
    const gamp_problem_setup setup = {&b->constellation, &t->nonlinearity, .filtered = filtered};
    return gamp_constellation_init(&b->constellation, &t->plan, t->nonlinearity.kernels, &b->arena,
                                   error) &&
           gamp_loop_init(&b->loop, &setup, 1, GAMP_PLAN_REPEATABLE, &b->arena, error);
}

/* +1 or -1, for an index among the label planes. */
static float sent_sign(const bench *b, size_t index)
{
    const size_t levels = b->transmitter.plan.active_dims;
    const size_t bit = index % levels * (size_t)b->constellation.bits_per_level + index / levels;
    return b->transmitter.bits[bit] ? 1.0f : -1.0f;
}

/* Each tone has a Rayleigh gain of its own. */
static void fade(bench *b, gamp_random *random)
{
    gamp_problem *p = gamp_loop_problem(&b->loop, 0);
    float *response = b->noise, *spectrum = p->scratch[1];
    gamp_random_gaussians(random, response, p->plan->dims);
    gamp_scale(response, response, sqrtf(0.5f), p->plan->dims);
    gamp_problem_set_response(p, response);
    gamp_transform_forward(p->transform, b->transmitter.samples, spectrum);
    gamp_spectrum_multiply(p->transform, spectrum, response, spectrum);
    gamp_transform_inverse(p->transform, spectrum, b->transmitter.samples);
}

static void add_symbol(bench *b, gamp_random random, float snr_db, const float *reliabilities,
                       float *answers)
{
    gamp_sim_transmitter *t = &b->transmitter;
    const size_t dims = t->plan.dims, levels = t->plan.active_dims;
    gamp_sim_transmitter_next(t, &random);
    const float noise_var =
        gamp_energy(t->samples, dims) / (float)levels * powf(10.0f, -snr_db / 10.0f);
    if (b->fading)
        fade(b, &random);
    gamp_random_gaussians(&random, b->noise, dims + t->bit_count);
    for (size_t i = 0; i < dims; i++)
        t->samples[i] += sqrtf(noise_var) * b->noise[i];
    for (size_t i = 0; i < t->bit_count; i++) {
        const float reliability = reliabilities[2 * i / t->bit_count];
        const float llr = 2.0f * (reliability + sqrtf(reliability) * b->noise[dims + i]);
        b->opinions[i] = (int16_t)lrintf(GAMP_LDPC_UNIT * llr * sent_sign(b, i));
    }
    gamp_loop_give_noise(&b->loop, noise_var);
    gamp_loop_load(&b->loop, 0, t->samples, 1.0f);
    for (int step = 0; step < STEPS; step++)
        gamp_loop_step(&b->loop, 0, &b->prior);
    for (size_t i = 0; i < t->bit_count; i++) {
        const float right = (float)b->llrs[i] / GAMP_LDPC_UNIT * sent_sign(b, i);
        answers[i / levels] += (1.0f - log2f(1.0f + expf(-right))) / (float)(SYMBOLS * levels);
    }
}

/* Every point of the table has the same bits and noise, which keeps it smooth. */
bool measure_front_end(front_end *f, uint64_t seed, gamp_error *error)
{
    bench b = {0};
    const bool valid = f->qam == 0 || init(&b, f, error);
    for (int i = 0; valid && f->qam && i < SNR_POINTS * OPINION_POINTS * OPINION_POINTS; i++) {
        const int snr = i / (OPINION_POINTS * OPINION_POINTS);
        const int first = i / OPINION_POINTS % OPINION_POINTS, second = i % OPINION_POINTS;
        const float reliabilities[] = {reliability_of(0.9999 * first / (OPINION_POINTS - 1)),
                                       reliability_of(0.9999 * second / (OPINION_POINTS - 1))};
        for (uint64_t symbol = 0; symbol < SYMBOLS; symbol++)
            add_symbol(&b, gamp_random_start(seed, symbol), f->lowest_db + (float)snr,
                       reliabilities, f->answers[snr][first][second]);
    }
    gamp_loop_release(&b.loop);
    gamp_sim_transmitter_release(&b.transmitter);
    gamp_arena_release(b.arena);
    return valid;
}

int front_end_answer(const front_end *f, float snr_db, const float *opinions, float *answers)
{
    if (f->qam == 0) {
        answers[0] = look_up(&information_table, powf(10.0f, snr_db / 10.0f));
        return 1;
    }
    const float places[] = {snr_db - f->lowest_db, opinions[0] * (OPINION_POINTS - 1),
                            opinions[1] * (OPINION_POINTS - 1)};
    const int points[] = {SNR_POINTS, OPINION_POINTS, OPINION_POINTS};
    memset(answers, 0, GAMP_MAX_LABEL_BITS * sizeof *answers);
    for (int corner = 0; corner < 8; corner++) {
        int at[3];
        float weight = 1.0f;
        for (int axis = 0; axis < 3; axis++) {
            const int whole = (int)places[axis];
            const int below = whole < 0 ? 0 : whole < points[axis] - 1 ? whole : points[axis] - 2;
            const bool above = corner >> axis & 1;
            at[axis] = below + above;
            weight *= above ? places[axis] - (float)below : (float)(below + 1) - places[axis];
        }
        for (int k = 0; k < GAMP_MAX_LABEL_BITS; k++)
            answers[k] += weight * f->answers[at[0]][at[1]][at[2]][k];
    }
    return __builtin_ctz((unsigned)f->qam) / 2;
}
