#include "coding.h"

#include <string.h>

/* Part of the format. */
#define SHUFFLE_SEED 0x2545F491u

bool gamp_coding_init(gamp_coding *c, size_t labels, size_t message_bits, bool whiten,
                      gamp_arena *arena, gamp_error *error)
{
    c->positions = gamp_arena_alloc(arena, labels, sizeof *c->positions);
    c->mask = gamp_arena_alloc(arena, message_bits, 1);
    if (!gamp_arena_ok(arena, error))
        return false;
    if (whiten)
        gamp_pseudo_random_bits(GAMP_WHITENING_SEED, c->mask, message_bits);
    return true;
}

/* Moves the first `count` entries up, to leave the pilots' places free. */
static void spread(const gamp_coding *c, uint32_t *plane, size_t count)
{
    size_t end = c->levels;
    for (size_t symbol = c->symbols; symbol-- > 0;) {
        const gamp_pilot *pilots;
        for (size_t i = gamp_coding_pilots(c, symbol, &pilots); i-- > 0;) {
            const size_t place = symbol * c->constellation->plan->active_dims + pilots[i].level;
            count -= end - place - 1;
            memmove(plane + place + 1, plane + count, (end - place - 1) * sizeof *plane);
            plane[end = place] = GAMP_LDPC_NO_BIT;
        }
    }
}

/* The message comes first among the sent bits, and so gets the most significant bits of the labels,
 * which are the most reliable. Shuffling spreads a fade or a lost symbol over all checks. */
void gamp_coding_set(gamp_coding *c, const gamp_constellation *constellation, size_t message_bits,
                     size_t symbols, const gamp_pilots *pilots)
{
    const size_t planes = (size_t)constellation->bits_per_level;
    c->constellation = constellation;
    c->symbols = symbols;
    c->levels = symbols * constellation->plan->active_dims;
    c->labels = planes * c->levels;
    c->pilots = pilots ? *pilots : (gamp_pilots){0};
    const size_t count = c->levels - (pilots ? pilots->starts[symbols] : 0);
    gamp_ldpc_choose(&c->code, message_bits, planes * count);
    uint32_t random = SHUFFLE_SEED;
    for (size_t k = 0; k < planes; k++) {
        uint32_t *plane = c->positions + k * c->levels;
        for (size_t i = 0; i < count; i++) {
            random = gamp_xorshift(random);
            const size_t other = (size_t)((uint64_t)random * (i + 1) >> 32);
            plane[i] = plane[other];
            plane[other] = (uint32_t)gamp_ldpc_position(&c->code, k * count + i);
        }
        spread(c, plane, count);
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
    gamp_coding_set(c, constellation, message_bits, symbols, NULL);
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
    for (size_t i = 0; i < c->labels; i++)
        labels[i] = codeword[positions[i] == GAMP_LDPC_NO_BIT ? 0 : positions[i]];
}

void gamp_coding_map(const gamp_coding *c, const uint8_t *labels, size_t symbol, float *spectrum)
{
    gamp_constellation_map_planes(c->constellation,
                                  labels + symbol * c->constellation->plan->active_dims, c->levels,
                                  spectrum);
    const gamp_pilot *pilots;
    for (size_t i = gamp_coding_pilots(c, symbol, &pilots); i-- > 0;)
        spectrum[gamp_tone_plan_index(c->constellation->plan, pilots[i].level)] = pilots[i].value;
}
