#include "code_prior.h"

#include <string.h>

static size_t first_level(const gamp_code_prior *c, size_t symbol)
{
    return symbol * c->coding->constellation->plan->span_dims;
}

static gamp_label_llrs opinions_on(const gamp_code_prior *c, size_t symbol)
{
    return (gamp_label_llrs){c->decoder.opinions + first_level(c, symbol), c->coding->levels};
}

void gamp_code_prior_take(gamp_code_prior *c, size_t symbol, const gamp_evidence *evidence)
{
    const gamp_constellation *constellation = c->coding->constellation;
    const gamp_label_llrs opinions = opinions_on(c, symbol);
    int16_t *llrs = c->llrs + first_level(c, symbol);
    if (evidence)
        gamp_constellation_demap(constellation, evidence, &opinions, llrs);
}

bool gamp_code_prior_decode(gamp_code_prior *c)
{
    return gamp_ldpc_decoder_run(&c->decoder, c->llrs, c->iterations);
}

/* Adds this multiple of how far each pilot lies above the lowest level. */
static void shift_pilots(const gamp_code_prior *c, size_t symbol, float sign, float *spectrum)
{
    const gamp_constellation *constellation = c->coding->constellation;
    const float lowest = (constellation->places[0] - 0.5f * (float)(constellation->levels - 1)) *
                         constellation->spacing;
    const gamp_pilot *pilots;
    for (size_t i = gamp_coding_pilots(c->coding, symbol, &pilots); i-- > 0;)
        spectrum[gamp_tone_plan_index(constellation->plan, pilots[i].level)] +=
            sign * (pilots[i].value - lowest);
}

/* The kernel sees a pilot as a level that is certain to be the lowest, whose label is all zeros. */
static void answer(gamp_code_prior *c, size_t symbol, gamp_tones *tones)
{
    const gamp_pilot *pilots;
    for (size_t i = gamp_coding_pilots(c->coding, symbol, &pilots); i-- > 0;)
        for (size_t at = first_level(c, symbol) + pilots[i].level; at < c->coding->labels;
             at += c->coding->levels)
            gamp_ldpc_decoder_impose(&c->decoder, at, INT16_MIN);
    const gamp_label_llrs opinions = opinions_on(c, symbol);
    shift_pilots(c, symbol, -1.0f, tones->evidence->estimate);
    gamp_input_step(c->coding->constellation, &opinions, tones);
    shift_pilots(c, symbol, 1.0f, tones->evidence->estimate);
    shift_pilots(c, symbol, 1.0f, tones->mean);
}

static bool weigh(gamp_prior *prior, gamp_tones *tones)
{
    gamp_code_prior *c = (gamp_code_prior *)prior;
    for (size_t i = 0; i < prior->symbols; i++)
        gamp_code_prior_take(c, i, tones[i].evidence);
    c->failed_checks = gamp_ldpc_decoder_run_while_gaining(&c->decoder, c->llrs, c->iterations);
    if (c->failed_checks == 0.0f)
        return true; /* no answer is needed */
    for (size_t i = 0; i < prior->symbols; i++) {
        if (tones[i].mean)
            answer(c, i, &tones[i]);
    }
    return false;
}

bool gamp_code_prior_init(gamp_code_prior *c, const gamp_ldpc_room *room,
                          const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error)
{
    c->prior.weigh = weigh;
    c->llrs = gamp_arena_alloc(arena, room->llrs, sizeof *c->llrs);
    c->labels = gamp_arena_alloc(arena, room->llrs, 1);
    return gamp_ldpc_decoder_init(&c->decoder, room, kernels, arena, error);
}

void gamp_code_prior_set(gamp_code_prior *c, const gamp_coding *coding)
{
    c->coding = coding;
    c->prior.symbols = coding->symbols;
    gamp_ldpc_decoder_set_code(&c->decoder, &coding->code, coding->positions, coding->labels);
}

void gamp_code_prior_start(gamp_code_prior *c, int iterations)
{
    c->iterations = iterations;
    memset(c->llrs, 0, c->coding->labels * sizeof *c->llrs);
    gamp_ldpc_decoder_start(&c->decoder);
}

void gamp_code_prior_decide(gamp_code_prior *c, size_t symbol, float *spectrum)
{
    const size_t count = c->coding->constellation->plan->span_dims;
    for (size_t first = first_level(c, symbol); first < c->coding->labels;
         first += c->coding->levels)
        gamp_ldpc_decoder_decide(&c->decoder, first, count, c->labels + first);
    gamp_coding_map(c->coding, c->labels, symbol, spectrum);
}

void gamp_code_prior_message(gamp_code_prior *c, uint8_t *restrict bits, float *restrict llrs)
{
    const size_t count = c->coding->code.message_bits;
    gamp_ldpc_decoder_message(&c->decoder, c->llrs);
    const int16_t *restrict posteriors = c->llrs;
    const uint8_t *restrict mask = c->coding->mask;
    for (size_t i = 0; bits && i < count; i++)
        bits[i] = (posteriors[i] > 0) ^ mask[i];
    for (size_t i = 0; llrs && i < count; i++) {
        const float llr = (float)(posteriors[i] * (1 - 2 * mask[i])) / GAMP_LDPC_UNIT;
        llrs[i] = llr > GAMP_MAX_LLR ? GAMP_MAX_LLR : llr < -GAMP_MAX_LLR ? -GAMP_MAX_LLR : llr;
    }
}
