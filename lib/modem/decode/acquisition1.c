/* From a sighting to a decoded header: carrier, timing, DC, noise and channel from the preamble. */
#include "decoder1.h"

#include "core/vector.h"
#include "wiring.h"
#include <math.h>
#include <string.h>

/* The carrier offset is searched over this fraction of the sample rate, to either side. */
#define CARRIER_RANGE 0.1
/* A real preamble matches by SNR / (1 + SNR), and anything else by about 1 / sqrt(tones). */
#define LEAST_MATCH 0.35f
#define CERTAIN_MATCH 0.8f /* ends the search, which goes outwards */
/* No estimate is trusted beyond this SNR. */
#define LOWEST_NOISE 1e-7f
/* Interference can make a few bins outshout all the others. This is over their median. */
#define LOUDEST_PAIR 4.0f
/* Radians per sample. Beyond it, the level may have been measured through a filter off our band. */
#define LEVEL_SAFE_CARRIER 0.05
/* Over the noise, which the preamble gives to a tenth: a header symbol with more needs repair. */
#define SUSPECT_RESIDUAL 1.3f
/* Weights and channel each rest on the other, and settle in so many rounds. */
#define ROUNDS_IN_UNEVEN_NOISE 3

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
    gamp_frame_reset(frame, p);
    frame->first.track =
        (gamp_track){.alignment = second_symbol, .channel = frame->channel, .noise = &frame->noise};
}

/* Until the preamble is done, the track's alignment is that of its second symbol. */
static gamp_alignment preamble_symbol(const gamp_track *track, const gamp_geometry *p, int symbol)
{
    return gamp_alignment_after(&track->alignment, (symbol - 1) * gamp_geometry_sync_period(p));
}

/* Call whenever the alignment has changed. */
static void take_preamble(gamp_decoder1 *d, const gamp_track *track)
{
    for (int symbol = 0; symbol < GAMP_PREAMBLE_SYMBOLS; symbol++) {
        const gamp_alignment a = preamble_symbol(track, d->format.geometry, symbol);
        gamp_demodulator_tones(&d->tracker.demodulator, &a, d->preamble_seen[symbol]);
    }
}

static void observe(gamp_decoder1 *d, int symbol)
{
    const size_t size = gamp_geometry_bins(d->format.geometry) * sizeof(float complex);
    memcpy(d->tracker.seen, d->preamble_seen[symbol], size);
    memcpy(d->tracker.sent, d->preamble_sent[symbol], size);
}

static bool find_level(gamp_decoder1 *d, gamp_frame *frame)
{
    const gamp_geometry *p = d->format.geometry;
    const float power =
        gamp_demodulator_level(&d->tracker.demodulator, &frame->first.track.alignment,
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

static void limit_pairs(gamp_decoder1 *d, float complex *pairs, size_t count)
{
    volk_32fc_magnitude_32f(d->llrs, pairs, (unsigned)count);
    d->format.kernels->limit_envelope(
        (float *)pairs, (const float *)pairs,
        LOUDEST_PAIR * d->format.kernels->median(d->llrs, count) + 1e-10f, 2 * count);
}

static bool find_carrier(gamp_decoder1 *d, gamp_track *track)
{
    const gamp_geometry *p = d->format.geometry;
    gamp_demodulator *demodulator = &d->tracker.demodulator;
    const int length = p->sync_len, tones = d->format.sync.plan.waveform.tones, pairs = tones / 2;
    const int start = p->lowest_bin / (p->fft_len / length);
    const int range = p->domain == GAMP_COMPLEX ? (int)(0.5 * CARRIER_RANGE * length) + 1 : 0;
    float complex *first = (float complex *)d->spectrum, *seen = d->tracker.seen,
                  *sent = d->tracker.sent;
    const gamp_alignment a = preamble_symbol(track, p, 0);
    memcpy(first, gamp_demodulator_bins(demodulator, &a), (size_t)length * sizeof *first);
    pair_bins(first, gamp_demodulator_bins(demodulator, &track->alignment), start - 2 * range,
              pairs + 2 * range, length, seen);
    limit_pairs(d, seen, (size_t)pairs + 2 * (size_t)range);
    pair_bins((const float complex *)d->format.preamble[0],
              (const float complex *)d->format.preamble[1], start, pairs, length, sent);

    const float sent_energy = gamp_energy((const float *)sent, 2 * (size_t)pairs);
    float best = 0.0f, quality = 0.0f;
    int best_shift = 0;
    for (int tried = 0; tried <= 2 * range && quality < CERTAIN_MATCH; tried++) {
        const int shift = tried % 2 ? (tried + 1) / 2 : -tried / 2;
        const float *shifted = (const float *)(seen + range + shift);
        const float match =
            (float)sqrt(gamp_power_of(gamp_correlate(shifted, (const float *)sent, (size_t)pairs)));
        if (!(match > best))
            continue;
        best = match;
        best_shift = shift;
        quality = match / sqrtf(gamp_energy(shifted, 2 * (size_t)pairs) * sent_energy);
    }
    track->alignment.frequency += 4.0 * GAMP_PI * best_shift / length;
    return quality > LEAST_MATCH;
}

/* The mean delay turns each tone against the next; a carrier error, each symbol. */
static void refine_timing_and_carrier(gamp_decoder1 *d, gamp_track *track)
{
    const gamp_geometry *p = d->format.geometry;
    float complex *rough = d->tracker.rough;
    for (int symbol = 0; symbol < GAMP_PREAMBLE_SYMBOLS; symbol++) {
        const gamp_alignment a = preamble_symbol(track, p, symbol);
        observe(d, symbol);
        gamp_symbol_tracker_weigh_channel(&d->tracker, track, &a, 0.5f);
    }
    const size_t stride = (size_t)(p->fft_len / p->sync_len), bins = gamp_geometry_bins(p);
    const double step = 0.5 * cargf(gamp_correlate((const float *)(rough + 2 * stride),
                                                   (const float *)rough, bins - 2 * stride));
    const double complex unturn = cexp(-I * step);
    float complex with_below = 0.0f, with_above = 0.0f;
    for (size_t i = stride; i + stride < bins; i += 2 * stride) {
        with_below += rough[i] * conjf(rough[i - stride]);
        with_above += rough[i] * conjf(rough[i + stride]);
    }
    const double complex second_over_first = with_below * unturn + with_above * conj(unturn);
    memset(rough, 0, bins * sizeof *rough);

    track->alignment.centre -= step * p->sync_len / (2.0 * GAMP_PI);
    if (p->domain == GAMP_COMPLEX)
        track->alignment.frequency += carg(second_over_first) / gamp_geometry_sync_period(p);
}

/* Each preamble symbol leaves half the tones empty, and those show the noise. Once there is a
 * channel, so does what it leaves of the others. */
static void estimate_noise(gamp_decoder1 *d, gamp_track *track)
{
    const gamp_geometry *p = d->format.geometry;
    gamp_symbol_tracker *t = &d->tracker;
    const bool has_channel = track->channel_terms > 0;
    const size_t bins = t->basis->bins;
    float *powers = d->llrs, *in_empty = t->scratch, empty = 0.0f;
    memset(powers, 0, bins * sizeof *powers);
    for (int symbol = 0; symbol < GAMP_PREAMBLE_SYMBOLS; symbol++) {
        observe(d, symbol);
        gamp_symbol_tracker_measure(t, track);
        const float *sent = (const float *)t->sent, *measured = t->powers;
        for (size_t i = 0; i < bins; i++) {
            const float power = measured[i];
            in_empty[i] = fabsf(sent[2 * i]) + fabsf(sent[2 * i + 1]) > 0.0f ? 0.0f : power;
        }
        for (size_t i = 0; i < bins; i++)
            powers[i] += has_channel ? 0.5f * measured[i] : in_empty[i];
        empty += gamp_dot(in_empty, track->noise->weights, bins);
    }
    gamp_tone_noise_learn(track->noise, p, p->sync_len, powers, has_channel ? 2.0f : 1.0f, 0.0f,
                          t->scratch);
    track->noise_var = LOWEST_NOISE + (track->noise->profile.is_white
                                           ? empty / (float)d->format.sync.plan.waveform.tones
                                           : track->noise->profile.floor);
}

static void estimate_channel(gamp_decoder1 *d, gamp_track *track)
{
    const gamp_geometry *p = d->format.geometry;
    for (int symbol = 0; symbol < GAMP_PREAMBLE_SYMBOLS; symbol++) {
        const gamp_alignment a = preamble_symbol(track, p, symbol);
        observe(d, symbol);
        gamp_symbol_tracker_weigh_channel(&d->tracker, track, &a, 0.5f);
    }
    track->channel_weight = 0.0; /* it is the same evidence each time */
    gamp_symbol_tracker_update_channel(&d->tracker, track, p->sync_len,
                                       GAMP_PREAMBLE_SYMBOLS * p->sync_len);
}

/* The mean of the samples, which was the first guess, holds about a tone's worth of signal. */
static void refine_dc(gamp_decoder1 *d, gamp_track *track)
{
    for (int symbol = 0; symbol < GAMP_PREAMBLE_SYMBOLS; symbol++) {
        const gamp_alignment a = preamble_symbol(track, d->format.geometry, symbol);
        observe(d, symbol);
        gamp_symbol_tracker_weigh_dc(&d->tracker, track, &a);
    }
    gamp_symbol_tracker_update_dc(&d->tracker, track);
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
        gamp_demodulator_tones(&d->tracker.demodulator, &track.alignment, seen);
        volk_32fc_x2_multiply_conjugate_32fc(seen, seen, track.channel,
                                             (unsigned)gamp_geometry_bins(p));
        for (size_t i = 0; i < gamp_geometry_bins(p); i++) /* VOLK would leave flush-to-zero set */
            seen[i] *= track.noise->trust[i];
        for (int round = 0; round < 2 && p->domain == GAMP_COMPLEX; round++) { /* phase noise */
            const float turn = residual_turn(seen, gamp_geometry_bins(p));
            gamp_rotate(d->format.kernels, seen, -turn, 0.0, gamp_geometry_bins(p));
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
    gamp_symbol_tracker *t = &d->tracker;
    for (size_t symbol = 0; symbol < (size_t)p->first.header_symbols; symbol++) {
        gamp_track_advance(&frame->first.track, p, p->sync_len);
        gamp_symbol_tracker_take(t, &frame->first.track);
        gamp_tones_from_spectrum(
            p, p->sync_len, gamp_format1_header_symbol(&d->format, &frame->first.header, symbol),
            t->sent);
        gamp_symbol_tracker_align(t, &frame->first.track);
        float complex last_gain = 1.0f;
        const float residual = gamp_symbol_tracker_measure(t, &frame->first.track).residual;
        if (residual > SUSPECT_RESIDUAL * frame->first.track.noise_var *
                           (float)d->format.sync.plan.waveform.tones) {
            gamp_symbol_tracker_repair(t, &frame->first.track, t->sent, &last_gain);
            gamp_symbol_tracker_catch_up(t, &frame->first.track);
            gamp_symbol_tracker_measure(t, &frame->first.track);
        }
        gamp_tone_noise_learn(&frame->noise, p, p->sync_len, t->powers, 1.0f, 1.0f, t->scratch);
        gamp_symbol_tracker_learn(t, &frame->first.track);
        gamp_track_pass_on_gain(&frame->first.track, last_gain);
    }
}

/* An inverted spectrum passes the scanner too, with its carrier on the other side. */
static bool find_carrier_either_way(gamp_decoder1 *d, gamp_frame *frame)
{
    gamp_track *track = &frame->first.track;
    const double sighted = track->alignment.frequency;
    if (!find_level(d, frame))
        return false;
    if (find_carrier(d, track))
        return true;
    track->alignment.inverted = true;
    track->alignment.frequency = -sighted;
    track->alignment.dc = conjf(track->alignment.dc);
    return d->format.geometry->domain == GAMP_COMPLEX && find_carrier(d, track);
}

typedef struct {
    gamp_decoder1 *decoder;
    gamp_track *track;
    gamp_track start;
} preamble_fit;

/* A gamp_preamble_fitter. */
static float fit_preamble(void *context, int q_delay)
{
    preamble_fit *fit = context;
    gamp_decoder1 *d = fit->decoder;
    gamp_track *track = fit->track;
    const size_t bins = gamp_geometry_bins(d->format.geometry);
    *track = fit->start;
    track->alignment.q_delay = q_delay;
    memset(track->channel, 0, bins * sizeof *track->channel);
    gamp_tone_noise_forget(track->noise, d->format.geometry);
    take_preamble(d, track);
    refine_timing_and_carrier(d, track);
    take_preamble(d, track);
    estimate_noise(d, track);
    estimate_channel(d, track);
    refine_dc(d, track);
    take_preamble(d, track);
    estimate_noise(d, track);
    estimate_channel(d, track);
    return track->noise->profile.floor;
}

void gamp_decoder1_acquire(gamp_decoder1 *d, gamp_frame *frame)
{
    const gamp_geometry *p = d->format.geometry;
    gamp_track *track = &frame->first.track;
    frame->state = GAMP_FRAME_FALSE_ALARM;
    if (!find_carrier_either_way(d, frame))
        return;
    if (fabs(track->alignment.frequency) > LEVEL_SAFE_CARRIER)
        find_level(d, frame);
    gamp_fit_best_wiring(p->domain, fit_preamble, &(preamble_fit){d, track, *track});
    for (int round = 0; round < ROUNDS_IN_UNEVEN_NOISE && !frame->noise.profile.is_white; round++) {
        estimate_noise(d, track);
        estimate_channel(d, track);
    }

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
