#include "frame.h"

#include "core/vector.h"
#include <math.h>

void gamp_frame_init(gamp_frame *frame, const gamp_preset *preset, const gamp_kernels *kernels,
                     gamp_arena *arena)
{
    const size_t bins = gamp_geometry_bins(&preset->first) + gamp_geometry_bins(&preset->second);
    const gamp_layout_bounds bounds = gamp_layout_largest(&preset->second);
    frame->bytes = gamp_arena_reserve(arena, bounds.frame_bytes, 1);
    frame->channel = (float complex *)gamp_arena_floats(arena, 2 * bins);
    frame->tones = gamp_arena_reserve(arena, bins, sizeof *frame->tones);
    gamp_tone_noise_init(&frame->noise, bins, kernels, arena);
    gamp_aggregate_memory *memory = &frame->aggregate_memory;
    for (size_t i = 0; i < GAMP_LARGEST_GROUP; i++)
        memory->member_bytes[i] = gamp_arena_reserve(arena, bounds.message_bits / 8, 1);
    memory->stored = gamp_arena_reserve(arena, GAMP_MOST_CODEWORDS, sizeof *memory->stored);
    memory->channel = (float complex *)gamp_arena_floats(arena, 2 * bins);
    memory->weights = gamp_arena_floats(arena, bins);
}

void gamp_frame_reset(gamp_frame *frame, const gamp_geometry *g)
{
    *frame = (gamp_frame){.state = GAMP_FRAME_SIGHTED,
                          .format = g->format,
                          .bytes = frame->bytes,
                          .channel = frame->channel,
                          .noise = frame->noise,
                          .tones = frame->tones,
                          .aggregate_memory = frame->aggregate_memory};
    gamp_tone_noise_forget(&frame->noise, g);
}

void gamp_frame_describe(gamp_frame *frame, double clock, size_t parts)
{
    const gamp_alignment *a = gamp_frame_alignment(frame);
    gamp_packet *packet = &frame->packet;
    packet->bytes = frame->bytes;
    packet->snr_db = gamp_snr_db(frame->signal, frame->residual);
    packet->frequency_offset = (float)(a->frequency / (2.0 * GAMP_PI));
    packet->clock_offset_ppm = (float)(1e6 * clock);
    packet->iterations = (float)(frame->iterations / (double)parts);
    packet->inverted = a->inverted;
    packet->q_delay = a->q_delay;
}

void gamp_frame_report_tones(gamp_frame *frame, const gamp_geometry *g, gamp_last_symbol last)
{
    const size_t bins = gamp_geometry_bins(g);
    const float per_mean =
        (float)bins / (gamp_energy((const float *)last.channel, 2 * bins) + 1e-30f);
    const float noise = last.noise_var * per_mean / (2.0f * last.tone_var);
    const float per_rms = 1.0f / sqrtf(last.tone_var);
    gamp_tone_report *report = frame->tones;
    for (int bin = g->lowest_bin, i = 0; bin <= g->highest_bin; bin++, i++) {
        if (bin == 0)
            continue;
        const float complex h = last.channel[i], y = last.seen[i];
        const float power = crealf(h) * crealf(h) + cimagf(h) * cimagf(h) + 1e-30f;
        const float complex before = CMPLXF(crealf(y) * crealf(h) + cimagf(y) * cimagf(h),
                                            cimagf(y) * crealf(h) - crealf(y) * cimagf(h)) *
                                     (per_rms / (last.gain * power));
        const float complex after = per_rms * last.detected[bin & (g->fft_len - 1)];
        *report++ = (gamp_tone_report){(float)bin / (float)g->fft_len,
                                       power * per_mean,
                                       noise / frame->noise.weights[i],
                                       {crealf(before), cimagf(before)},
                                       {crealf(after), cimagf(after)}};
    }
    frame->packet.tones = frame->tones;
    frame->packet.tone_count = gamp_geometry_tones(g);
}
