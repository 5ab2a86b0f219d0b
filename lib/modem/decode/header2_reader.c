#include "header2_reader.h"

#include "core/vector.h"
#include "modem/format/modes.h"

/* The header's length is unknown, and a wrong guess uses up all its iterations. So every length is
 * tried with few before any is with many. */
#define FEW_ITERATIONS 4
#define MANY_ITERATIONS 60
/* Until the mode is known, a known tone is taken to pass the limit with this gain, and this much
 * distortion over its power. */
#define USUAL_GAIN 0.93f
#define USUAL_DISTORTION 0.1f

static size_t longest_header(int preambles)
{
    int longest = 0;
    for (int i = 1; i <= GAMP_MODE_COUNT; i++)
        if (gamp_mode_at(i)->preambles <= preambles && gamp_mode_at(i)->header_bits > longest)
            longest = gamp_mode_at(i)->header_bits;
    return (size_t)longest;
}

size_t gamp_header2_symbols(const gamp_geometry *g, int preambles)
{
    return gamp_layout_header_symbols(g, longest_header(preambles));
}

bool gamp_header2_reader_init(gamp_header2_reader *r, gamp_known_tones *known,
                              const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error)
{
    r->known = known;
    const gamp_ldpc_code *code = &known->header_code;
    gamp_ldpc_room room = {0};
    gamp_ldpc_make_room(&room, code, GAMP_HEADER2_CODED_BITS);
    if (!gamp_ldpc_decoder_init(&r->decoder, &room, kernels, arena, error))
        return false;
    uint32_t positions[GAMP_HEADER2_CODED_BITS];
    for (size_t i = 0; i < GAMP_HEADER2_CODED_BITS; i++)
        positions[i] = (uint32_t)gamp_ldpc_position(code, i);
    gamp_ldpc_decoder_set_code(&r->decoder, code, positions, GAMP_HEADER2_CODED_BITS);
    return true;
}

static void add_pair(const gamp_known_tones *known, const gamp_grid *grid, size_t pair, float *llrs)
{
    const gamp_geometry *g = known->geometry;
    const gamp_tone_place place = gamp_known_tones_header_place(known, pair);
    const size_t tone = gamp_tone_in_bit_order(g, place.tone);
    const float complex channel = grid->channels[place.symbol][tone];
    const float noise_var =
        grid->noise_vars[place.symbol] / grid->weights[tone] +
        (float)gamp_power_of(channel) * USUAL_DISTORTION * gamp_geometry_tone_power(g);
    const float complex llr = 4.0f * USUAL_GAIN * known->amplitude *
                              grid->seen[place.symbol][tone] * conjf(channel) / noise_var;
    for (size_t bit = 2 * pair; bit < 2 * pair + 2; bit++)
        llrs[bit % GAMP_HEADER2_CODED_BITS] +=
            (known->header_mask[bit] ? -1.0f : 1.0f) * (bit % 2 ? cimagf(llr) : crealf(llr));
}

static gamp_header_status decode(gamp_header2_reader *r, const float *llrs, int iterations,
                                 gamp_header2 *header)
{
    int16_t fixed[GAMP_HEADER2_CODED_BITS];
    for (size_t i = 0; i < GAMP_HEADER2_CODED_BITS; i++)
        fixed[i] = (int16_t)lrintf(
            gamp_lower(gamp_higher(llrs[i] * GAMP_LDPC_UNIT, -GAMP_LDPC_MOST_EVIDENCE),
                       GAMP_LDPC_MOST_EVIDENCE));
    gamp_ldpc_decoder_start(&r->decoder);
    if (!gamp_ldpc_decoder_run(&r->decoder, fixed, iterations))
        return GAMP_HEADER_DAMAGED;
    gamp_ldpc_decoder_message(&r->decoder, fixed);
    uint8_t bytes[GAMP_HEADER2_BYTES] = {0};
    for (size_t i = 0; i < 8 * sizeof bytes; i++)
        bytes[i / 8] |= (uint8_t)((fixed[i] > 0) << (7 - i % 8));
    return gamp_header2_parse(bytes, header);
}

static gamp_header_status try_lengths(gamp_header2_reader *r, const gamp_grid *grid, size_t longest,
                                      int iterations, gamp_header2 *header)
{
    float llrs[GAMP_HEADER2_CODED_BITS] = {0};
    gamp_header_status status = GAMP_HEADER_DAMAGED;
    size_t taken = 0;
    for (int mode = GAMP_MODE_COUNT; mode >= 1 && status == GAMP_HEADER_DAMAGED; mode--) {
        const size_t bits = (size_t)gamp_mode_at(mode)->header_bits;
        if (bits <= taken || bits > longest)
            continue;
        for (; taken < bits; taken += 2)
            add_pair(r->known, grid, taken / 2, llrs);
        status = decode(r, llrs, iterations, header);
    }
    return status;
}

gamp_header_status gamp_header2_read(gamp_header2_reader *r, gamp_grid *grid, gamp_sync *sync,
                                     int preambles, gamp_header2 *header)
{
    const gamp_geometry *g = r->known->geometry;
    const size_t longest = longest_header(preambles), symbols = gamp_header2_symbols(g, preambles);
    gamp_grid_observe(grid, sync, symbols,
                      (gamp_sent_pilots){gamp_known_tones_list(r->known, symbols, 0), USUAL_GAIN,
                                         USUAL_DISTORTION * gamp_geometry_tone_power(g)});
    gamp_header_status status = try_lengths(r, grid, longest, FEW_ITERATIONS, header);
    if (status == GAMP_HEADER_DAMAGED)
        status = try_lengths(r, grid, longest, MANY_ITERATIONS, header);
    return status == GAMP_HEADER_VALID && !gamp_layout_is_allowed(g, header)
               ? GAMP_HEADER_UNSUPPORTED
               : status;
}
