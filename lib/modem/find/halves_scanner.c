#include "halves_scanner.h"

#include "core/vector.h"
#include <math.h>

#define DOUBLINGS 3
#define HALF_HOPS (1 << DOUBLINGS) /* in half a symbol */
/* Payload symbols, the most correlated thing that is not a preamble, pass this many times the
 * variance of their coherence about once in 1e9 tries. */
#define THRESHOLD_VARIANCES 10.0f

void gamp_halves_scanner_init(gamp_halves_scanner *s, const gamp_geometry *geometry)
{
    const float band =
        (float)(gamp_geometry_bins(geometry) * (geometry->domain == GAMP_REAL ? 2 : 1)) /
        (float)geometry->fft_len;
    *s = (gamp_halves_scanner){.hop_len = geometry->sync_len / (2 * HALF_HOPS)};
    s->middle = 0.5 * geometry->sync_len - gamp_geometry_backoff(geometry);
    s->period_hops = gamp_geometry_sync_period(geometry) / s->hop_len;
    s->threshold = THRESHOLD_VARIANCES / (0.5f * (float)geometry->sync_len * band);
}

static gamp_hop *hop_before(gamp_halves_scanner *s, size_t now, int back)
{
    return &s->hops[(now - (size_t)back) % GAMP_SCANNER_MEMORY];
}

/* With each half's mean removed, so that DC cannot mask a weak frame. Summed afresh each time: a
 * running sum would remember a loud burst as rounding error. */
static float complex coherence(gamp_halves_scanner *s, size_t now, gamp_sample_sums own)
{
    gamp_sample_sums half = own;
    for (int doubling = 0; doubling < DOUBLINGS; doubling++) {
        const gamp_sample_sums *before = &hop_before(s, now, 1 << doubling)->runs[doubling];
        hop_before(s, now, 0)->runs[doubling] = half;
        half = (gamp_sample_sums){{half.sum.re + before->sum.re, half.sum.im + before->sum.im},
                                  {half.correlation.re + before->correlation.re,
                                   half.correlation.im + before->correlation.im},
                                  half.energy + before->energy};
    }
    hop_before(s, now, 0)->runs[DOUBLINGS] = half;
    const gamp_sample_sums *first = &hop_before(s, now, HALF_HOPS)->runs[DOUBLINGS];
    const float complex early = CMPLXF(first->sum.re, first->sum.im);
    const float complex late = CMPLXF(half.sum.re, half.sum.im);
    const float complex correlation = CMPLXF(half.correlation.re, half.correlation.im);
    const float energy = first->energy + half.energy;
    const float per_sample = 1.0f / (float)(HALF_HOPS * s->hop_len);
    const float varying = energy - crealf(early * conjf(early) + late * conjf(late)) * per_sample;
    if (!(varying > 1e-4f * energy + 1e-25f))
        return 0.0f;
    return (correlation - late * conjf(early) * per_sample) * (2.0f / varying);
}

bool gamp_halves_scanner_next(gamp_halves_scanner *s, const gamp_history *history,
                              gamp_sighting *sighting)
{
    const size_t length = (size_t)s->hop_len, half = HALF_HOPS * length;
    for (size_t now = (size_t)(s->position / s->hop_len); s->position + s->hop_len <= history->end;
         now++) {
        const float complex *samples = gamp_history_at(history, s->position);
        gamp_hop *hop = hop_before(s, now, 0);
        const gamp_sample_sums own = history->kernels->sum_samples(
            (const float *)samples, (const float *)(samples - half), 2 * length);
        hop->coherence = coherence(s, now, own);
        s->position += s->hop_len;

        const float complex equal = hop_before(s, now, s->period_hops)->coherence;
        const float score = -crealf(equal * conjf(hop->coherence));
        if (score > s->threshold && score > s->best_score) {
            s->best_score = score;
            s->best_end = s->position;
            s->best_frequency = cargf(equal - hop->coherence) / (double)half;
        } else if (s->best_score > 0.0f && s->position > s->best_end + (int64_t)half) {
            s->best_score = 0.0f; /* the peak is half a symbol wide, so this was its top */
            *sighting =
                (gamp_sighting){1, (double)s->best_end - s->middle, s->best_frequency, false};
            return true;
        }
    }
    return false;
}
