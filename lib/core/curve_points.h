/* The inside of a gamp_curve. */
#ifndef GAMP_CURVE_POINTS_H
#define GAMP_CURVE_POINTS_H

#include "support/support.h"
#include <gamp/curve.h>

GAMP_BEGIN_DECLS

/* Stands for an infinite rail. The mapper's largest possible sample is about 600. */
#define GAMP_FAR_RAIL 1e4f

typedef struct {
    float input;
    gamp_cfloat output;
} gamp_curve_point;

#define GAMP_CURVE_BUCKETS 1024

/* Narrows the search for an input's segment, by the input's leading bits. Zeros suit two points. */
typedef struct {
    int64_t lowest_rank;
    int shift;
    uint32_t firsts[GAMP_CURVE_BUCKETS];
    size_t reach; /* the segment is at most so many behind its bucket's first */
} gamp_curve_index;

typedef struct {
    gamp_curve_point *at;
    size_t count; /* 0 if the curve does not suit the domain */
    gamp_curve_index index;
} gamp_curve_points;

struct gamp_curve {
    gamp_arena arena;
    const gamp_kernels *kernels;
    gamp_curve_points real, envelope; /* an envelope's first point is the origin */
    const char *restriction;          /* why one of the two is empty */
    bool is_clipper;                  /* unit slope between `low` and `high`, flat outside */
    float low, high;
};

static inline const gamp_curve_points *gamp_curve_points_for(const gamp_curve *curve,
                                                             gamp_domain domain)
{
    return domain == GAMP_REAL ? &curve->real : &curve->envelope;
}

/* For a curve made with rails, symmetric ones if it is to suit complex samples. */
void gamp_curve_move_rails(gamp_curve *curve, float low, float high);

/* Once, when the points are set. */
void gamp_curve_points_index(gamp_curve_points *points);

gamp_cfloat gamp_curve_value(const gamp_curve_points *points, float input);

/* The largest magnitude of an output, for inputs up to `peak`. */
double gamp_curve_highest(const gamp_curve_points *points, float peak);

GAMP_END_DECLS

#endif
