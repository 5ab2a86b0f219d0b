#include "coding.h"

/* Part of the format. */
#define SHUFFLE_SEED 0x2545F491u

bool gamp_coding_init(gamp_coding *c, size_t sent_bits, size_t message_bits, bool whiten,
                      gamp_arena *arena, gamp_error *error)
{
    c->positions = gamp_arena_alloc(arena, sent_bits, sizeof *c->positions);
    c->mask = gamp_arena_alloc(arena, message_bits, 1);
    if (!gamp_arena_ok(arena, error))
        return false;
    if (whiten)
        gamp_pseudo_random_bits(GAMP_WHITENING_SEED, c->mask, message_bits);
    return true;
}

/* The message comes first among the sent bits, and so gets the most significant bits of the labels,
 * which are the most reliable. Shuffling spreads a fade or a lost symbol over all checks. */
void gamp_coding_set(gamp_coding *c, const gamp_constellation *constellation, size_t message_bits,
                     size_t symbols)
{
    c->constellation = constellation;
    c->symbols = symbols;
    c->levels = symbols * constellation->plan->active_dims;
    gamp_ldpc_choose(&c->code, message_bits, symbols * constellation->bits);
    uint32_t random = SHUFFLE_SEED;
    for (size_t first = 0; first < c->code.sent_bits; first += c->levels) {
        uint32_t *plane = c->positions + first;
        for (size_t i = 0; i < c->levels; i++) {
            random = gamp_xorshift(random);
            const size_t other = (size_t)((uint64_t)random * (i + 1) >> 32);
            plane[i] = plane[other];
            plane[other] = (uint32_t)gamp_ldpc_position(&c->code, first + i);
        }
    }
}

bool gamp_coding_init_as_planned(gamp_coding *c, const gamp_constellation *constellation,
                                 gamp_arena *arena, gamp_error *error)
{
    const gamp_waveform *waveform = &constellation->plan->waveform;
    const size_t message_bits = (size_t)waveform->message_bits;
    const size_t symbols = (size_t)waveform->codeword_symbols;
    if (!gamp_coding_init(c, symbols * constellation->bits, message_bits, waveform->whiten, arena,
                          error))
        return false;
    gamp_coding_set(c, constellation, message_bits, symbols);
    return true;
}

void gamp_coding_encode(const gamp_coding *c, const uint8_t *restrict message,
                        uint8_t *restrict codeword, uint8_t *restrict labels)
{
    const uint8_t *restrict mask = c->mask;
    const uint32_t *restrict positions = c->positions;
    for (size_t i = 0; i < c->code.message_bits; i++)
        codeword[i] = (message[i] ^ mask[i]) & 1;
    gamp_ldpc_encode(&c->code, codeword);
    for (size_t i = 0; i < c->code.sent_bits; i++)
        labels[i] = codeword[positions[i]];
}

void gamp_coding_map(const gamp_coding *c, const uint8_t *labels, size_t symbol, float *spectrum)
{
    gamp_constellation_map_planes(c->constellation,
                                  labels + symbol * c->constellation->plan->active_dims, c->levels,
                                  spectrum);
}
