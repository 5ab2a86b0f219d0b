#include "repair.h"

#include "core/vector.h"
#include "sync/clicks.h"
#include "sync/gain_curve.h"
#include <string.h>

/* Fewer samples at a symbol's end do not say what gain the next will have. */
#define SHORTEST_LAST_LINE 48
/* A gain curve is believed if it explains this many times the noise in a tone, and this share of
 * the residual. Noise alone gives it about 5 times. */
#define LEAST_EXPLAINED_TONES 14.0
#define LEAST_EXPLAINED_SHARE 0.05

void gamp_repairer_init(gamp_repairer *r, size_t fft_len, gamp_arena *arena)
{
    r->window = (float complex *)gamp_arena_floats(arena, 2 * fft_len);
    r->expected = (float complex *)gamp_arena_floats(arena, 2 * fft_len);
}

static float complex usable_gain(const gamp_gain_curve *curve, size_t sample)
{
    const float complex gain = gamp_gain_curve_at(curve, sample);
    return gamp_power_of(gain) > 0.02 ? gain : 1.0f;
}

/* Divides the window by its gain, against what is expected. Returns false if that is plainly 1. */
static bool undo_gain(gamp_repairer *r, const gamp_geometry *g, size_t length,
                      float complex *last_gain)
{
    const gamp_gain_curve curve = gamp_gain_curve_fit(r->window, r->expected, length);
    const double tones = (double)gamp_geometry_tones(g) * (double)length / g->fft_len;
    if (!(curve.explained >
          fmax(LEAST_EXPLAINED_SHARE, LEAST_EXPLAINED_TONES / tones) * curve.residual))
        return false;
    for (size_t i = 0; i < length; i++) {
        const float complex gain = usable_gain(&curve, i);
        r->window[i] *= conjf(gain) / (float)gamp_power_of(gain);
    }
    *last_gain =
        usable_gain(&curve, (curve.turn + SHORTEST_LAST_LINE > length ? curve.turn : length) - 1);
    return true;
}

bool gamp_repair_symbol(gamp_repairer *r, gamp_demodulator *d, const gamp_alignment *a,
                        const float complex *expected, float complex *tones,
                        float complex *last_gain)
{
    const size_t length = (size_t)a->length;
    *last_gain = 1.0f;
    memcpy(r->window, d->window, length * sizeof *r->window);
    gamp_demodulator_synthesize(d, a, expected, r->expected);
    const bool moved = undo_gain(r, d->geometry, length, last_gain);
    size_t holes = 0;
    for (size_t i = 0; i < length; i++) {
        holes += r->window[i] == 0.0f;
        r->window[i] = r->window[i] == 0.0f ? 0.0f : r->window[i] - r->expected[i];
    }
    holes += gamp_blank_clicks(d->kernels, d->geometry->domain, (float *)r->window, length);
    /* Many holes are a gap in the signal, and filling it would only confirm the decisions. */
    if (holes > length / 3 || (!holes && !moved))
        return false;
    /* What is left of the residual stands for all of it, so that wrong decisions show in full. They
     * hide in the holes more than by chance, hence the square. */
    const float boost = powf((float)length / (float)(length - holes), 2.0f);
    for (size_t i = 0; i < length; i++)
        r->window[i] = boost * r->window[i] + r->expected[i];
    gamp_demodulator_analyse(d, a, r->window, tones);
    return true;
}
