/* Decodes the header of format 2, whose length depends on the mode that it names. The shorter ones
 * are prefixes of the longer, so each length is tried in turn. */
#include "decoder2.h"

#include "core/vector.h"
#include "modem/format/bits.h"
#include <math.h>

#define CHIRPS 25
/* Until the mode is known, a known tone is taken to pass the limit with this gain, and this much
 * distortion over its power. */
#define USUAL_GAIN 0.93f
#define USUAL_DISTORTION 0.1f
/* A weaker preamble whose header fails may have been noise, or part of another frame. */
#define CONVINCING_SCORE 120.0f

size_t gamp_longest_header(int preambles)
{
    int longest = 0;
    for (int i = 1; i <= GAMP_MODE_COUNT; i++)
        if (gamp_mode_at(i)->preambles <= preambles && gamp_mode_at(i)->header_bits > longest)
            longest = gamp_mode_at(i)->header_bits;
    return (size_t)longest;
}

bool gamp_decoder2_init_header(gamp_decoder2 *d, gamp_arena *arena, gamp_error *error)
{
    const gamp_ldpc_code *code = &d->format.known.header_code;
    gamp_ldpc_room room = {0};
    gamp_ldpc_make_room(&room, code, GAMP_HEADER2_CODED_BITS);
    if (!gamp_ldpc_decoder_init(&d->header_decoder, &room, d->format.kernels, arena, error))
        return false;
    uint32_t positions[GAMP_HEADER2_CODED_BITS];
    for (size_t i = 0; i < GAMP_HEADER2_CODED_BITS; i++)
        positions[i] = (uint32_t)gamp_ldpc_position(code, i);
    gamp_ldpc_decoder_set_code(&d->header_decoder, code, positions, GAMP_HEADER2_CODED_BITS);
    return true;
}

static void add_pair(const gamp_decoder2 *d, size_t pair, float *llrs)
{
    const gamp_known_tones *known = &d->format.known;
    const gamp_tone_place place = gamp_known_tones_header_place(known, pair);
    const size_t tone = gamp_tone_in_bit_order(d->format.geometry, place.tone);
    const gamp_pilot_observation *o = &d->block.observations[place.symbol];
    const float complex channel = d->block.channels[place.symbol][tone];
    const float noise_var = o->observation.noise_var / o->observation.weights[tone] +
                            (float)gamp_power_of(channel) * o->distortion_var;
    const float complex llr = 4.0f * USUAL_GAIN * known->amplitude * o->observation.seen[tone] *
                              conjf(channel) / noise_var;
    for (size_t bit = 2 * pair; bit < 2 * pair + 2; bit++)
        llrs[bit % GAMP_HEADER2_CODED_BITS] +=
            (known->header_mask[bit] ? -1.0f : 1.0f) * (bit % 2 ? cimagf(llr) : crealf(llr));
}

static gamp_header_status decode(gamp_decoder2 *d, const float *llrs, gamp_header2 *header)
{
    int16_t fixed[GAMP_HEADER2_CODED_BITS];
    for (size_t i = 0; i < GAMP_HEADER2_CODED_BITS; i++)
        fixed[i] = (int16_t)lrintf(
            gamp_lower(gamp_higher(llrs[i] * GAMP_LDPC_UNIT, -GAMP_LDPC_MOST_EVIDENCE),
                       GAMP_LDPC_MOST_EVIDENCE));
    gamp_ldpc_decoder_start(&d->header_decoder);
    if (!gamp_ldpc_decoder_run(&d->header_decoder, fixed, CHIRPS))
        return GAMP_HEADER_DAMAGED;
    gamp_ldpc_decoder_message(&d->header_decoder, fixed);
    uint8_t bytes[GAMP_HEADER2_BYTES] = {0};
    for (size_t i = 0; i < 8 * sizeof bytes; i++)
        bytes[i / 8] |= (uint8_t)((fixed[i] > 0) << (7 - i % 8));
    return gamp_header2_parse(bytes, header);
}

static gamp_header_status try_each_length(gamp_decoder2 *d, size_t longest, gamp_header2 *header)
{
    float llrs[GAMP_HEADER2_CODED_BITS] = {0};
    gamp_header_status status = GAMP_HEADER_DAMAGED;
    size_t taken = 0;
    for (int mode = GAMP_MODE_COUNT; mode >= 1 && status == GAMP_HEADER_DAMAGED; mode--) {
        const size_t bits = (size_t)gamp_mode_at(mode)->header_bits;
        if (bits <= taken || bits > longest)
            continue;
        for (; taken < bits; taken += 2)
            add_pair(d, taken / 2, llrs);
        status = decode(d, llrs, header);
    }
    return status;
}

void gamp_decoder2_read_header(gamp_decoder2 *d, gamp_frame *frame)
{
    const gamp_geometry *g = d->format.geometry;
    gamp_frame2 *f = &frame->second;
    const size_t longest = gamp_longest_header(f->preambles);
    const size_t symbols = gamp_layout_header_symbols(g, longest);
    const float tone_power = gamp_format2_tone_power(&d->format);
    gamp_block_observe(&d->block, &f->alignment, f->clock, &f->anchor, symbols, &f->dc_samples);
    gamp_block_follow_pilots(&d->block, gamp_known_tones_list(&d->format.known, symbols, 0),
                             USUAL_GAIN, USUAL_DISTORTION * tone_power);
    const gamp_header_status status = try_each_length(d, longest, &f->header);
    if (status != GAMP_HEADER_VALID) {
        f->header.mode = 0;
        frame->state = status == GAMP_HEADER_UNSUPPORTED      ? GAMP_FRAME_UNSUPPORTED
                       : f->preamble_score > CONVINCING_SCORE ? GAMP_FRAME_BAD_HEADER
                                                              : GAMP_FRAME_FALSE_ALARM;
        return;
    }
    const int preamble = gamp_mode_at(f->header.mode)->preambles * GAMP_PREAMBLE_SYMBOLS *
                         gamp_geometry_sync_period(g);
    frame->packet.position = llround(f->alignment.centre) - g->fft_len / 2 - g->cp_len - preamble;
    frame->state = GAMP_FRAME_IN_PAYLOAD;
    gamp_frame2_expect(frame, g, gamp_layout_codeword(g, &f->header, 0).symbols);
}
