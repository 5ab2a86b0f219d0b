#include "curve_points.h"

#include <math.h>

#define LOWEST_THRESHOLD 0.001f

static gamp_curve *allocate_curve(size_t real_points, size_t envelope_points, gamp_error *error)
{
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    gamp_curve *curve = kernels ? gamp_object_create(sizeof *curve, error) : NULL;
    if (!curve)
        return NULL;
    curve->kernels = kernels;
    curve->real.at = gamp_arena_alloc(&curve->arena, real_points, sizeof(gamp_curve_point));
    curve->envelope.at = gamp_arena_alloc(&curve->arena, envelope_points, sizeof(gamp_curve_point));
    curve->real.count = real_points;
    curve->envelope.count = envelope_points;
    if (gamp_arena_ok(&curve->arena, error))
        return curve;
    gamp_curve_destroy(curve);
    return NULL;
}

void gamp_curve_destroy(gamp_curve *curve)
{
    if (curve)
        gamp_arena_release(curve->arena);
}

void gamp_curve_move_rails(gamp_curve *curve, float low, float high)
{
    const float bottom = fmaxf(low, -GAMP_FAR_RAIL), top = fminf(high, GAMP_FAR_RAIL);
    curve->is_clipper = true;
    curve->low = low;
    curve->high = high;
    curve->real.at[0] = (gamp_curve_point){bottom, {bottom, 0.0f}};
    curve->real.at[1] = (gamp_curve_point){top, {top, 0.0f}};
    if (curve->envelope.count)
        curve->envelope.at[1] = curve->real.at[1];
}

gamp_curve *gamp_curve_create_rails(float low, float high, gamp_error *error)
{
    if (!(low < high &&
          fminf(high, GAMP_FAR_RAIL) - fmaxf(low, -GAMP_FAR_RAIL) >= LOWEST_THRESHOLD)) {
        gamp_refuse(error,
                    "the rails are %g and %g; the second must be at least %g above the first", low,
                    high, LOWEST_THRESHOLD);
        return NULL;
    }
    gamp_curve *curve = allocate_curve(2, low == -high ? 2 : 0, error);
    if (!curve)
        return NULL;
    curve->restriction = "has unequal rails, so it suits only real samples";
    gamp_curve_move_rails(curve, low, high);
    return curve;
}

gamp_curve *gamp_curve_create_clipper(float threshold, gamp_error *error)
{
    if (threshold >= LOWEST_THRESHOLD)
        return gamp_curve_create_rails(-threshold, threshold, error);
    gamp_refuse(error, "threshold is %g; it must be at least %g, or inf for no clipping", threshold,
                LOWEST_THRESHOLD);
    return NULL;
}

static bool check_table(const float *input, const float *output, const float *phase, size_t points,
                        gamp_error *error)
{
    if (!gamp_check_int("the number of curve points", (long)points, 2, GAMP_MAX_CURVE_POINTS,
                        error))
        return false;
    if (!input || !output)
        return gamp_refuse(error, "the curve's inputs or outputs are NULL");
    for (size_t i = 0; i < points; i++) {
        if (!(fabsf(input[i]) <= GAMP_FAR_RAIL && fabsf(output[i]) <= GAMP_FAR_RAIL))
            return gamp_refuse(error, "curve point %zu is (%g, %g); both must lie within +-%g",
                               i + 1, input[i], output[i], GAMP_FAR_RAIL);
        if (phase && !isfinite(phase[i]))
            return gamp_refuse(error, "curve point %zu has phase %g; it must be finite", i + 1,
                               phase[i]);
        if (i > 0 && !(input[i] > input[i - 1]))
            return gamp_refuse(error, "curve point %zu has input %g after %g; inputs must increase",
                               i + 1, input[i], input[i - 1]);
    }
    return true;
}

gamp_curve *gamp_curve_create_table(const float *input, const float *output, const float *phase,
                                    size_t points, gamp_error *error)
{
    if (!check_table(input, output, phase, points, error))
        return NULL;
    const size_t origin = input[0] > 0.0f ? 1 : 0;
    const bool suits_envelope = origin || (input[0] == 0.0f && output[0] == 0.0f);
    if (phase && !suits_envelope) {
        gamp_refuse(error,
                    "a curve with a phase starts at (%g, %g); it must start at (0, 0) or at "
                    "a positive input",
                    input[0], output[0]);
        return NULL;
    }
    gamp_curve *curve =
        allocate_curve(phase ? 0 : points, suits_envelope ? origin + points : 0, error);
    if (!curve)
        return NULL;
    curve->restriction = phase ? "acts on the envelope, so it suits only complex samples"
                               : "starts neither at (0, 0) nor at a positive input, so it suits "
                                 "only real samples";
    for (size_t i = 0; i < points; i++) {
        const float angle = phase ? phase[i] : 0.0f;
        const gamp_curve_point point = {input[i],
                                        {output[i] * cosf(angle), output[i] * sinf(angle)}};
        if (!phase)
            curve->real.at[i] = point;
        if (suits_envelope)
            curve->envelope.at[origin + i] = point;
    }
    gamp_curve_points_index(&curve->real);
    gamp_curve_points_index(&curve->envelope);
    return curve;
}

static void copy_points(gamp_curve_points *to, const gamp_curve_points *from, float input_scale)
{
    for (size_t i = 0; i < from->count; i++)
        to->at[i] = (gamp_curve_point){from->at[i].input * input_scale, from->at[i].output};
    gamp_curve_points_index(to);
}

gamp_curve *gamp_curve_create_driven(const gamp_curve *curve, float drive_db, gamp_error *error)
{
    if (!curve) {
        gamp_refuse(error, "curve is NULL");
        return NULL;
    }
    if (!gamp_check_float("drive_db", drive_db, -60.0, 60.0, error))
        return NULL;
    gamp_curve *driven = allocate_curve(curve->real.count, curve->envelope.count, error);
    if (!driven)
        return NULL;
    driven->restriction = curve->restriction;
    driven->is_clipper = curve->is_clipper && drive_db == 0.0f;
    driven->low = curve->low;
    driven->high = curve->high;
    const float input_scale = powf(10.0f, -drive_db / 20.0f);
    copy_points(&driven->real, &curve->real, input_scale);
    copy_points(&driven->envelope, &curve->envelope, input_scale);
    return driven;
}

gamp_status gamp_curve_check(const gamp_curve *curve, gamp_domain domain, gamp_error *error)
{
    if (!curve)
        return gamp_status_of(gamp_refuse(error, "curve is NULL"));
    return gamp_status_of(gamp_curve_points_for(curve, domain)->count > 0 ||
                          gamp_refuse(error, "the curve %s", curve->restriction));
}
