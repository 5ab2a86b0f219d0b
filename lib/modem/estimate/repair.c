#include "repair.h"

#include "core/vector.h"

#include "sync/clicks.h"
#include <string.h>

void gamp_repairer_init(gamp_repairer *r, size_t fft_len, gamp_arena *arena)
{
    r->window = (float complex *)gamp_arena_floats(arena, 2 * fft_len);
    r->expected = (float complex *)gamp_arena_floats(arena, 2 * fft_len);
}

bool gamp_repair_symbol(gamp_repairer *r, gamp_demodulator *d, const gamp_alignment *a,
                        const float complex *expected, float complex *tones)
{
    const size_t length = (size_t)a->length;

    memcpy(r->window, d->window, length * sizeof *r->window);
    gamp_demodulator_synthesize(d, a, expected, r->expected);

    size_t holes = 0;
    for (size_t i = 0; i < length; i++) {
        holes += r->window[i] == 0.0f;
        r->window[i] = r->window[i] == 0.0f ? 0.0f : r->window[i] - r->expected[i];
    }
    holes += gamp_blank_clicks(d->kernels, d->geometry->domain, (float *)r->window, length);
    /* Many holes are a gap in the signal, and filling it would only confirm the decisions. */
    if (holes > length / 3 || !holes)
        return false;
    /* What is left of the residual stands for all of it, so that wrong decisions show in full. They
     * hide in the holes more than by chance, hence the square. */
    const float boost = powf((float)length / (float)(length - holes), 2.0f);
    for (size_t i = 0; i < length; i++)
        r->window[i] = boost * r->window[i] + r->expected[i];
    gamp_demodulator_analyse(d, a, r->window, tones);
    return true;
}
