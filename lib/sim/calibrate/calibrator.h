/* An amplifier's curve from any receiver's samples of the probe. Not public API; see sim/link.h. */
#ifndef GAMP_SIM_CALIBRATOR_H
#define GAMP_SIM_CALIBRATOR_H

#include "probe.h"

GAMP_BEGIN_DECLS

#define GAMP_CALIBRATION_POINTS 49

typedef struct gamp_sim_calibrator gamp_sim_calibrator;

typedef enum {
    GAMP_PROBE_MISSING,
    GAMP_PROBE_UNFINISHED, /* it goes on beyond the samples */
    GAMP_PROBE_CUT,        /* too few of its pulses are there */
    GAMP_PROBE_WEAK,
    GAMP_PROBE_OVERLOADED,
    GAMP_PROBE_LEARNT
} gamp_probe_verdict;

typedef struct {
    gamp_probe_verdict verdict;
    double start;       /* of the probe, in samples; negative if that was missed */
    double carrier;     /* over the sample rate */
    double clock_error; /* positive if the receiver samples faster */
    bool is_inverted;   /* I and Q were swapped */
    double used_share;  /* of the pulses that can be measured */
    double snr_db;      /* the highest output over what the fit leaves of a sample */
    double error_db;    /* of a point of the curve, relative to the highest output */
    double lacking_db;  /* by which that is too high */

    /* The rest is set for a curve that was learnt. */
    gamp_probe_label label;
    double raise_db; /* see gamp_drive_to_saturation */
    /* Input of the DAC's full scale, output of the highest, and radians from a small signal's. */
    float input[GAMP_CALIBRATION_POINTS], output[GAMP_CALIBRATION_POINTS],
        phase[GAMP_CALIBRATION_POINTS];
} gamp_sim_calibration;

/* `centre` is where the receiver was tuned, and so has its DC, over the sample rate. */
GAMP_API gamp_sim_calibrator *gamp_sim_calibrator_create(double centre, gamp_error *error);
GAMP_API void gamp_sim_calibrator_destroy(gamp_sim_calibrator *calibrator);

/* Complex samples at the link's rate; only the first 3 * GAMP_PROBE_SAMPLES count. With `is_last`,
 * a probe that goes on beyond them is used as far as it goes. */
GAMP_API void gamp_sim_calibrate(gamp_sim_calibrator *calibrator, const float *samples,
                                 size_t count, bool is_last, gamp_sim_calibration *result);

GAMP_END_DECLS

#endif
