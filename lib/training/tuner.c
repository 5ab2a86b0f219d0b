#include "tuner.h"

#include "core/vector.h"
#include <string.h>

#define PIECE ((size_t)1024) /* samples, over which a rotation stays exact */

bool gamp_tuner_init(gamp_tuner *t, const gamp_history *history, gamp_arena *arena,
                     gamp_error *error)
{
    t->history = history;
    t->piece = gamp_arena_floats(arena, 4 * PIECE);
    return gamp_resampler_init(&t->resampler, history->kernels, arena, error);
}

void gamp_tuner_take(gamp_tuner *t, const gamp_tuning *tuning, double offset, size_t count,
                     float complex *out)
{
    const gamp_history *h = t->history;
    const double step = 1.0 + tuning->clock;
    for (size_t done = 0; done < count; done += PIECE) {
        const size_t length = count - done < PIECE ? count - done : PIECE;
        const double position = tuning->start + (offset + (double)done) * step;
        const int64_t first = (int64_t)floor(position) - GAMP_RESAMPLER_REACH;
        const int64_t end =
            (int64_t)floor(position + (double)length * step) + GAMP_RESAMPLER_REACH + 1;
        if (first < h->first || end > h->end) {
            memset(out + done, 0, length * sizeof *out);
            continue;
        }
        const float *samples = (const float *)gamp_history_at(h, first);
        const gamp_rotation rotation = {samples,
                                        samples,
                                        false,
                                        gamp_narrow(tuning->dc),
                                        1.0f,
                                        tuning->frequency * (tuning->start - (double)first),
                                        -tuning->frequency};
        h->kernels->rotate(t->piece, &rotation, 2 * (size_t)(end - first));
        gamp_resample(&t->resampler, t->piece, position - (double)first, step, length,
                      (float *)(out + done));
    }
}
