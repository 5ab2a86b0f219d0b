#include "format.h"

#include "core/vector.h"
#include <math.h>
#include <string.h>

static bool init_kind(gamp_format *f, gamp_symbol_kind *kind, int fft_len, int qam,
                      gamp_arena *arena, gamp_error *error)
{
    const gamp_preset *p = f->preset;
    const int stride = p->fft_len / fft_len;
    gamp_waveform waveform = gamp_default_waveform();
    waveform.domain = p->domain;
    waveform.fft_len = fft_len;
    waveform.qam = qam;
    waveform.whiten = kind == &f->sync; /* the payload has its own scrambler */
    waveform.first_tone = p->lowest_bin > 0 ? p->lowest_bin / stride : 1;
    waveform.tones = (p->highest_bin - p->lowest_bin) / stride + (p->lowest_bin > 0);
    return gamp_tone_plan_init(&kind->plan, &waveform, error) &&
           gamp_constellation_init(&kind->constellation, &kind->plan, f->kernels, arena, error);
}

/* A rising chirp on the even tones, whose two halves are equal, then a falling one on the odd
 * tones, whose halves are opposite. Chirps have flat spectra and low peaks. */
static void make_preamble(gamp_format *f)
{
    const gamp_preset *p = f->preset;
    const int stride = p->fft_len / p->sync_len, tones = f->sync.plan.waveform.tones;
    for (int tone = p->lowest_bin / stride; tone <= p->highest_bin / stride; tone++) {
        const double phase = (tone % 2 ? -0.5 : 0.5) * GAMP_PI * tone * tone / tones;
        float complex *spectrum = (float complex *)f->preamble[tone & 1];
        if (tone != 0)
            spectrum[(tone + p->sync_len) % p->sync_len] =
                (float complex)(sqrt(2.0 * p->sync_len / tones) * cexp(I * phase));
    }
}

bool gamp_format_init(gamp_format *f, const gamp_preset *preset, gamp_arena *arena,
                      gamp_error *error)
{
    f->preset = preset;
    f->kernels = gamp_kernels_select(NULL, error);
    float **arrays[] = {&f->preamble[0], &f->preamble[1], &f->levels,
                        &f->unlimited,   &f->limited,     &f->spectrum};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = gamp_arena_floats(arena, (size_t)preset->fft_len * preset->domain);
    f->bits = gamp_arena_alloc(arena, gamp_preset_bins(preset), 8);
    bool valid = f->kernels && init_kind(f, &f->sync, preset->sync_len, 4, arena, error) &&
                 gamp_transform_init(&f->sync_transform, preset->domain, preset->sync_len,
                                     f->kernels, GAMP_PLAN_REPEATABLE, arena, error) &&
                 gamp_transform_init(&f->payload_transform, preset->domain, preset->fft_len,
                                     f->kernels, GAMP_PLAN_REPEATABLE, arena, error);
    for (int i = 0; valid && i < GAMP_QAM_COUNT; i++)
        valid = init_kind(f, &f->payload[i], preset->fft_len, 4 << 2 * i, arena, error);
    if (valid)
        make_preamble(f);
    return valid;
}

void gamp_format_release(gamp_format *f)
{
    gamp_transform_release(&f->sync_transform);
    gamp_transform_release(&f->payload_transform);
}

static size_t packet_bits(const gamp_header *header)
{
    return 8 * ((size_t)header->length + GAMP_CRC_BYTES);
}

size_t gamp_format_payload_symbols(const gamp_format *f, const gamp_header *header)
{
    const size_t per_symbol = f->payload[header->qam_index].constellation.bits;
    return (packet_bits(header) + per_symbol - 1) / per_symbol;
}

float gamp_format_gain(const gamp_format *f, float limit)
{
    const double t = fminf(limit, 100.0f), outside = erfc(t / sqrt(2.0));
    const double power =
        f->preset->domain == GAMP_COMPLEX
            ? 1.0 - exp(-t * t)
            : 1.0 + (t * t - 1.0) * outside - t * sqrt(2.0 / GAMP_PI) * exp(-0.5 * t * t);
    return (float)(1.0 / sqrt(power));
}

const float *gamp_format_shape(gamp_format *f, const gamp_symbol_kind *kind, const float *levels,
                               float limit)
{
    gamp_transform *transform = kind == &f->sync ? &f->sync_transform : &f->payload_transform;
    gamp_transform_inverse(transform, levels, f->unlimited);
    gamp_saturate(f->kernels, transform->domain, limit, f->unlimited, transform->dims, f->limited);
    gamp_transform_forward(transform, f->limited, f->spectrum);
    gamp_tone_plan_clear_unused(&kind->plan, f->spectrum);
    gamp_scale(f->spectrum, f->spectrum, gamp_format_gain(f, limit), transform->dims);
    return f->spectrum;
}

static const float *shape_bits(gamp_format *f, const gamp_symbol_kind *kind, float limit)
{
    gamp_tone_plan_clear_unused(&kind->plan, f->levels);
    gamp_constellation_map(&kind->constellation, f->bits, f->levels);
    return gamp_format_shape(f, kind, f->levels, limit);
}

static uint8_t bit_at(const uint8_t *bytes, size_t bit)
{
    return bytes[bit / 8] >> (7 - bit % 8) & 1;
}

const float *gamp_format_header_symbol(gamp_format *f, const gamp_header *header, size_t index)
{
    uint8_t bytes[GAMP_HEADER_BYTES];
    gamp_header_pack(header, bytes);
    const size_t count = f->sync.constellation.bits;
    for (size_t i = 0; i < count; i++)
        f->bits[i] = bit_at(bytes, (index * count + i) % GAMP_HEADER_BITS);
    return shape_bits(f, &f->sync, f->preset->header_limit);
}

/* Puts a symbol's scrambling sequence in `bits`, and returns how many of them cover the packet. */
static size_t start_scrambler(gamp_format *f, const gamp_header *header, size_t index)
{
    const size_t count = f->payload[header->qam_index].constellation.bits;
    const size_t left = packet_bits(header) - index * count;
    gamp_pseudo_random_bits(0x85EBCA6Bu * (((uint32_t)header->seed << 16) + (uint32_t)index + 1),
                            f->bits, count);
    return left < count ? left : count;
}

const float *gamp_format_payload_symbol(gamp_format *f, const gamp_header *header,
                                        const uint8_t *packet, size_t index)
{
    const gamp_symbol_kind *kind = &f->payload[header->qam_index];
    const size_t count = start_scrambler(f, header, index);
    for (size_t i = 0; i < count; i++)
        f->bits[i] ^= bit_at(packet, index * kind->constellation.bits + i);
    return shape_bits(f, kind, gamp_header_limit(header));
}

size_t gamp_format_store_bits(gamp_format *f, const gamp_header *header, const uint8_t *bits,
                              size_t index, uint8_t *packet)
{
    const size_t count = start_scrambler(f, header, index);
    packet += index * f->payload[header->qam_index].constellation.bits / 8; /* always whole bytes */
    for (size_t byte = 0; byte < count / 8; byte++) {
        unsigned value = 0;
        for (size_t i = 8 * byte; i < 8 * byte + 8; i++)
            value = 2 * value + (bits[i] ^ f->bits[i]);
        packet[byte] = (uint8_t)value;
    }
    return count;
}
