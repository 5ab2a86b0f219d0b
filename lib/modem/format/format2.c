#include "format2.h"

#include "bits.h"
#include "core/vector.h"
#include <math.h>
#include <string.h>

/* A rising chirp across the band, then a falling one. A carrier error moves the two in opposite
 * directions in time, so one matched filter finds them whatever it is. */
static void make_preamble(gamp_format2 *f)
{
    const gamp_geometry *g = f->geometry;
    const int stride = g->fft_len / g->sync_len;
    const int lowest = g->lowest_bin / stride, highest = g->highest_bin / stride;
    const int bins = highest - lowest + 1, tones = bins - (lowest < 0);
    for (int symbol = 0; symbol < GAMP_PREAMBLE_SYMBOLS; symbol++)
        for (int bin = lowest; bin <= highest; bin++) {
            const double from_centre = bin - 0.5 * (lowest + highest);
            const double turn = bin + (symbol ? 1.0 : -1.0) * from_centre * from_centre / bins;
            if (bin != 0)
                ((float complex *)f->preamble[symbol])[(bin + g->sync_len) % g->sync_len] =
                    (float complex)(sqrt((double)g->sync_len / tones) * cexp(I * GAMP_PI * turn));
        }
}

bool gamp_format2_init(gamp_format2 *f, const gamp_geometry *g, gamp_planning planning,
                       gamp_arena *arena, gamp_error *error)
{
    f->geometry = g;
    f->kernels = gamp_kernels_select(NULL, error);
    if (!f->kernels || !gamp_geometry_check(g, error))
        return false;
    f->bounds = gamp_layout_largest(g);
    float **arrays[] = {&f->preamble[0], &f->preamble[1], &f->levels,
                        &f->symbol,      &f->spectrum,    &f->reduced};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = gamp_arena_floats(arena, (size_t)g->fft_len * g->domain);
    f->bytes = gamp_arena_alloc(arena, f->bounds.message_bits / 8 + 1, 1);
    f->message = gamp_arena_alloc(arena, f->bounds.message_bits / 8 + 1, 8);
    f->codeword = gamp_arena_alloc(arena, f->bounds.labels + f->bounds.message_bits, 1);
    f->labels = gamp_arena_alloc(arena, f->bounds.labels, 1);
    for (int i = 0; i < GAMP_MODE_COUNT; i++) {
        const gamp_mode *mode = gamp_mode_at(i + 1);
        if (!gamp_symbol_kind_init(&f->kinds[i], g, g->fft_len, mode->qam, false, f->kernels, arena,
                                   error))
            return false;
        gamp_constellation_stretch(&f->kinds[i].constellation, mode->stretch);
    }
    make_preamble(f);
    return gamp_known_tones_init(&f->known, g, &f->kinds[0].plan, f->bounds.symbols, arena,
                                 error) &&
           gamp_coding_init(&f->coding, f->bounds.labels, f->bounds.message_bits, false, arena,
                            error) &&
           gamp_transform_init(&f->sync_transform, g->domain, g->sync_len, f->kernels, planning,
                               arena, error) &&
           gamp_transform_init(&f->payload_transform, g->domain, g->fft_len, f->kernels, planning,
                               arena, error);
}

void gamp_format2_release(gamp_format2 *f)
{
    gamp_transform_release(&f->sync_transform);
    gamp_transform_release(&f->payload_transform);
}

static uint32_t scrambler_seed(const gamp_header2 *header, size_t index)
{
    const uint32_t start = (uint32_t)header->seed << 24 | (uint32_t)header->sequence << 8;
    return 0x85EBCA6Bu * (start + (uint32_t)index + 1);
}

void gamp_format2_select(gamp_format2 *f, const gamp_header2 *header, size_t index)
{
    const gamp_codeword_layout layout = gamp_layout_codeword(f->geometry, header, index);
    const bool same_coding = header->mode == f->header.mode &&
                             layout.symbols == f->layout.symbols &&
                             layout.message_bits == f->layout.message_bits &&
                             layout.header_bits == f->layout.header_bits;
    f->header = *header;
    f->layout = layout;
    f->index = index;
    f->shaping =
        gamp_mode_shaping(gamp_mode_at(header->mode), f->geometry->domain, header->clipped);
    f->gain = gamp_gain_after_limit(f->geometry->domain, f->shaping.limit);
    if (layout.header_bits)
        gamp_known_tones_set_header(&f->known, header);
    const gamp_pilots pilots = gamp_known_tones_list(&f->known, layout.symbols, layout.header_bits);
    if (same_coding)
        return;
    gamp_coding_set(&f->coding, &f->kinds[header->mode - 1].constellation, layout.message_bits,
                    layout.symbols, &pilots);
    f->coding_serial++;
}

/* A codeword of an aggregated frame starts with its index, which is left as it is. */
static void scramble_bytes(const gamp_header2 *header, size_t index, uint8_t *bytes, size_t count)
{
    const uint8_t first = bytes[0];
    gamp_scramble_bytes(scrambler_seed(header, header->aggregated ? first : index), bytes, count);
    bytes[0] = header->aggregated ? first : bytes[0];
}

/* Into `message`, padded with zeros. */
static void scramble(gamp_format2 *f, const gamp_header2 *header, size_t index,
                     const gamp_codeword_layout *layout, const uint8_t *packet)
{
    const size_t count = (layout->message_bits + 7) / 8;
    memset(f->bytes, 0, count);
    memcpy(f->bytes, packet + layout->first_byte, layout->bytes);
    scramble_bytes(header, index, f->bytes, count);
    gamp_unpack_bits(f->bytes, count, f->message);
}

/* A message of mostly zeros or mostly ones makes most labels alike. */
bool gamp_format2_is_impulsive(gamp_format2 *f, const gamp_header2 *header, const uint8_t *packet)
{
    for (size_t index = gamp_layout_codewords(f->geometry, header); index-- > 0;) {
        const gamp_codeword_layout layout = gamp_layout_codeword(f->geometry, header, index);
        scramble(f, header, index, &layout, packet);
        int excess = 0;
        for (size_t i = 0; i < layout.message_bits; i++)
            excess += 2 * f->message[i] - 1;
        if (fabs((double)excess) > 5.0 * sqrt((double)layout.message_bits))
            return true;
    }
    return false;
}

void gamp_format2_encode(gamp_format2 *f, const uint8_t *packet)
{
    scramble(f, &f->header, f->index, &f->layout, packet);
    gamp_coding_encode(&f->coding, f->message, f->codeword, f->labels);
}

const float *gamp_format2_shape(gamp_format2 *f, const float *levels)
{
    const gamp_tone_plan *plan = f->coding.constellation->plan;
    gamp_transform *transform = &f->payload_transform;
    gamp_transform_inverse(transform, levels, f->symbol);
    gamp_saturate(f->kernels, transform->domain, f->shaping.limit, f->symbol, plan->dims,
                  f->symbol);
    gamp_transform_forward(transform, f->symbol, f->spectrum);
    gamp_tone_plan_clear_unused(plan, f->spectrum);
    gamp_reduce_peaks(f->shaping.rounds, plan, transform, f->spectrum, f->symbol, f->reduced);
    gamp_scale(f->reduced, f->reduced, f->gain, plan->dims);
    return f->reduced;
}

const float *gamp_format2_symbol(gamp_format2 *f, size_t symbol)
{
    gamp_coding_map(&f->coding, f->labels, symbol, f->levels);
    return gamp_format2_shape(f, f->levels);
}

void gamp_format2_store(gamp_format2 *f, const uint8_t *message, uint8_t *bytes)
{
    gamp_pack_bits(message, f->layout.bytes, bytes);
    scramble_bytes(&f->header, f->index, bytes, f->layout.bytes);
}
