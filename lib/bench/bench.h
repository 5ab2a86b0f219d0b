/* Costs in FFTW pairs: a forward and an inverse transform of the symbol's length, with measured
 * plans (r2c and c2r for real symbols). The pair is timed between rounds of the work itself, so the
 * ratio holds on a machine whose speed drifts. */
#ifndef GAMP_BENCH_H
#define GAMP_BENCH_H

#include "sim/link.h"

GAMP_BEGIN_DECLS

typedef struct {
    double seconds_per_symbol, seconds_per_pair; /* those of the round with the median ratio */
    double iterations;
} gamp_bench_result;

/* The fastest of `tries` measured pairs. Here and below, `error` must not be NULL. */
typedef struct gamp_yardstick gamp_yardstick;
gamp_yardstick *gamp_yardstick_create(gamp_domain domain, int fft_len, int tries,
                                      gamp_error *error);
void gamp_yardstick_destroy(gamp_yardstick *yardstick);

/* Each runs for about `seconds`. */
bool gamp_bench_detector(gamp_yardstick *yardstick, const gamp_sim_link_config *config,
                         double ebn0_db, double seconds, gamp_bench_result *result,
                         gamp_error *error);

/* One iteration of the decoder, as a symbol. */
bool gamp_bench_iteration(gamp_yardstick *yardstick, const char *kernels, double seconds,
                          gamp_bench_result *result, gamp_error *error);

/* Mapper, curve and prefix. */
bool gamp_bench_transmitter(gamp_yardstick *yardstick, const gamp_waveform *waveform,
                            const gamp_curve *curve, int cp_len, double seconds,
                            gamp_bench_result *result, gamp_error *error);

/* What a synchronizer is made with, and a stream of at least two groups for it. */
typedef struct {
    gamp_domain domain;
    int fft_len, cp_len, symbols;
    const float *samples;
    size_t count;
} gamp_bench_stream;

/* From the first group on, so without the search for it. */
bool gamp_bench_synchronizer(gamp_yardstick *yardstick, const gamp_bench_stream *stream,
                             double seconds, gamp_bench_result *result, gamp_error *error);

GAMP_END_DECLS

#endif
