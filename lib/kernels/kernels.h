/* Per-sample arithmetic, written once and compiled for each instruction set.
 *
 * Arrays are floats, complex values interleaved, and `count` is in floats. Unless a kernel says
 * "exact length", it reads and writes up to GAMP_KERNEL_PADDING floats past `count`; what it finds
 * there does not reach its results. Variances are per real dimension.
 */
#ifndef GAMP_KERNELS_H
#define GAMP_KERNELS_H

#include <gamp/api.h>
#include <math.h>
#include <stdbool.h>

GAMP_BEGIN_DECLS

#define GAMP_PI 3.14159265358979323846
#define GAMP_KERNEL_PADDING 32
#define GAMP_MAX_PIECES 32
#define GAMP_MAX_TERMS 4
#define GAMP_MAX_LABEL_BITS 6
#define GAMP_MAX_LEVELS (1 << GAMP_MAX_LABEL_BITS)
#define GAMP_MAX_LLR 64.0f

/* Fixed-point LLRs, positive for 1. A message fits a byte, and can overrule any evidence. A word
 * has room for the sum of 250. */
#define GAMP_LDPC_UNIT 8
#define GAMP_LDPC_MOST_EVIDENCE 96
#define GAMP_LDPC_MOST_MESSAGE 127
#define GAMP_LDPC_PADDING 64 /* bytes in the widest vector */
#define GAMP_LDPC_SHORT_ROW 5

/* A resampler reads up to so many samples before and after each position. The nearest of its
 * fractions of a sample errs by at most -60 dB at 0.3 of the sample rate. */
#define GAMP_RESAMPLER_REACH 8
#define GAMP_RESAMPLER_FRACTIONS 1024

typedef struct {
    float re, im;
} gamp_cfloat;

/* f(z) = value + slope * (z - anchor) for start <= z <= end. For an envelope curve z is the input
 * amplitude and f is complex. Pieces are contiguous, and at least two; the last ends at
 * infinity, and the first starts at minus infinity (real) or the origin (envelope). */
typedef struct {
    float start, end, anchor;
    gamp_cfloat value, slope;
} gamp_piece;

/* Posterior of z ~ N(prior_mean, prior_var) given observed = g(z) + N(0, noise_var), where
 * g(z) = f(z) - tilt * z. With tilt 0 these are the paper's equations (9) to (11). */
typedef struct {
    const float *prior_mean, *observed;
    float prior_var, noise_var;
    gamp_cfloat tilt;
    float *input_mean;  /* out: E[z] */
    float *output_mean; /* out: E[g]; may be NULL, and then only input_var is summed */
    size_t count;
    bool prior_is_zero; /* may be set if it is, to save time */
} gamp_curve_query;

/* Of all inputs beyond a clipper's rail, the one most like an input of 0, in thresholds. */
static inline float gamp_nearest_on_rail(const gamp_curve_query *q)
{
    const float tilt = q->tilt.re;
    const float nearest = tilt * q->prior_var / (q->noise_var + tilt * tilt * q->prior_var);
    return nearest > 1.0f ? nearest : 1.0f;
}

/* Posterior moments, summed over all real dimensions. */
typedef struct {
    float input_var, output_var;
    gamp_cfloat covariance; /* of g with conj(z) */
} gamp_curve_sums;

#define GAMP_UNUSED_TOP (-1.0f)

/* Tones that differ. Each is known + step * (position - top / 2), with a complex step, and for each
 * of its two parts a whole position from 0 to its own top. */
typedef struct {
    const float *tops; /* NULL for no tables; GAMP_UNUSED_TOP counts as 0 and is left out of sums */
    const float *steps, *known;
    const uint32_t *first_bits; /* where pam_llr puts each label */
} gamp_tone_tables;

/* `levels` equally likely values, `spacing` apart and centred on zero, seen in Gaussian noise. */
typedef struct {
    int levels;
    float spacing;
    const float *estimate;
    const float *tone_precision; /* may be NULL for all ones */
    float precision;             /* times tone_precision: 1 / noise variance */
    size_t count;
    /* For the coded kernels only: where each level really is, in spacings above where the lowest
     * would be. NULL for even spacing. */
    const float *places;
    /* With these, `levels` is the most that any part has, and `spacing` the least. */
    gamp_tone_tables tables;
} gamp_pam_query;

typedef struct {
    float variance;
    float scaled_variance,
        scaled_misfit; /* variance, and (estimate - mean)^2, times the precision */
} gamp_pam_sums;

/* Fixed-point LLRs of Gray labels: bit k of level i, counted from the most significant, is at
 * first[k * stride + i]. A label that is shorter than others starts with bits that mean nothing. */
typedef struct {
    const int16_t *first;
    size_t stride;
} gamp_label_llrs;

/* A circulant. Between iterations, check z has the bit at column + (z + shift) % lifting. Within
 * one, `turn` takes the place of `shift`: the difference from the column's link before this one. A
 * column's last link has a shift of 0. */
typedef struct {
    uint32_t column;
    uint16_t shift, turn;
} gamp_ldpc_link;

/* With W = lifting rounded up to GAMP_LDPC_PADDING: `messages` has W values for each link, in an
 * order of the kernel's own, `scratch` as many for each link of the longest row, and `sums` 4 W.
 * Each column of `posteriors` is followed by a copy of its first GAMP_LDPC_PADDING values. */
typedef struct {
    const gamp_ldpc_link *links;
    const uint16_t *row_starts; /* rows + 1 indices into `links` */
    size_t rows, lifting;
    int16_t *posteriors, *scratch;
    int8_t *messages, *sums;
} gamp_ldpc_query;

/* Per bin: observed = gain * (slope * x + e) + N(0, noise_var), with x ~ N(x_mean, 1/x_precision)
 * and e ~ N(e_mean, e_var). `gain` is |H|: the channel's phase is already off `observed`. */
typedef struct {
    const float *observed, *gain, *x_mean, *e_mean;
    float x_precision, e_var, noise_var;
    gamp_cfloat slope;
    size_t count;
} gamp_bin_query;

/* Sums over all real dimensions, with w = gain^2 / (gain^2 e_var + noise_var). */
typedef struct {
    float w, w_x_var, w2_x_var;
    float misfit;          /* (observed - fitted)^2 */
    float misfit_observed; /* (observed - fitted) * observed */
    float fitted_var;
} gamp_bin_sums;

typedef struct {
    const float *values;
    gamp_cfloat weight; /* must be real unless the values are complex pairs */
} gamp_term;

/* Sample n is scale * (x[n] - offset) * exp(j (phase + n step)). The two parts of x may come from
 * different arrays, and x is conjugated first if that is set. */
typedef struct {
    const float *real_parts, *imaginary_parts;
    bool conjugate;
    gamp_cfloat offset;
    float scale;
    double phase, step;
} gamp_rotation;

typedef struct {
    gamp_cfloat sum, correlation; /* the second is of values * conj(earlier) */
    float energy;
} gamp_sample_sums;

/* Complex tones with a real weight each: seen = channel * sent + noise. */
typedef struct {
    const float *seen, *channel, *sent, *weights;
    size_t tones;
    int first_bin;
} gamp_tone_query;

/* With power = |sent|^2 + its variance, and share = weight * min(1, most_power / power), a tone's
 * gradient is share * (seen conj(sent) - power channel). */
typedef struct {
    float weight;                /* share * power */
    float gradient_energy;       /* |gradient|^2 */
    float expected_energy;       /* what noise of variance 1 / weight would make that */
    gamp_cfloat match, moment;   /* gradient * conj(channel), and times the bin */
    float energy, first, second; /* share * power * |channel|^2, and times the bin and its square */
} gamp_gradient_sums;

typedef struct {
    float signal, residual; /* energies: of what is expected, and weighted, of what that leaves */
} gamp_fit_sums;

/* Outputs for the amplitudes 0, 1, ... `steps` over `steps_per_unit`, and then the last again. */
typedef struct {
    const gamp_cfloat *values;
    int steps;
    float steps_per_unit;
} gamp_envelope_table;

/* Sample n is `in` at start + n * step. Each fraction has 2 GAMP_RESAMPLER_REACH taps in turn, and
 * every tap comes twice, for I and Q. */
typedef struct {
    const float *in, *taps;
    double start, step;
} gamp_resampling;

/* Of each complex bin k from 1 to below the middle times bin N - k. */
typedef struct {
    gamp_cfloat sum;
    float imaginary_energy;
} gamp_image_products;

/* False for NaN, and for a sample so large that it would overflow a sum of squares. */
static inline bool gamp_is_usable(float value)
{
    return fabsf(value) < 1e12f;
}

typedef struct {
    const char *name;

    gamp_curve_sums (*real_posterior)(const gamp_curve_query *, const gamp_piece *, int pieces);
    gamp_curve_sums (*envelope_posterior)(const gamp_curve_query *, const gamp_piece *, int pieces);
    /* The clipper, leaving out the farther rail. Several times cheaper than real_posterior; needs
     * an input of 0 to be easily told from the nearest on a rail. */
    gamp_curve_sums (*near_rail_posterior)(const gamp_curve_query *, float threshold);

    /* Equations (16) and (17). `variance` may be NULL. The padding that it writes is zero. */
    gamp_pam_sums (*pam_posterior)(const gamp_pam_query *, float *mean, float *variance);
    /* Overwrites `decided` with the nearest levels and returns how many changed. Exact length. */
    size_t (*pam_slice)(const gamp_pam_query *, float *decided);
    /* The log likelihood of each nearest level over the next nearest. Returns the least. */
    float (*pam_margins)(const gamp_pam_query *, float *margins);
    /* log P(1)/P(0) of each Gray label bit, most significant first. Writes an exact length. */
    void (*pam_llr)(const gamp_pam_query *, float *llrs);

    /* What the estimates and the opinions on a label's other bits say of each bit, laid out like
     * the opinions. Writes an exact length. */
    void (*coded_pam_demap)(const gamp_pam_query *, const gamp_label_llrs *opinions, int16_t *out);
    /* pam_posterior, with each level as likely beforehand as the opinions make its label. */
    gamp_pam_sums (*coded_pam_posterior)(const gamp_pam_query *, const gamp_label_llrs *opinions,
                                         float *mean, float *variance);
    /* Updates every check once, row by row. */
    void (*ldpc_iterate)(const gamp_ldpc_query *);
    /* In these rows. A bit whose posterior is zero fails its checks. */
    size_t (*ldpc_failed_checks)(const gamp_ldpc_query *, size_t first_row, size_t end_row);

    /* What x_mean and the observation together say about each x. */
    void (*bin_evidence)(const gamp_bin_query *, float *estimate, float *precision);
    /* The posterior of e, given that of x. */
    gamp_bin_sums (*bin_posterior)(const gamp_bin_query *, const float *x_posterior,
                                   const float *x_var, float *e_posterior);
    /* The posterior of slope * x + e, given that of x. */
    void (*bin_output)(const gamp_bin_query *, const float *x_posterior, const float *x_var,
                       float *mean, float *variance);

    /* Weighted sum of up to GAMP_MAX_TERMS arrays in one pass; `out` may be one of them. */
    void (*mix)(float *out, const gamp_term *terms, int term_count, size_t count);
    /* Sum of squared differences. */
    float (*distance)(const float *a, const float *b, size_t count);
    float (*energy)(const float *values, size_t count);
    /* These three are for values that are not negative. Of an even count, the upper median. */
    float (*highest)(const float *values, size_t count);
    float (*median)(const float *values, size_t count);
    size_t (*count_below)(const float *values, float level, size_t count);
    /* Exact length, in place allowed; NaN passes through. */
    void (*clip)(float *out, const float *in, float low, float high, size_t count);
    void (*limit_envelope)(float *out, const float *in, float limit, size_t count);
    /* Each complex sample's phase, times the table at its amplitude: linear between its values, and
     * flat beyond. 0 for what is not usable. Exact length, in place allowed. */
    void (*look_up_envelope)(float *out, const float *in, const gamp_envelope_table *,
                             size_t count);
    /* Bins 1 ... count/2 - 1 of a real transform from those of the half-size complex one, or back
     * with conjugate twiddles. Exact length, in place allowed. */
    void (*real_fft_butterflies)(float *out, const float *in, const float *twiddles, float scale,
                                 size_t count);

    /* Zeros in place of what is not usable. Exact length. */
    void (*copy_usable)(float *out, const float *in, size_t count);
    /* The next five are on complex values, and in place is allowed. */
    void (*multiply)(float *out, const float *a, const float *b, size_t count);
    /* Within 3e-4 for up to 4096 samples. */
    void (*rotate)(float *out, const gamp_rotation *, size_t count);
    /* `count` is a multiple of 64. */
    void (*remove_mean)(float *out, const float *in, size_t count);
    /* `count` is a multiple of 32. */
    gamp_sample_sums (*sum_samples)(const float *values, const float *earlier, size_t count);
    /* The mean and the highest power in cells of a multiple of 32 floats. Writes cells up to the
     * next multiple of 16. `peaks` may be NULL. */
    void (*cell_powers)(const float *values, size_t cell_len, size_t cells, float *means,
                        float *peaks);

    /* Exact length, not in place. */
    void (*resample)(float *out, const gamp_resampling *, size_t count);
    /* From each complex sample of `in` on, one output for each of `factor` runs of
     * 2 GAMP_RESAMPLER_REACH taps. Writes an exact length. */
    void (*interpolate)(float *out, const float *in, const float *taps, size_t factor,
                        size_t count);
    /* `count` is at least 32. */
    gamp_image_products (*image_products)(const float *bins, size_t count);

    /* `sent_var` may be NULL. */
    gamp_gradient_sums (*channel_gradient)(const gamp_tone_query *, const float *sent_var,
                                           float most_power, float *gradient);
    /* Of seen - gain * channel * sent, with the power of that in each tone. */
    gamp_fit_sums (*channel_misfit)(const gamp_tone_query *, gamp_cfloat gain, float *powers);
    /* Between complex tones and their amounts of real shapes, whose padding is zero. Expanding adds
     * to the tones. */
    void (*project_tones)(const float *const *shapes, size_t terms, const float *values,
                          size_t tones, gamp_cfloat *amounts);
    void (*expand_terms)(const float *const *shapes, size_t terms, const gamp_cfloat *amounts,
                         size_t tones, float *values);
    /* Each complex tone times the gain and the root of its weight. */
    void (*whiten_tones)(float *out, const float *values, const float *weights, float gain,
                         size_t tones);
    /* Each complex value's magnitude, in both its places, and the turn that makes it positive. */
    void (*split_response)(const float *response, float *gain, float *derotation, size_t count);
} gamp_kernels;

/* The sets this CPU can run, fastest first; NULL past the last. */
const gamp_kernels *gamp_kernels_available(size_t index);

/* The named set. NULL or "" means the one in $GAMP_KERNELS, or else the fastest. */
const gamp_kernels *gamp_kernels_select(const char *name, gamp_error *error);

GAMP_END_DECLS

#endif
