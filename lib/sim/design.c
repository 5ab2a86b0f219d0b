#include "design.h"

#include "state_evolution.h"
#include <math.h>

#define LOWEST_EBN0_DB 0.0
#define HIGHEST_EBN0_DB 60.0
#define BISECTIONS 13 /* to under 0.01 dB */
/* Thresholds are searched in hundredths. */
#define LOWEST_THRESHOLD 5
#define HIGHEST_THRESHOLD 400

double gamp_sim_linear_ber(int qam, double ebn0_db)
{
    const double snr = log2(qam) * pow(10.0, ebn0_db / 10.0);
    return gamp_pam_ber((int)lround(sqrt(qam)), sqrt(12.0 * snr / (qam - 1)));
}

/* For linear transmission if `n` is NULL. */
static double needed_ebn0_db(gamp_state_evolution *se, const gamp_nonlinearity *n, double target)
{
    double low = LOWEST_EBN0_DB, high = HIGHEST_EBN0_DB;
    for (int i = 0; i < BISECTIONS; i++) {
        const double middle = 0.5 * (low + high);
        const double ber = n ? gamp_state_evolution_ber(se, n, middle)
                             : gamp_sim_linear_ber(se->plan.waveform.qam, middle);
        *(ber > target ? &low : &high) = middle;
    }
    return high < HIGHEST_EBN0_DB ? 0.5 * (low + high) : INFINITY;
}

static bool assess(gamp_state_evolution *se, const gamp_curve *curve, double target,
                   gamp_sim_design *design, gamp_error *error)
{
    gamp_nonlinearity n;
    const bool valid = gamp_nonlinearity_init(&n, curve, se->plan.waveform.domain,
                                              se->plan.signal_var, se->kernels, error);
    if (valid)
        *design =
            (gamp_sim_design){NAN, needed_ebn0_db(se, &n, target), needed_ebn0_db(se, NULL, target),
                              gamp_nonlinearity_crest_factor_db(&n)};
    gamp_nonlinearity_release(&n);
    return valid;
}

static bool assess_clipper(gamp_state_evolution *se, int hundredths, double target,
                           gamp_sim_design *design, gamp_error *error)
{
    gamp_curve *curve = gamp_curve_create_clipper((float)hundredths / 100.0f, error);
    const bool valid = curve && assess(se, curve, target, design, error);
    gamp_curve_destroy(curve);
    design->threshold = hundredths / 100.0;
    return valid;
}

/* Clipping harder gains until convergence fails, so there is one minimum: step down to it from
 * above, in ever shorter steps. */
static bool find_best_clipper(gamp_state_evolution *se, double target, gamp_sim_design *best,
                              gamp_error *error)
{
    int centre = 200;
    if (!assess_clipper(se, centre, target, best, error))
        return false;
    for (int step = 96; step >= 1; step = step == 3 ? 2 : step / 2) {
        for (int side = -1; side <= 1; side += 2) {
            const int trial = centre + side * step;
            gamp_sim_design design;
            if (trial < LOWEST_THRESHOLD || trial > HIGHEST_THRESHOLD)
                continue;
            if (!assess_clipper(se, trial, target, &design, error))
                return false;
            if (design.ebn0_db < best->ebn0_db || (isinf(best->ebn0_db) && side > 0)) {
                *best = design;
                centre = trial;
                break;
            }
        }
    }
    return true;
}

gamp_status gamp_sim_design_link(const gamp_waveform *waveform, const gamp_curve *curve,
                                 double target_ber, gamp_sim_design *design, gamp_error *error)
{
    gamp_error cause = {GAMP_OK, ""};
    gamp_state_evolution *se = gamp_check_float("the target BER", target_ber, 1e-12, 0.01, &cause)
                                   ? gamp_state_evolution_create(waveform, &cause)
                                   : NULL;
    if (se && curve)
        assess(se, curve, target_ber, design, &cause);
    else if (se)
        find_best_clipper(se, target_ber, design, &cause);
    gamp_state_evolution_destroy(se);
    if (error)
        *error = cause;
    return cause.status;
}
