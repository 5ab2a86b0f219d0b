#include "level_meter.h"

#include "core/vector.h"
#include <math.h>

#define RISE 2.0 /* a ratio of powers */
#define RECENT_SECONDS 0.03
#define USUAL_SECONDS 1.0

bool gamp_level_meter_has_risen(gamp_level_meter *m, const float *samples, size_t count)
{
    if (!count)
        return false;
    const double power = gamp_energy(samples, count) / (double)count;
    const double seconds = (double)count / m->rate;
    m->recent += (power - m->recent) * -expm1(-seconds / RECENT_SECONDS);
    const bool has_risen = m->recent > RISE * m->usual;
    m->usual += (power - m->usual) * -expm1(-seconds / USUAL_SECONDS);
    return has_risen;
}

void gamp_level_meter_forget_recent(gamp_level_meter *m)
{
    m->recent = 0.0;
}
