#include "loop.h"

static bool init_symbol(gamp_loop *loop, gamp_symbol *symbol, const gamp_problem_setup *setup,
                        gamp_arena *arena, gamp_error *error)
{
    gamp_iteration *it = &symbol->iteration;
    float **arrays[] = {&it->to_curve.x_mean, &it->to_curve.e_mean,   &it->to_tones.x_mean,
                        &it->to_tones.e_mean, &it->at_curve.x_mean,   &it->at_curve.e_mean,
                        &it->at_tones.x_mean, &it->at_tones.e_mean,   &it->tone_variance,
                        &it->tone_precision,  &it->evidence.estimate, &it->decided};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = gamp_arena_floats(arena, setup->constellation->plan->dims);
    return gamp_problem_init(&symbol->problem, setup, &loop->workspace, arena, error);
}

bool gamp_loop_init(gamp_loop *loop, const gamp_problem_setup *setup, size_t capacity,
                    gamp_planning planning, gamp_arena *arena, gamp_error *error)
{
    const gamp_tone_plan *plan = setup->constellation->plan;
    loop->algorithm = &gamp_algorithm_ep;
    loop->capacity = capacity;
    loop->symbols = gamp_arena_alloc(arena, capacity, sizeof *loop->symbols);
    loop->tones = gamp_arena_alloc(arena, capacity, sizeof *loop->tones);
    loop->workspace.scratch[0] = gamp_arena_floats(arena, plan->dims);
    loop->workspace.scratch[1] = gamp_arena_floats(arena, plan->dims);
    bool valid = gamp_transform_init(&loop->workspace.transform, plan->waveform.domain,
                                     plan->waveform.fft_len, setup->constellation->kernels,
                                     planning, arena, error);
    for (size_t i = 0; valid && i < capacity; i++)
        valid = init_symbol(loop, &loop->symbols[i], setup, arena, error);
    return valid;
}

void gamp_loop_release(gamp_loop *loop)
{
    gamp_transform_release(&loop->workspace.transform);
}

void gamp_loop_set_algorithm(gamp_loop *loop, const gamp_algorithm *algorithm)
{
    loop->algorithm = algorithm;
}

void gamp_loop_set_modulation(gamp_loop *loop, const gamp_constellation *constellation)
{
    for (size_t i = 0; i < loop->capacity; i++) {
        gamp_problem_set_modulation(gamp_loop_problem(loop, i), constellation);
        gamp_tone_plan_clear_outside(constellation->plan, loop->symbols[i].iteration.decided);
    }
}

void gamp_loop_set_taps(gamp_loop *loop, const float *taps, size_t tap_count)
{
    for (size_t i = 0; i < loop->capacity; i++)
        gamp_problem_set_taps(gamp_loop_problem(loop, i), taps, tap_count);
}

void gamp_loop_give_noise(gamp_loop *loop, float noise_var)
{
    for (size_t i = 0; i < loop->capacity; i++)
        gamp_problem_give_noise(gamp_loop_problem(loop, i), noise_var);
}

bool gamp_loop_load(gamp_loop *loop, size_t index, const float *samples, float damping)
{
    gamp_symbol *symbol = &loop->symbols[index];
    symbol->iteration.index = 0;
    symbol->iteration.damping = damping;
    symbol->iteration.evidence.tone_precision = NULL;
    symbol->damper = gamp_damper_start(damping);
    symbol->erased =
        !gamp_problem_load(&symbol->problem, samples, loop->algorithm->step_with_channel != NULL);
    return !symbol->erased;
}

static gamp_tones give_evidence(const gamp_algorithm *algorithm, gamp_symbol *symbol)
{
    gamp_iteration *it = &symbol->iteration;
    if (symbol->erased)
        return (gamp_tones){0};
    (symbol->problem.in_bins ? algorithm->step_with_channel : algorithm->step)(&symbol->problem,
                                                                               it);
    return (gamp_tones){.evidence = &it->evidence,
                        .can_be_bold = algorithm->can_be_bold,
                        .mean = algorithm->passes_messages ? it->at_tones.x_mean : NULL,
                        .variance = it->evidence.tone_precision ? it->tone_variance : NULL,
                        .decided = it->decided};
}

bool gamp_loop_step(gamp_loop *loop, size_t first, gamp_prior *prior)
{
    gamp_symbol *symbols = loop->symbols + first;
    for (size_t i = 0; i < prior->symbols; i++)
        loop->tones[i] = give_evidence(loop->algorithm, &symbols[i]);
    const bool satisfied = prior->weigh(prior, loop->tones);
    for (size_t i = 0; i < prior->symbols; i++) {
        gamp_iteration *it = &symbols[i].iteration;
        it->index++;
        it->at_tones.x_var = loop->tones[i].mean_variance;
        it->damping = gamp_damper_next(&symbols[i].damper, it->at_tones.x_var);
    }
    return satisfied;
}
