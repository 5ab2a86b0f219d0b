/* From a sighting to a decoded header: carrier, timing, DC, noise and channel from the preamble. */
#include "decoder1.h"

#include "core/vector.h"
#include <math.h>
#include <string.h>

/* The carrier offset is searched over this fraction of the sample rate, to either side. */
#define CARRIER_RANGE 0.1
/* A real preamble matches by SNR / (1 + SNR), and anything else by about 1 / sqrt(tones). */
#define LEAST_MATCH 0.35f
/* No estimate is trusted beyond this SNR. */
#define LOWEST_NOISE 1e-7f

size_t gamp_frame1_reach(const gamp_geometry *p)
{
    return (size_t)(GAMP_PREAMBLE_SYMBOLS + p->first.header_symbols + 2) *
           (size_t)gamp_geometry_sync_period(p);
}

void gamp_frame1_begin(gamp_frame *frame, const gamp_geometry *p, gamp_sighting sighting)
{
    /* Half a symbol past the header, which leaves room to correct the timing and is still within
     * the shortest frame. */
    const int ahead =
        p->first.header_symbols * gamp_geometry_sync_period(p) + p->sync_len / 2 + p->cp_len;
    const gamp_alignment second_symbol = {
        .length = p->sync_len,
        .centre = sighting.centre,
        .frequency = p->domain == GAMP_COMPLEX ? sighting.frequency : 0.0,
        .horizon = (int64_t)sighting.centre + p->sync_len / 2 - gamp_geometry_backoff(p) + ahead};
    gamp_frame_reset(frame, 1);
    frame->first.track = (gamp_track){.alignment = second_symbol, .channel = frame->channel};
}

/* Until the preamble is done, the track's alignment is that of its second symbol. */
static gamp_alignment preamble_symbol(const gamp_track *track, const gamp_geometry *p, int symbol)
{
    return gamp_alignment_after(&track->alignment, (symbol - 1) * gamp_geometry_sync_period(p));
}

static void observe(gamp_decoder1 *d, const gamp_alignment *a, int symbol)
{
    gamp_front_end_tones(&d->tracker.front_end, a, d->tracker.seen);
    gamp_tones_from_spectrum(d->format.geometry, a->length, d->format.preamble[symbol],
                             d->tracker.sent);
}

static bool find_level(gamp_decoder1 *d, gamp_frame *frame)
{
    const gamp_geometry *p = d->format.geometry;
    const float power = gamp_front_end_level(&d->tracker.front_end, &frame->first.track.alignment,
                                             p->sync_len + gamp_geometry_sync_period(p));
    frame->packet.level_db = 10.0f * log10f(power);
    return power > 1e-30f;
}

/* Each even bin of the first symbol times the conjugate of the next bin of the second: channel and
 * timing cancel, which leaves a known sequence, shifted by the carrier offset. */
static void pair_bins(const float complex *first, const float complex *second, int start, int count,
                      int length, float complex *pairs)
{
    for (int i = 0; i < count; i++)
        pairs[i] = first[(start + 2 * i) & (length - 1)] *
                   conjf(second[(start + 2 * i + 1) & (length - 1)]);
}

static bool find_carrier(gamp_decoder1 *d, gamp_track *track)
{
    const gamp_geometry *p = d->format.geometry;
    gamp_front_end *front_end = &d->tracker.front_end;
    const int length = p->sync_len, tones = d->format.sync.plan.waveform.tones, pairs = tones / 2;
    const int start = p->lowest_bin / (p->fft_len / length);
    const int range = p->domain == GAMP_COMPLEX ? (int)(0.5 * CARRIER_RANGE * length) + 1 : 0;
    float complex *first = (float complex *)d->spectrum, *seen = d->tracker.seen,
                  *sent = d->tracker.sent;
    const gamp_alignment a = preamble_symbol(track, p, 0);
    memcpy(first, gamp_front_end_bins(front_end, &a), (size_t)length * sizeof *first);
    pair_bins(first, gamp_front_end_bins(front_end, &track->alignment), start - 2 * range,
              pairs + 2 * range, length, seen);
    pair_bins((const float complex *)d->format.preamble[0],
              (const float complex *)d->format.preamble[1], start, pairs, length, sent);

    float best = 0.0f;
    int best_shift = 0;
    for (int shift = -range; shift <= range; shift++) {
        const float match = cabsf(gamp_correlate((const float *)(seen + range + shift),
                                                 (const float *)sent, (size_t)pairs));
        best_shift = match > best ? shift : best_shift;
        best = fmaxf(match, best);
    }
    track->alignment.frequency += 4.0 * GAMP_PI * best_shift / length;
    const float norm =
        sqrtf(gamp_energy((const float *)(seen + range + best_shift), 2 * (size_t)pairs) *
              gamp_energy((const float *)sent, 2 * (size_t)pairs));
    return best > LEAST_MATCH * norm;
}

/* The mean delay turns each tone against the next; a carrier error, each symbol. */
static void refine_timing_and_carrier(gamp_decoder1 *d, gamp_track *track)
{
    const gamp_geometry *p = d->format.geometry;
    float complex *rough = d->tracker.rough;
    for (int symbol = 0; symbol < GAMP_PREAMBLE_SYMBOLS; symbol++) {
        const gamp_alignment a = preamble_symbol(track, p, symbol);
        observe(d, &a, symbol);
        gamp_tracker_weigh_channel(&d->tracker, track, &a, 0.5f);
    }
    const size_t stride = (size_t)(p->fft_len / p->sync_len), bins = gamp_geometry_bins(p);
    const double step = 0.5 * cargf(gamp_correlate((const float *)(rough + 2 * stride),
                                                   (const float *)rough, bins - 2 * stride));
    const double complex unturn = cexp(-I * step);
    double complex second_over_first = 0.0;
    for (size_t i = stride; i + stride < bins; i += 2 * stride)
        second_over_first +=
            rough[i] * conj(rough[i - stride] / unturn + rough[i + stride] * unturn);
    memset(rough, 0, bins * sizeof *rough);

    track->alignment.centre -= step * p->sync_len / (2.0 * GAMP_PI);
    if (p->domain == GAMP_COMPLEX)
        track->alignment.frequency += carg(second_over_first) / gamp_geometry_sync_period(p);
}

/* Each preamble symbol leaves half the tones empty, and those show the noise. */
static float energy_of_empty_tones(const gamp_tracker *t)
{
    double energy = 0.0;
    for (size_t i = 0; i < t->smoother->bins; i++)
        energy += t->sent[i] == 0.0f ? gamp_power_of(t->seen[i]) : 0.0;
    return (float)energy;
}

static void estimate_channel(gamp_decoder1 *d, gamp_track *track)
{
    const gamp_geometry *p = d->format.geometry;
    float noise = 0.0f;
    for (int symbol = 0; symbol < GAMP_PREAMBLE_SYMBOLS; symbol++) {
        const gamp_alignment a = preamble_symbol(track, p, symbol);
        observe(d, &a, symbol);
        gamp_tracker_weigh_channel(&d->tracker, track, &a, 0.5f);
        noise += energy_of_empty_tones(&d->tracker);
    }
    track->noise_var = noise / (float)d->format.sync.plan.waveform.tones + LOWEST_NOISE;
    gamp_tracker_update_channel(&d->tracker, track, p->sync_len,
                                GAMP_PREAMBLE_SYMBOLS * p->sync_len);
}

/* The mean of the samples, which was the first guess, holds about a tone's worth of signal. */
static void refine_dc(gamp_decoder1 *d, gamp_track *track)
{
    for (int symbol = 0; symbol < GAMP_PREAMBLE_SYMBOLS; symbol++) {
        const gamp_alignment a = preamble_symbol(track, d->format.geometry, symbol);
        observe(d, &a, symbol);
        gamp_tracker_weigh_dc(&d->tracker, track, &a);
    }
    gamp_tracker_update_dc(&d->tracker, track);
}

/* How far 4-QAM tones are turned from the nearest points, up to an eighth of a turn. */
static float residual_turn(const float complex *tones, size_t count)
{
    float along = 0.0f, across = 0.0f;
    for (size_t i = 0; i < count; i++) {
        const float re = crealf(tones[i]), im = cimagf(tones[i]);
        along += fabsf(re) + fabsf(im);
        across += im * copysignf(1.0f, re) - re * copysignf(1.0f, im);
    }
    return atan2f(across, along);
}

/* The header repeats across its symbols' tones, and the copies add by their channel's strength. */
static gamp_header_status read_header(gamp_decoder1 *d, gamp_frame *frame)
{
    const gamp_geometry *p = d->format.geometry;
    const gamp_constellation *constellation = &d->format.sync.constellation;
    gamp_track track = frame->first.track;
    float complex *seen = d->tracker.seen;
    float sums[GAMP_HEADER1_BITS] = {0};
    for (size_t symbol = 0; symbol < (size_t)p->first.header_symbols; symbol++) {
        gamp_track_advance(&track, p, p->sync_len);
        gamp_front_end_tones(&d->tracker.front_end, &track.alignment, seen);
        volk_32fc_x2_multiply_conjugate_32fc(seen, seen, track.channel,
                                             (unsigned)gamp_geometry_bins(p));
        for (int round = 0; round < 2 && p->domain == GAMP_COMPLEX; round++) { /* phase noise */
            const float turn = residual_turn(seen, gamp_geometry_bins(p));
            gamp_rotate(seen, -turn, 0.0, gamp_geometry_bins(p));
            track.alignment.phase += turn;
        }
        gamp_tones_to_spectrum(p, p->sync_len, seen, d->spectrum);
        gamp_constellation_llrs(constellation, &(gamp_evidence){d->spectrum, NULL, 1.0f}, d->llrs);
        for (size_t i = 0; i < constellation->bits; i++)
            sums[(symbol * constellation->bits + i) % GAMP_HEADER1_BITS] += d->llrs[i];
    }
    uint8_t bytes[GAMP_HEADER1_BYTES] = {0};
    for (size_t i = 0; i < GAMP_HEADER1_BITS; i++)
        bytes[i / 8] |= (uint8_t)((sums[i] > 0.0f) << (7 - i % 8));
    return gamp_header1_parse(bytes, &frame->first.header);
}

static void learn_from_header(gamp_decoder1 *d, gamp_frame *frame)
{
    const gamp_geometry *p = d->format.geometry;
    gamp_tracker *t = &d->tracker;
    for (size_t symbol = 0; symbol < (size_t)p->first.header_symbols; symbol++) {
        gamp_track_advance(&frame->first.track, p, p->sync_len);
        gamp_front_end_tones(&t->front_end, &frame->first.track.alignment, t->seen);
        gamp_tones_from_spectrum(
            p, p->sync_len, gamp_format1_header_symbol(&d->format, &frame->first.header, symbol),
            t->sent);
        gamp_tracker_align(t, &frame->first.track);
        gamp_tracker_learn(t, &frame->first.track);
    }
}

void gamp_decoder1_acquire(gamp_decoder1 *d, gamp_frame *frame)
{
    const gamp_geometry *p = d->format.geometry;
    gamp_track *track = &frame->first.track;
    frame->state = GAMP_FRAME_FALSE_ALARM;
    if (!find_level(d, frame) || !find_carrier(d, track))
        return;
    memset(track->channel, 0, gamp_geometry_bins(p) * sizeof *track->channel);
    refine_timing_and_carrier(d, track);
    estimate_channel(d, track);
    refine_dc(d, track);
    track->channel_weight = 0.0; /* the same evidence again, now without the DC */
    estimate_channel(d, track);

    const int period = gamp_geometry_sync_period(p);
    track->elapsed = 0.5 * period;
    track->origin = track->alignment.centre - track->elapsed;
    frame->packet.position =
        llround(track->alignment.centre + 0.5 * p->sync_len) - 2 * (int64_t)period;
    const gamp_header_status status = read_header(d, frame);
    if (status != GAMP_HEADER_VALID) {
        frame->state =
            status == GAMP_HEADER_DAMAGED ? GAMP_FRAME_BAD_HEADER : GAMP_FRAME_UNSUPPORTED;
        return;
    }
    learn_from_header(d, frame);
    gamp_frame1_expect_symbol(frame, p);
}
