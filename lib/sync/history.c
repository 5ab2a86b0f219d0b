#include "history.h"

#include <string.h>

/* Sizes are multiples of this, so a sample's alignment, and with it VOLK's choice of kernel and its
 * rounding, depends on its position alone. */
#define GRAIN 64

static size_t round_up(size_t count)
{
    return (count + GRAIN - 1) / GRAIN * GRAIN;
}

bool gamp_history_init(gamp_history *h, size_t depth, size_t batch, const gamp_kernels *kernels,
                       gamp_arena *arena, gamp_error *error)
{
    h->depth = round_up(depth);
    /* With room for twice the depth, moving the kept samples costs little. */
    h->capacity = h->depth + GRAIN + round_up(batch > 2 * depth ? batch : 2 * depth);
    h->batch = batch;
    h->kernels = kernels;
    h->samples = (float complex *)gamp_arena_floats(arena, 2 * h->capacity);
    h->first = -(int64_t)h->depth;
    h->end = 0;
    return gamp_arena_ok(arena, error);
}

static void make_room(gamp_history *h, size_t count)
{
    const size_t filled = (size_t)(h->end - h->first);
    if (filled + count <= h->capacity)
        return;
    const size_t dropped = (filled - h->depth) / GRAIN * GRAIN;
    memmove(h->samples, h->samples + dropped, (filled - dropped) * sizeof *h->samples);
    h->first += (int64_t)dropped;
}

size_t gamp_history_extend(gamp_history *h, size_t count)
{
    const size_t taken = count < h->batch ? count : h->batch;
    make_room(h, taken);
    h->end += (int64_t)taken;
    return taken;
}

void gamp_history_write(const gamp_history *h, int64_t position, const float *restrict samples,
                        size_t count, gamp_domain domain)
{
    float complex *out = h->samples + (position - h->first);
    if (domain == GAMP_COMPLEX)
        h->kernels->copy_usable((float *)out, samples, 2 * count);
    else
        for (size_t i = 0; i < count; i++)
            out[i] = gamp_is_usable(samples[i]) ? samples[i] : 0.0f;
}
