#include "stretch.h"

#include <stdlib.h>
#include <string.h>

gamp_stretch gamp_stretch_of(const float *values, size_t count, gamp_domain domain)
{
    gamp_stretch s = {values, count, domain, 0.0f, 0.0};
    double complex mean = 0.0;
    for (size_t i = 0; i < count; i++)
        mean += gamp_stretch_at(&s, i);
    s.mean = count ? (float complex)(mean / (double)count) : 0.0f;
    for (size_t i = 0; i < count; i++)
        s.power += gamp_power_of(gamp_stretch_at(&s, i)) / (double)count;
    return s;
}

double gamp_stretch_kurtosis(const gamp_stretch *s)
{
    double sum = 0.0;
    for (size_t i = 0; i < s->count && s->power > 0.0; i++) {
        const double power = gamp_power_of(gamp_stretch_at(s, i)) / s->power;
        sum += power * power / (double)s->count;
    }
    return sum / (s->domain == GAMP_REAL ? 3.0 : 2.0);
}

bool gamp_periodogram_init(gamp_periodogram *p, size_t length, gamp_error *error)
{
    *p = (gamp_periodogram){.length = length};
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    p->window = gamp_arena_floats(&p->arena, length);
    p->piece = (float complex *)gamp_arena_floats(&p->arena, 2 * length);
    p->bins = (float complex *)gamp_arena_floats(&p->arena, 2 * length);
    if (!kernels || !gamp_transform_init(&p->transform, GAMP_COMPLEX, (int)length, kernels,
                                         GAMP_PLAN_REPEATABLE, &p->arena, error))
        return false;
    for (size_t i = 0; i < length; i++)
        p->window[i] =
            (float)(sqrt(8.0 / 3.0) * pow(sin(GAMP_PI * ((double)i + 0.5) / (double)length), 2.0));
    return true;
}

void gamp_periodogram_release(gamp_periodogram *p)
{
    gamp_transform_release(&p->transform);
    gamp_arena_release(p->arena);
}

float gamp_periodogram_average(gamp_periodogram *p, const gamp_stretch *s, double least_power,
                               float *spectrum)
{
    const size_t length = p->length;
    float pieces = 0.0f;
    memset(spectrum, 0, length * sizeof *spectrum);
    for (size_t first = 0; first + length <= s->count; first += length) {
        double energy = 0.0;
        /* Not with VOLK, whose kernel for this can leave flush-to-zero set. */
        for (size_t i = 0; i < length; i++) {
            const float complex sample = gamp_stretch_at(s, first + i);
            energy += gamp_power_of(sample);
            p->piece[i] = sample * p->window[i];
        }
        if (energy < least_power * (double)length)
            continue;
        gamp_transform_forward(&p->transform, (const float *)p->piece, (float *)p->bins);
        pieces++;
        for (size_t i = 0; i < length; i++)
            spectrum[i] +=
                ((float)gamp_power_of(p->bins[(i + length / 2) % length]) - spectrum[i]) / pieces;
    }
    return pieces;
}

static int ascending(const void *a, const void *b)
{
    const float first = *(const float *)a, second = *(const float *)b;
    return (first > second) - (first < second);
}

float gamp_quantile(float *values, size_t count, double share)
{
    qsort(values, count, sizeof *values, ascending);
    return values[(size_t)(share * (double)(count - 1) + 0.5)];
}
