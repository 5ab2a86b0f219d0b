#include "format1.h"

#include "bits.h"
#include "core/vector.h"
#include <math.h>
#include <string.h>

#define SEED_BITS 32

/* A rising chirp on the even tones, whose two halves are equal, then a falling one on the odd
 * tones, whose halves are opposite. Chirps have flat spectra and low peaks. */
static void make_preamble(gamp_format1 *f)
{
    const gamp_geometry *p = f->geometry;
    const int stride = p->fft_len / p->sync_len, tones = f->sync.plan.waveform.tones;
    for (int tone = p->lowest_bin / stride; tone <= p->highest_bin / stride; tone++) {
        const double phase = (tone % 2 ? -0.5 : 0.5) * GAMP_PI * tone * tone / tones;
        float complex *spectrum = (float complex *)f->preamble[tone & 1];
        if (tone != 0)
            spectrum[(tone + p->sync_len) % p->sync_len] =
                (float complex)(sqrt(2.0 * p->sync_len / tones) * cexp(I * phase));
    }
}

/* A tone carries a byte at most. */
static void make_sequences(gamp_format1 *f)
{
    const size_t count = gamp_geometry_tones(f->geometry);
    for (size_t bit = 0; bit < SEED_BITS; bit++) {
        gamp_pseudo_random_bits(1u << bit, f->bits, 8 * count);
        gamp_pack_bits(f->bits, count, f->sequences + bit * count);
    }
}

bool gamp_format1_init(gamp_format1 *f, const gamp_geometry *geometry, gamp_arena *arena,
                       gamp_error *error)
{
    f->geometry = geometry;
    f->kernels = gamp_kernels_select(NULL, error);
    float **arrays[] = {&f->preamble[0], &f->preamble[1], &f->levels,
                        &f->unlimited,   &f->limited,     &f->spectrum};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = gamp_arena_floats(arena, (size_t)geometry->fft_len * geometry->domain);
    f->bits = gamp_arena_alloc(arena, gamp_geometry_bins(geometry), 8);
    f->bytes = gamp_arena_alloc(arena, gamp_geometry_tones(geometry), 1);
    f->sequences = gamp_arena_alloc(arena, gamp_geometry_tones(geometry), SEED_BITS);
    bool valid = f->kernels && gamp_geometry_check(geometry, error) &&
                 gamp_symbol_kind_init(&f->sync, geometry, geometry->sync_len, 4, true, f->kernels,
                                       arena, error) &&
                 gamp_transform_init(&f->sync_transform, geometry->domain, geometry->sync_len,
                                     f->kernels, GAMP_PLAN_REPEATABLE, arena, error) &&
                 gamp_transform_init(&f->payload_transform, geometry->domain, geometry->fft_len,
                                     f->kernels, GAMP_PLAN_REPEATABLE, arena, error);
    for (int i = 0; valid && i < GAMP_QAM_COUNT; i++)
        valid = gamp_symbol_kind_init(&f->payload[i], geometry, geometry->fft_len, 4 << 2 * i,
                                      false, f->kernels, arena, error);
    if (valid) {
        make_preamble(f);
        make_sequences(f);
    }
    return valid;
}

void gamp_format1_release(gamp_format1 *f)
{
    gamp_transform_release(&f->sync_transform);
    gamp_transform_release(&f->payload_transform);
}

static size_t packet_bits(const gamp_header1 *header)
{
    return 8 * ((size_t)header->length + GAMP_CRC_BYTES);
}

size_t gamp_format1_payload_symbols(const gamp_format1 *f, const gamp_header1 *header)
{
    const size_t per_symbol = f->payload[header->qam_index].constellation.bits;
    return (packet_bits(header) + per_symbol - 1) / per_symbol;
}

const float *gamp_format1_shape(gamp_format1 *f, const gamp_symbol_kind *kind, const float *levels,
                                float limit)
{
    gamp_transform *transform = kind == &f->sync ? &f->sync_transform : &f->payload_transform;
    gamp_transform_inverse(transform, levels, f->unlimited);
    gamp_saturate(f->kernels, transform->domain, limit, f->unlimited, transform->dims, f->limited);
    gamp_transform_forward(transform, f->limited, f->spectrum);
    gamp_tone_plan_clear_unused(&kind->plan, f->spectrum);
    gamp_scale(f->spectrum, f->spectrum, gamp_gain_after_limit(transform->domain, limit),
               transform->dims);
    return f->spectrum;
}

static const float *map_bits(gamp_format1 *f, const gamp_symbol_kind *kind)
{
    gamp_tone_plan_clear_unused(&kind->plan, f->levels);
    gamp_constellation_map(&kind->constellation, f->bits, f->levels);
    return f->levels;
}

const float *gamp_format1_header_symbol(gamp_format1 *f, const gamp_header1 *header, size_t index)
{
    uint8_t bytes[GAMP_HEADER1_BYTES];
    gamp_header1_pack(header, bytes);
    const size_t count = f->sync.constellation.bits;
    for (size_t i = 0; i < count; i++)
        f->bits[i] = gamp_bit_at(bytes, (index * count + i) % GAMP_HEADER1_BITS);
    return gamp_format1_shape(f, &f->sync, map_bits(f, &f->sync), f->geometry->first.header_limit);
}

/* The bytes of the packet and its CRC that a symbol carries; they are always whole. */
static gamp_span bytes_in(const gamp_format1 *f, const gamp_header1 *header, size_t index)
{
    const size_t count = f->payload[header->qam_index].constellation.bits / 8;
    const size_t left = packet_bits(header) / 8 - index * count;
    return (gamp_span){index * count, left < count ? left : count};
}

/* The sequence is linear in its seed, and adding stored ones is far quicker than running it. */
static void scramble(const gamp_format1 *f, const gamp_header1 *header, size_t index,
                     uint8_t *restrict bytes, size_t count)
{
    uint32_t seed = 0x85EBCA6Bu * (((uint32_t)header->seed << 16) + (uint32_t)index + 1);
    for (; seed; seed &= seed - 1) {
        const uint8_t *restrict sequence =
            f->sequences + (size_t)__builtin_ctz(seed) * gamp_geometry_tones(f->geometry);
        for (size_t i = 0; i < count; i++)
            bytes[i] ^= sequence[i];
    }
}

static const float *payload_levels(gamp_format1 *f, const gamp_header1 *header,
                                   const uint8_t *packet, size_t index)
{
    const gamp_symbol_kind *kind = &f->payload[header->qam_index];
    const gamp_span carried = bytes_in(f, header, index);
    memset(f->bytes, 0, kind->constellation.bits / 8);
    memcpy(f->bytes, packet + carried.start, carried.count);
    scramble(f, header, index, f->bytes, kind->constellation.bits / 8);
    gamp_unpack_bits(f->bytes, kind->constellation.bits / 8, f->bits);
    return map_bits(f, kind);
}

const float *gamp_format1_payload_symbol(gamp_format1 *f, const gamp_header1 *header,
                                         const uint8_t *packet, size_t index)
{
    return gamp_format1_shape(f, &f->payload[header->qam_index],
                              payload_levels(f, header, packet, index), gamp_header1_limit(header));
}

bool gamp_format1_peaks_above(gamp_format1 *f, const gamp_header1 *header, const uint8_t *packet,
                              size_t index, float level)
{
    gamp_transform *transform = &f->payload_transform;
    gamp_transform_inverse(transform, payload_levels(f, header, packet, index), f->unlimited);
    gamp_saturate(f->kernels, transform->domain, level, f->unlimited, transform->dims, f->limited);
    return f->kernels->distance(f->unlimited, f->limited, transform->dims) > 0.0f;
}

size_t gamp_format1_store_bits(gamp_format1 *f, const gamp_header1 *header, const uint8_t *bits,
                               size_t index, uint8_t *packet)
{
    const gamp_span carried = bytes_in(f, header, index);
    gamp_pack_bits(bits, carried.count, packet + carried.start);
    scramble(f, header, index, packet + carried.start, carried.count);
    return 8 * carried.count;
}
