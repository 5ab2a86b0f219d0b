/* Named curves: amplifier models and optimised presets. */
#include "support/support.h"

#include <gamp/curve.h>
#include <math.h>
#include <string.h>

/* Steps of 1.4% over the amplitudes that occur keep the table within 1e-4 of a model. */
#define MODEL_POINTS 768
#define MODEL_LOWEST_INPUT 4e-4
#define MODEL_HIGHEST_INPUT 16.0

typedef struct {
    float input[MODEL_POINTS], output[MODEL_POINTS], phase[MODEL_POINTS];
} model_table;

static double model_input(int point)
{
    return MODEL_LOWEST_INPUT *
           pow(MODEL_HIGHEST_INPUT / MODEL_LOWEST_INPUT, point / (MODEL_POINTS - 1.0));
}

static bool check_saturation(float saturation, gamp_error *error)
{
    return gamp_check_float("saturation", saturation, 0.01f, 1000.0, error);
}

gamp_curve *gamp_curve_create_rapp(float saturation, float smoothness, gamp_error *error)
{
    if (!check_saturation(saturation, error) ||
        !gamp_check_float("smoothness", smoothness, 0.5, 20.0, error))
        return NULL;
    model_table table;
    for (int i = 0; i < MODEL_POINTS; i++) {
        const double r = model_input(i), order = 2.0 * smoothness;
        table.input[i] = (float)r;
        table.output[i] = (float)(r / pow(1.0 + pow(r / saturation, order), 1.0 / order));
        table.phase[i] = 0.0f;
    }
    return gamp_curve_create_table(table.input, table.output, table.phase, MODEL_POINTS, error);
}

gamp_curve *gamp_curve_create_saleh(float saturation, float phase, gamp_error *error)
{
    if (!check_saturation(saturation, error) || !gamp_check_float("phase", phase, -1.5, 1.5, error))
        return NULL;
    model_table table;
    for (int i = 0; i < MODEL_POINTS; i++) {
        const double r = model_input(i), drive = r * r / saturation / saturation;
        table.input[i] = (float)r;
        table.output[i] = (float)(2.0 * r / (1.0 + drive));
        table.phase[i] = (float)(2.0 * phase * drive / (1.0 + drive));
    }
    return gamp_curve_create_table(table.input, table.output, table.phase, MODEL_POINTS, error);
}

gamp_curve *gamp_curve_create_preset(const char *name, gamp_error *error)
{
    /* The best of tools/optimise_curve.py's results, moved slightly to where simulation stalls
     * least. */
    static const float input[] = {-2.35f, -1.8f, 1.8f, 2.35f},
                       output[] = {1.0f, -0.58f, 0.58f, -1.0f};
    if (name && strcmp(name, "fold") == 0)
        return gamp_curve_create_table(input, output, NULL, 4, error);
    gamp_refuse(error, "preset is \"%.40s\"; it must be fold", name ? name : "");
    return NULL;
}
