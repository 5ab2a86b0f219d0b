/* Chooses a threshold for EP in white noise without simulating. Not public API; see link.h. */
#ifndef GAMP_SIM_DESIGN_H
#define GAMP_SIM_DESIGN_H

#include <gamp/curve.h>
#include <gamp/waveform.h>

GAMP_BEGIN_DECLS

typedef struct {
    double threshold;      /* NAN for a given curve */
    double ebn0_db;        /* needed for the target; infinite if 60 dB is not enough */
    double linear_ebn0_db; /* what unclipped transmission needs */
    double crest_factor_db;
} gamp_sim_design;

/* What `curve` needs for a BER of 1e-12 to 0.01; with NULL, the clipper that needs least. */
GAMP_API gamp_status gamp_sim_design_link(const gamp_waveform *waveform, const gamp_curve *curve,
                                          double target_ber, gamp_sim_design *design,
                                          gamp_error *error);

/* The closed form for Gray QAM in white noise. */
GAMP_API double gamp_sim_linear_ber(int qam, double ebn0_db);

GAMP_END_DECLS

#endif
