#include "sync.h"

#include "core/vector.h"
#include <string.h>

void gamp_sync_copy(gamp_sync *to, const gamp_sync *from, const gamp_geometry *g)
{
    const size_t bins = gamp_geometry_bins(g);
    float complex *channel =
        memcpy(to->prior.channel, from->prior.channel, bins * sizeof *to->prior.channel);
    float *weights = memcpy(to->weights, from->weights, bins * sizeof *to->weights);
    *to = *from;
    to->prior.channel = channel;
    to->weights = weights;
}

bool gamp_sync_is_finite(const gamp_sync *sync)
{
    const gamp_alignment *a = &sync->alignment;
    return isfinite(a->centre + a->phase + a->frequency + a->clock);
}

float gamp_sync_signal(const gamp_sync *sync, const gamp_geometry *g)
{
    return gamp_geometry_tone_power(g) *
           gamp_energy((const float *)sync->prior.channel, 2 * gamp_geometry_bins(g)) /
           (float)gamp_geometry_bins(g);
}

int64_t gamp_sync_horizon(const gamp_sync *sync, const gamp_geometry *g, size_t symbols,
                          bool is_last)
{
    const gamp_alignment *a = &sync->alignment;
    const double last =
        a->centre + (double)(symbols - 1) * gamp_geometry_period(g) * (1.0 + a->clock);
    const int64_t end = llround(last) + g->fft_len / 2 - gamp_geometry_backoff(g) +
                        (is_last && !sync->has_neighbour ? 0 : GAMP_FILTER_REACH + a->spare_after);
    return end > a->horizon ? end : a->horizon;
}

void gamp_sync_skip(gamp_sync *sync, const gamp_geometry *g, double symbols)
{
    gamp_alignment *a = &sync->alignment;
    *a = gamp_alignment_after(a, symbols * gamp_geometry_period(g) * (1.0 + a->clock));
    sync->prior.lead += (float)symbols;
    sync->prior.gain_var = 1.0f;
}

void gamp_sync_forget_channel(gamp_sync *sync, const gamp_geometry *g)
{
    sync->prior.term_var =
        gamp_energy((const float *)sync->prior.channel, 2 * gamp_geometry_bins(g));
    sync->prior.lead = 1.0f;
    sync->prior.gain_var = 0.0f;
}
