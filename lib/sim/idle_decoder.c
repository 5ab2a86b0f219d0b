#include "idle_decoder.h"

#include "core/code/ldpc_decoder.h"
#include "core/constellation.h"

#define MESSAGE_BITS ((size_t)8064)
#define SENT_BITS (2 * MESSAGE_BITS)

struct gamp_sim_idle_decoder {
    gamp_arena arena;
    gamp_ldpc_code code;
    gamp_ldpc_decoder decoder;
    uint32_t positions[SENT_BITS];
    int16_t llrs[SENT_BITS];
};

gamp_sim_idle_decoder *gamp_sim_idle_decoder_create(const char *kernels, gamp_error *error)
{
    const gamp_kernels *set = gamp_kernels_select(kernels, error);
    gamp_sim_idle_decoder *s = set ? gamp_object_create(sizeof *s, error) : NULL;
    if (!s)
        return NULL;
    gamp_ldpc_room room = {0};
    gamp_ldpc_choose(&s->code, MESSAGE_BITS, SENT_BITS);
    gamp_ldpc_make_room(&room, &s->code, SENT_BITS);
    if (!gamp_ldpc_decoder_init(&s->decoder, &room, set, &s->arena, error)) {
        gamp_sim_idle_decoder_destroy(s);
        return NULL;
    }
    uint32_t random = 1;
    for (size_t i = 0; i < SENT_BITS; i++) {
        random = gamp_xorshift(random);
        s->positions[i] = (uint32_t)gamp_ldpc_position(&s->code, i);
        s->llrs[i] = (int16_t)((int)(random % (4 * GAMP_LDPC_UNIT)) - 2 * GAMP_LDPC_UNIT);
    }
    gamp_ldpc_decoder_set_code(&s->decoder, &s->code, s->positions, SENT_BITS);
    gamp_ldpc_decoder_start(&s->decoder);
    return s;
}

void gamp_sim_idle_decoder_destroy(gamp_sim_idle_decoder *idle_decoder)
{
    if (idle_decoder)
        gamp_arena_release(idle_decoder->arena);
}

void gamp_sim_idle_decoder_run(gamp_sim_idle_decoder *idle_decoder, int iterations)
{
    gamp_ldpc_decoder_run(&idle_decoder->decoder, idle_decoder->llrs, iterations);
}
