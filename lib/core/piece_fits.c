#include "piece_fits.h"

#include "input_nodes.h"
#include "vector.h"
#include <string.h>

/* Pieces are added to the finest fit until no point is further from them than this fraction of the
 * output's rms, errors counting less where the signal is rare. */
#define FIT_TOLERANCE 4e-3
/* An error of this share of the noise costs 0.02 dB. */
#define HIDDEN_ERROR 0.004f
/* Of the output's power. A code works in strong noise, and there 0.05 dB is lost with more. */
#define LARGEST_ERROR 5e-5f
#define CELLS 128 /* a coarse piece is a run of these */

static gamp_piece piece_between(const gamp_curve_point *left, const gamp_curve_point *right)
{
    const double complex slope =
        (gamp_widen(right->output) - gamp_widen(left->output)) / (right->input - left->input);
    /* An anchor near zero keeps a far-off rail from costing precision. */
    const float anchor = fminf(fmaxf(0.0f, left->input), right->input);
    const double complex value = gamp_widen(left->output) + slope * ((double)anchor - left->input);
    return (gamp_piece){left->input, right->input, anchor, gamp_narrow(value), gamp_narrow(slope)};
}

static double complex piece_value(const gamp_piece *piece, double input)
{
    return gamp_widen(piece->value) + gamp_widen(piece->slope) * (input - piece->anchor);
}

/* Ramer-Douglas-Peucker, worst point first. Returns how many indices it put in `kept`. */
static int choose_knots(const gamp_curve_points *points, double signal_var, double tolerance,
                        size_t *kept)
{
    int count = 2;
    kept[0] = 0;
    kept[1] = points->count - 1;
    for (; count < GAMP_MAX_PIECES - 1; count++) {
        double worst_error = tolerance;
        size_t worst = 0;
        int worst_piece = 0;
        for (int k = 0; k + 1 < count; k++) {
            const gamp_piece chord = piece_between(&points->at[kept[k]], &points->at[kept[k + 1]]);
            for (size_t i = kept[k] + 1; i < kept[k + 1]; i++) {
                const double input = points->at[i].input;
                const double miss =
                    cabs(gamp_widen(points->at[i].output) - piece_value(&chord, input)) *
                    fmax(exp(-input * input / (8.0 * signal_var)), 0.02);
                if (miss > worst_error) {
                    worst_error = miss;
                    worst = i;
                    worst_piece = k;
                }
            }
        }
        if (!worst)
            break;
        size_t *place = kept + worst_piece + 1;
        memmove(place + 1, place, (size_t)(kept + count - place) * sizeof *kept);
        *place = worst;
    }
    return count;
}

static void fit_finely(gamp_piece_fit *fit, const gamp_curve_points *points, gamp_domain domain,
                       double signal_var, float power)
{
    size_t kept[GAMP_MAX_PIECES];
    const int knots = choose_knots(points, signal_var, FIT_TOLERANCE * sqrtf(power), kept);
    const gamp_curve_point *first = points->at, *last = first + points->count - 1;
    fit->count = 0;
    if (domain == GAMP_REAL)
        fit->pieces[fit->count++] =
            (gamp_piece){-INFINITY, first->input, first->input, first->output, {0.0f, 0.0f}};
    for (int k = 0; k + 1 < knots; k++)
        fit->pieces[fit->count++] = piece_between(first + kept[k], first + kept[k + 1]);
    fit->pieces[fit->count++] =
        (gamp_piece){last->input, INFINITY, last->input, last->output, {0.0f, 0.0f}};
}

/* Sums over a stretch of the input x and its output y, weighted by their probability. */
typedef struct {
    double start; /* the input at its lower end */
    double weight, x, xx, yy;
    double complex y, xy;
} stretch;

static void extend(stretch *s, const stretch *below)
{
    *s =
        (stretch){below->start,      s->weight + below->weight, s->x + below->x,  s->xx + below->xx,
                  s->yy + below->yy, s->y + below->y,           s->xy + below->xy};
}

/* Also measures the finest fit's error, on the same nodes. */
static void sum_cells(const gamp_curve_points *points, gamp_domain domain, double signal_var,
                      gamp_piece_fit *finest, stretch *cells)
{
    const gamp_piece *piece = finest->pieces;
    double error = 0.0;
    for (int i = GAMP_INPUT_NODES; i-- > 0;) {
        const gamp_input_node n = gamp_input_node_at(domain, signal_var, i);
        const double complex y = gamp_widen(gamp_curve_value(points, (float)n.input));
        const double moment = n.weight * n.input;
        extend(&cells[i / (GAMP_INPUT_NODES / CELLS)],
               &(stretch){n.input - 0.5 * n.width, n.weight, moment, moment * n.input,
                          n.weight * gamp_power_of(y), n.weight * y, moment * y});
        while (n.input > piece->end)
            piece++;
        while (n.input < piece->start)
            piece--;
        error += n.weight * gamp_power_of(y - piece_value(piece, n.input));
    }
    finest->error = (float)(error / domain);
}

/* The least-squares line, which for an envelope's first piece passes through the origin. Returns
 * its error. */
static double fit_line(const stretch *s, bool through_origin, gamp_piece *line)
{
    const double x = through_origin ? 0.0 : s->x / s->weight;
    const double complex y = through_origin ? 0.0 : s->y / s->weight, covariance = s->xy - s->x * y;
    const double complex slope = covariance / (s->xx - s->x * x);
    *line = (gamp_piece){(float)s->start, INFINITY, (float)x, gamp_narrow(y), gamp_narrow(slope)};
    return fmax(s->yy - s->weight * gamp_power_of(y) - creal(slope * conj(covariance)), 0.0);
}

/* The best way to cover the cells below some end with some number of pieces. */
typedef struct {
    double error;
    int last_start;
} cover;

/* Dynamic programming: covers[k][end] has k + 1 pieces. They need not meet exactly. */
static void find_covers(const stretch *cells, gamp_domain domain, cover covers[][CELLS + 1])
{
    for (int end = 1; end <= CELLS; end++) {
        stretch s = {0};
        for (int k = 0; k <= GAMP_COARSE_FITS; k++)
            covers[k][end] = (cover){INFINITY, 0};
        for (int start = end - 1; start >= 0; start--) {
            gamp_piece line;
            extend(&s, &cells[start]);
            const double error = fit_line(&s, start == 0 && domain == GAMP_COMPLEX, &line);
            if (start == 0)
                covers[0][end].error = error;
            for (int k = 1; start > 0 && k <= GAMP_COARSE_FITS; k++)
                if (covers[k - 1][start].error + error < covers[k][end].error)
                    covers[k][end] = (cover){covers[k - 1][start].error + error, start};
        }
    }
}

static void fit_coarsely(gamp_piece_fit *fit, int count, const stretch *cells, gamp_domain domain,
                         cover covers[][CELLS + 1])
{
    fit->count = count;
    fit->error = (float)(covers[count - 1][CELLS].error / domain);
    for (int k = count - 1, end = CELLS; k >= 0; k--) {
        stretch s = {0};
        for (const int start = covers[k][end].last_start; end > start;)
            extend(&s, &cells[--end]);
        fit_line(&s, k == 0 && domain == GAMP_COMPLEX, &fit->pieces[k]);
        fit->pieces[k].end = k + 1 < count ? fit->pieces[k + 1].start : INFINITY;
    }
    fit->pieces[0].start = domain == GAMP_REAL ? -INFINITY : 0.0f;
}

void gamp_piece_fits_make(gamp_piece_fits *fits, const gamp_curve *curve, gamp_domain domain,
                          double signal_var, float power)
{
    const gamp_curve_points *points = gamp_curve_points_for(curve, domain);
    fit_finely(&fits->finest, points, domain, signal_var, power);
    fits->finest.error = 0.0f;
    fits->coarse_count = 0;
    fits->largest_error = LARGEST_ERROR * power;
    if (curve->is_clipper)
        return;
    stretch cells[CELLS] = {0};
    cover covers[GAMP_COARSE_FITS + 1][CELLS + 1];
    sum_cells(points, domain, signal_var, &fits->finest, cells);
    find_covers(cells, domain, covers);
    for (int count = 2; count < fits->finest.count && count - 2 < GAMP_COARSE_FITS; count++)
        fit_coarsely(&fits->coarse[fits->coarse_count++], count, cells, domain, covers);
}

void gamp_piece_fits_expect_no_code(gamp_piece_fits *fits)
{
    fits->largest_error = INFINITY;
}

const gamp_piece_fit *gamp_piece_fits_choose(const gamp_piece_fits *fits, float noise_var)
{
    const float hidden = fminf(HIDDEN_ERROR * noise_var, fits->largest_error);
    for (int i = 0; i < fits->coarse_count; i++)
        if (fits->coarse[i].error < fmaxf(hidden, fits->finest.error))
            return &fits->coarse[i];
    return &fits->finest;
}
