#include "framer.h"

#include "core/vector.h"
#include <math.h>
#include <string.h>

#define MOST_SCRAMBLINGS 16

static bool init_first(gamp_framer *f, const gamp_transmitter_config *c, gamp_arena *arena,
                       gamp_error *error)
{
    if (!gamp_check_qam(c->qam, error))
        return false;
    f->header1.qam_index = (uint8_t)(__builtin_ctz((unsigned)c->qam) / 2 - 1);
    f->header1.seed = (uint16_t)c->seed;
    const float usual_limit = f->geometry->first.default_limits[f->header1.qam_index];
    return gamp_header1_set_limit(&f->header1, c->limit == 0.0f ? usual_limit : c->limit, error) &&
           gamp_format1_init(&f->format1, f->geometry, arena, error);
}

static bool init_second(gamp_framer *f, const gamp_transmitter_config *c, gamp_arena *arena,
                        gamp_error *error)
{
    if (c->qam != 4)
        return gamp_refuse(error, "qam is %d; a mode sets its own, so leave it at 4", c->qam);
    if (c->limit != 0.0f && c->limit != INFINITY)
        return gamp_refuse(error, "limit is %g; with a mode it must be 0 for the mode's, or inf",
                           c->limit);
    f->header2 = (gamp_header2){.clipped = c->limit == 0.0f, .seed = (uint8_t)c->seed};
    return gamp_format2_init(&f->format2, f->geometry, GAMP_PLAN_REPEATABLE, arena, error);
}

bool gamp_framer_init(gamp_framer *f, const gamp_transmitter_config *config, gamp_arena *arena,
                      gamp_error *error)
{
    const gamp_preset *preset = gamp_preset_find(config->preset, error);
    f->preset = preset;
    f->geometry = preset ? gamp_preset_geometry(preset, config->mode, error) : NULL;
    if (!f->geometry)
        return false;
    f->packet = gamp_arena_reserve(arena, gamp_layout_largest(&preset->second).frame_bytes, 1);
    f->filler_bits = gamp_arena_alloc(arena, gamp_geometry_bins(f->geometry), 2);
    f->filler_levels = gamp_arena_floats(arena, (size_t)f->geometry->fft_len * f->geometry->domain);
    return (config->mode ? init_second : init_first)(f, config, arena, error);
}

void gamp_framer_release(gamp_framer *f)
{
    gamp_format1_release(&f->format1);
    gamp_format2_release(&f->format2);
}

/* The filter brings back some of what the limit cut off, and further rounds take most of it again.
 */
float gamp_framer_crest(const gamp_framer *f)
{
    if (f->preset->has_subcarrier && f->header2.clipped)
        return powf(10.0f, f->preset->crest_db[f->header2.mode - 1] / 20.0f);
    const gamp_domain domain = f->geometry->domain;
    const bool real = domain == GAMP_REAL;
    const gamp_shaping shaping =
        f->geometry->format == 1
            ? (gamp_shaping){.limit = gamp_header1_limit(&f->header1)}
            : gamp_mode_shaping(gamp_mode_at(f->header2.mode), domain, f->header2.clipped);
    if (shaping.rounds.count > 1)
        return shaping.rounds.level + (real ? 0.8f : 0.6f);
    const float before_filter =
        fminf(shaping.limit, 3.0f) * gamp_gain_after_limit(domain, shaping.limit);
    return fmaxf(before_filter, real ? 1.3f : 1.1f) + (real ? 1.6f : 1.0f);
}

/* A packet that happens to resemble the scrambling sequence makes a symbol like an impulse, which
 * the limit would destroy. A Gaussian sample passes 5.5 deviations once in 2e7 times. */
static bool is_impulsive(gamp_framer *f, size_t symbols)
{
    const float highest = f->geometry->domain == GAMP_REAL ? 5.5f : 4.1f;
    for (size_t i = 0; i < symbols; i++)
        if (gamp_format1_peaks_above(&f->format1, &f->header1, f->packet, i, highest))
            return true;
    return false;
}

static size_t start_first(gamp_framer *f, uint16_t length)
{
    const gamp_geometry *g = f->geometry;
    f->header1.length = length;
    f->header1.sequence = f->next_sequence++;
    const size_t payload_symbols = gamp_format1_payload_symbols(&f->format1, &f->header1);
    f->header1.seed++;
    for (int i = 1; i < MOST_SCRAMBLINGS && is_impulsive(f, payload_symbols); i++)
        f->header1.seed++;
    const int sync_symbols = GAMP_PREAMBLE_SYMBOLS + g->first.header_symbols;
    return (size_t)(sync_symbols * gamp_geometry_sync_period(g)) + (size_t)g->ramp_len +
           payload_symbols * (size_t)gamp_geometry_period(g);
}

static size_t start_second(gamp_framer *f, size_t packets)
{
    gamp_header2 *header = &f->header2;
    header->sequence = f->next_sequence;
    f->next_sequence = (uint16_t)(f->next_sequence + packets);
    for (int i = 1;
         i < MOST_SCRAMBLINGS && gamp_format2_is_impulsive(&f->format2, header, f->packet); i++)
        header->seed++;
    f->codeword = 0;
    f->codeword_start =
        (size_t)GAMP_PREAMBLE_SYMBOLS * (size_t)gamp_mode_at(header->mode)->preambles;
    return gamp_layout_samples(f->geometry, header);
}

size_t gamp_framer_start(gamp_framer *f, int mode, const uint8_t *packet, size_t length)
{
    f->header2.mode = (uint8_t)mode;
    f->header2.length = (uint16_t)length;
    f->header2.aggregated = false;
    memcpy(f->packet, packet, length);
    gamp_crc_append(f->packet, length);
    f->next_symbol = 0;
    return f->geometry->format == 1 ? start_first(f, (uint16_t)length) : start_second(f, 1);
}

size_t gamp_framer_aggregate(gamp_framer *f, int mode, gamp_packet_list *packets)
{
    f->header2.mode = (uint8_t)mode;
    const size_t count = gamp_aggregate_fit(f->geometry, &f->header2, *packets);
    packets->count = count > 1 ? count : 1;
    if (count < 2)
        return gamp_framer_start(f, mode, packets->bytes[0], packets->lengths[0]);
    gamp_aggregate_pack(f->geometry, &f->header2, *packets, f->packet);
    f->next_symbol = 0;
    return start_second(f, count);
}

static gamp_framed_symbol next_first(gamp_framer *f, size_t symbol)
{
    gamp_format1 *format = &f->format1;
    const size_t first_payload = GAMP_PREAMBLE_SYMBOLS + (size_t)f->geometry->first.header_symbols;
    if (symbol < first_payload)
        return (gamp_framed_symbol){
            symbol < GAMP_PREAMBLE_SYMBOLS
                ? format->preamble[symbol]
                : gamp_format1_header_symbol(format, &f->header1, symbol - GAMP_PREAMBLE_SYMBOLS),
            &format->sync_transform};
    if (symbol - first_payload >= gamp_format1_payload_symbols(format, &f->header1))
        return (gamp_framed_symbol){0};
    return (gamp_framed_symbol){
        gamp_format1_payload_symbol(format, &f->header1, f->packet, symbol - first_payload),
        &format->payload_transform};
}

static gamp_framed_symbol next_second(gamp_framer *f, size_t symbol)
{
    gamp_format2 *format = &f->format2;
    if (symbol >= f->codeword_start) {
        if (f->codeword == gamp_layout_codewords(f->geometry, &f->header2))
            return (gamp_framed_symbol){0};
        gamp_format2_select(format, &f->header2, f->codeword++);
        gamp_format2_encode(format, f->packet);
        f->codeword_start += format->layout.symbols;
    }
    if (f->codeword == 0)
        return (gamp_framed_symbol){format->preamble[symbol % GAMP_PREAMBLE_SYMBOLS],
                                    &format->sync_transform};
    return (gamp_framed_symbol){
        gamp_format2_symbol(format, symbol + format->layout.symbols - f->codeword_start),
        &format->payload_transform};
}

gamp_framed_symbol gamp_framer_next(gamp_framer *f)
{
    return (f->geometry->format == 1 ? next_first : next_second)(f, f->next_symbol++);
}

gamp_framed_symbol gamp_framer_filler(gamp_framer *f)
{
    const bool first = f->geometry->format == 1;
    const gamp_symbol_kind *qpsk = first ? &f->format1.payload[0] : &f->format2.kinds[0];
    const uint32_t seed = 0x9E3779B9u * (2 * f->fillers++ + 1); /* odd, and so never 0 */
    gamp_pseudo_random_bits(seed, f->filler_bits, qpsk->constellation.bits);
    gamp_constellation_map(&qpsk->constellation, f->filler_bits, f->filler_levels);
    if (first)
        return (gamp_framed_symbol){gamp_format1_shape(&f->format1, qpsk, f->filler_levels,
                                                       gamp_header1_limit(&f->header1)),
                                    &f->format1.payload_transform};
    gamp_format2_select(&f->format2, &f->header2, 0);
    return (gamp_framed_symbol){gamp_format2_shape(&f->format2, f->filler_levels),
                                &f->format2.payload_transform};
}
