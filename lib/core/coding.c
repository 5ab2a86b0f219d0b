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
            const size_t place = symbol * c->constellation->plan->span_dims + pilots[i].level;
            count -= end - place - 1;
            memmove(plane + place + 1, plane + count, (end - place - 1) * sizeof *plane);
            plane[end = place] = GAMP_LDPC_NO_BIT;
        }
    }
}

/* Puts sent bits from `first` on into `count` places, in a random order. */
static void shuffle(const gamp_coding *c, size_t first, size_t count, uint32_t *random,
                    uint32_t *places)
{
    for (size_t i = 0; i < count; i++) {
        *random = gamp_xorshift(*random);
        const size_t other = (size_t)((uint64_t)*random * (i + 1) >> 32);
        places[i] = places[other];
        places[other] = (uint32_t)gamp_ldpc_position(&c->code, first + i);
    }
}

static void choose_code(gamp_coding *c, const gamp_constellation *constellation,
                        size_t message_bits, size_t symbols, size_t sent_bits)
{
    c->constellation = constellation;
    c->symbols = symbols;
    c->levels = symbols * constellation->plan->span_dims;
    c->labels = (size_t)constellation->bits_per_level * c->levels;
    gamp_ldpc_choose(&c->code, message_bits, sent_bits);
}

/* The message comes first among the sent bits, and so gets the most significant bits of the labels,
 * which are the most reliable. Shuffling spreads a fade or a lost symbol over all checks. */
void gamp_coding_set(gamp_coding *c, const gamp_constellation *constellation, size_t message_bits,
                     size_t symbols, const gamp_pilots *pilots)
{
    const size_t planes = (size_t)constellation->bits_per_level;
    const size_t count =
        symbols * constellation->plan->span_dims - (pilots ? pilots->starts[symbols] : 0);
    choose_code(c, constellation, message_bits, symbols, planes * count);
    c->pilots = pilots ? *pilots : (gamp_pilots){0};
    uint32_t random = SHUFFLE_SEED;
    for (size_t k = 0; k < planes; k++) {
        shuffle(c, k * count, count, &random, c->positions + k * c->levels);
        spread(c, c->positions + k * c->levels, count);
    }
}

static size_t slot_of(const gamp_tone_plan *plan, size_t place)
{
    const gamp_span *first = plan->spans;
    return place < first->start + first->count ? place - first->start
                                               : place - first[1].start + first->count;
}

/* The same over a tone map: each label's bit of one rank, counted from the most significant, takes
 * the place of a plane. `shuffled` has room for a bit of each level. */
static void lay_over_map(gamp_coding *c, uint32_t *shuffled)
{
    const gamp_tone_plan *plan = c->constellation->plan;
    const gamp_level *levels = plan->loading->levels, *end = levels + plan->loading->level_count;
    const size_t planes = (size_t)c->constellation->bits_per_level;
    for (size_t i = 0; i < c->labels; i++)
        c->positions[i] = GAMP_LDPC_NO_BIT;
    uint32_t random = SHUFFLE_SEED;
    for (size_t rank = 0, sent = 0; rank < planes; rank++) {
        size_t count = 0;
        for (const gamp_level *level = levels; level < end; level++)
            count += level->width > rank ? c->symbols : 0;
        shuffle(c, sent, count, &random, shuffled);
        sent += count;
        const uint32_t *next = shuffled;
        for (size_t first = 0; first < c->levels; first += plan->span_dims)
            for (const gamp_level *level = levels; level < end; level++)
                if (level->width > rank)
                    c->positions[(planes - level->width + rank) * c->levels + first +
                                 slot_of(plan, level->place)] = *next++;
    }
}

bool gamp_coding_init_as_planned(gamp_coding *c, const gamp_constellation *constellation,
                                 gamp_arena *arena, gamp_error *error)
{
    const gamp_waveform *waveform = &constellation->plan->waveform;
    const size_t message_bits = (size_t)waveform->message_bits;
    const size_t symbols = (size_t)waveform->codeword_symbols;
    const size_t levels = symbols * constellation->plan->span_dims;
    if (!gamp_coding_init(c, levels * (size_t)constellation->bits_per_level, message_bits,
                          waveform->whiten, arena, error))
        return false;
    if (!constellation->plan->loading) {
        gamp_coding_set(c, constellation, message_bits, symbols, NULL);
        return true;
    }
    uint32_t *shuffled = gamp_arena_alloc(arena, levels, sizeof *shuffled);
    if (!gamp_arena_ok(arena, error))
        return false;
    choose_code(c, constellation, message_bits, symbols, symbols * constellation->bits);
    lay_over_map(c, shuffled);
    return true;
}

void gamp_coding_encode(const gamp_coding *c, const uint8_t *restrict message,
                        uint8_t *restrict codeword, uint8_t *restrict labels)
{
    const uint8_t *restrict mask = c->mask;
    const uint32_t *restrict positions = c->positions;
    const size_t message_bits = c->code.message_bits, count = c->labels;
    for (size_t i = 0; i < message_bits; i++)
        codeword[i] = (message[i] ^ mask[i]) & 1;
    gamp_ldpc_encode(&c->code, codeword);
    for (size_t i = 0; i < count; i++)
        labels[i] = codeword[positions[i] == GAMP_LDPC_NO_BIT ? 0 : positions[i]];
}

void gamp_coding_map(const gamp_coding *c, const uint8_t *labels, size_t symbol, float *spectrum)
{
    gamp_constellation_map_planes(
        c->constellation, labels + symbol * c->constellation->plan->span_dims, c->levels, spectrum);
    const gamp_pilot *pilots;
    for (size_t i = gamp_coding_pilots(c, symbol, &pilots); i-- > 0;)
        spectrum[gamp_tone_plan_index(c->constellation->plan, pilots[i].level)] = pilots[i].value;
}
