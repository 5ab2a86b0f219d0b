/* A curve as straight pieces. The output step's time grows with their number, so there are several
 * fits, and each step takes the coarsest whose error the noise hides. */
#ifndef GAMP_PIECE_FITS_H
#define GAMP_PIECE_FITS_H

#include "curve_points.h"

GAMP_BEGIN_DECLS

#define GAMP_COARSE_FITS 9

typedef struct {
    gamp_piece pieces[GAMP_MAX_PIECES];
    int count;
    float error; /* mean square of the curve less the pieces, per real dimension */
} gamp_piece_fit;

typedef struct {
    gamp_piece_fit finest;                   /* exact for a table of few points */
    gamp_piece_fit coarse[GAMP_COARSE_FITS]; /* of 2, 3 ... pieces, fewer than the finest has */
    int coarse_count;
    float largest_error; /* of a fit that may be chosen */
} gamp_piece_fits;

/* `signal_var` and `power` are those of the curve's input and output, per real dimension. */
void gamp_piece_fits_make(gamp_piece_fits *fits, const gamp_curve *curve, gamp_domain domain,
                          double signal_var, float power);

/* Allows coarser fits, which would cost a code more than their share of the noise. */
void gamp_piece_fits_expect_no_code(gamp_piece_fits *fits);

const gamp_piece_fit *gamp_piece_fits_choose(const gamp_piece_fits *fits, float noise_var);

GAMP_END_DECLS

#endif
