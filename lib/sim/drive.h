/* How hard a signal may drive an amplifier. Not public API; see link.h.
 *
 * The signal is interpolated to the radio's rate, predistorted, interpolated again as by an ideal
 * DAC, and amplified. Leakage, distortion and back-off all worsen with the drive, so a bisection
 * finds the highest that meets a limit on each. */
#ifndef GAMP_SIM_DRIVE_H
#define GAMP_SIM_DRIVE_H

#include <gamp/curve.h>
#include <stdbool.h>

GAMP_BEGIN_DECLS

#define GAMP_DRIVE_BINS 512

typedef struct {
    double aclr_db;    /* the band's power over all that falls into the worse neighbour's */
    double sdr_db;     /* the signal over the distortion within its band */
    double backoff_db; /* the highest output power within the peak, over the mean */
} gamp_sim_drive_figures;

typedef struct {
    const float *samples; /* whole complex bursts, at the link's rate */
    size_t count;
    double band;         /* over the link's rate */
    double spacing;      /* between the centres of channels, over the band */
    double oversampling; /* the radio's rate over the link's; at least 2 */
    const gamp_curve *amplifier;
    float peak;
    bool predistort; /* or else only limit to the peak */
    gamp_sim_drive_figures least;
} gamp_sim_drive_query;

typedef struct {
    bool is_met;     /* if not, the figures are those of the lowest drive that was tried */
    double drive_db; /* as for gamp_predistorter_set_drive */
    gamp_sim_drive_figures figures;
    float spectrum[GAMP_DRIVE_BINS]; /* powers, from -2 to 2 times the link's rate */
} gamp_sim_drive;

GAMP_API gamp_status gamp_sim_find_drive(const gamp_sim_drive_query *query, gamp_sim_drive *drive,
                                         gamp_error *error);

GAMP_END_DECLS

#endif
