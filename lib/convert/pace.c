#include "pace.h"

#include <math.h>

size_t gamp_pace_room(gamp_pace *p, double now)
{
    const double drained = (now - p->time) * p->rate;
    p->most = fmax(p->most - drained * (1.0 - GAMP_PACE_TOLERANCE), 0.0);
    if (p->is_filled && p->most == 0.0) {
        p->underruns++;
        p->is_filled = false;
    }
    p->least = fmax(p->least - drained * (1.0 + GAMP_PACE_TOLERANCE), 0.0);
    p->time = now;
    return (size_t)fmax(p->depth - p->least, 0.0);
}

void gamp_pace_wrote(gamp_pace *p, size_t count)
{
    p->least += (double)count;
    p->most = fmin(p->most + (double)count, p->depth + p->slack);
    p->is_filled = p->is_filled || p->most > p->depth / 2.0;
}
