#include "known_tones.h"

#include "bits.h"
#include <math.h>

/* Part of the format. The stride is a prime, so that it visits every tone. */
#define PILOT_SEED 0xC2B2AE35u
#define HEADER_STRIDE ((size_t)37)

static size_t pilots_in_symbol(const gamp_geometry *g)
{
    return gamp_geometry_tones(g) - gamp_layout_free_tones(g);
}

bool gamp_known_tones_init(gamp_known_tones *k, const gamp_geometry *g, const gamp_tone_plan *plan,
                           size_t most_symbols, gamp_arena *arena, gamp_error *error)
{
    const size_t pilot_bits = 2 * pilots_in_symbol(g) * most_symbols;
    k->geometry = g;
    k->amplitude = sqrtf(plan->tone_var);
    k->pilot_bits = gamp_arena_alloc(arena, pilot_bits, 1);
    k->values = gamp_arena_floats(arena, plan->active_dims);
    k->all = gamp_arena_alloc(arena, pilot_bits + GAMP_HEADER2_MOST_SENT, sizeof *k->all);
    k->starts = gamp_arena_alloc(arena, most_symbols + 1, sizeof *k->starts);
    if (!gamp_arena_ok(arena, error))
        return false;
    gamp_pseudo_random_bits(PILOT_SEED, k->pilot_bits, pilot_bits);
    gamp_pseudo_random_bits(GAMP_WHITENING_SEED, k->header_mask, GAMP_HEADER2_MOST_SENT);
    gamp_ldpc_choose(&k->header_code, (size_t)8 * GAMP_HEADER2_BYTES, GAMP_HEADER2_CODED_BITS);
    return gamp_layout_free_tones(g) % HEADER_STRIDE != 0 ||
           gamp_refuse(error, "a symbol has %zu free tones; that must be no multiple of %zu",
                       gamp_layout_free_tones(g), HEADER_STRIDE);
}

void gamp_known_tones_set_header(gamp_known_tones *k, const gamp_header2 *header)
{
    uint8_t bytes[GAMP_HEADER2_BYTES], codeword[2 * GAMP_HEADER2_CODED_BITS];
    gamp_header2_pack(header, bytes);
    for (size_t i = 0; i < 8 * sizeof bytes; i++)
        codeword[i] = gamp_bit_at(bytes, i);
    gamp_ldpc_encode(&k->header_code, codeword);
    for (size_t i = 0; i < GAMP_HEADER2_MOST_SENT; i++)
        k->header_bits[i] =
            k->header_mask[i] ^
            codeword[gamp_ldpc_position(&k->header_code, i % GAMP_HEADER2_CODED_BITS)];
}

static size_t first_pilot(const gamp_geometry *g, size_t symbol)
{
    return symbol * (size_t)g->second.pilot_shift % (size_t)g->second.pilot_spacing;
}

gamp_tone_place gamp_known_tones_header_place(const gamp_known_tones *k, size_t pair)
{
    const gamp_geometry *g = k->geometry;
    const size_t free_tones = gamp_layout_free_tones(g), symbol = pair / free_tones;
    const size_t rank = pair * HEADER_STRIDE % free_tones;
    const size_t run = (size_t)g->second.pilot_spacing - 1,
                 pilots_before = rank / run + (rank % run >= first_pilot(g, symbol));
    return (gamp_tone_place){symbol, rank + pilots_before};
}

static void set_tone(gamp_known_tones *k, size_t tone, const uint8_t *bits)
{
    k->values[2 * tone] = bits[0] ? k->amplitude : -k->amplitude;
    k->values[2 * tone + 1] = bits[1] ? k->amplitude : -k->amplitude;
}

gamp_pilots gamp_known_tones_list(gamp_known_tones *k, size_t symbols, size_t header_bits)
{
    const gamp_geometry *g = k->geometry;
    const size_t tones = gamp_geometry_tones(g), spacing = (size_t)g->second.pilot_spacing;
    const uint8_t *pilot_bits = k->pilot_bits;
    for (size_t symbol = 0, count = 0, pair = 0; symbol < symbols; k->starts[++symbol] = count) {
        const bool has_header = 2 * pair < header_bits;
        for (size_t tone = first_pilot(g, symbol); tone < tones; tone += spacing, pilot_bits += 2)
            set_tone(k, tone, pilot_bits);
        for (; 2 * pair < header_bits && pair / gamp_layout_free_tones(g) == symbol; pair++)
            set_tone(k, gamp_known_tones_header_place(k, pair).tone, k->header_bits + 2 * pair);
        for (size_t tone = has_header ? 0 : first_pilot(g, symbol); tone < tones;
             tone += has_header ? 1 : spacing)
            for (size_t level = 2 * tone; level < 2 * tone + 2 && k->values[level] != 0.0f;
                 level++) {
                k->all[count++] = (gamp_pilot){(uint32_t)level, k->values[level]};
                k->values[level] = 0.0f;
            }
    }
    return (gamp_pilots){k->all, k->starts};
}
