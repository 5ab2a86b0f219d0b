#include "bench.h"

#include "sim/idle_decoder.h"
#include <fftw3.h>
#include <gamp/mapper.h>
#include <gamp/prefix.h>
#include <gamp/training.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MOST_ROUNDS 4096
#define ITERATIONS_PER_ROUND 60
#define SAMPLES_PER_ROUND 131072

static const gamp_error OUT_OF_MEMORY = {GAMP_OUT_OF_MEMORY, "out of memory"};

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static int symbols_per_round(int fft_len)
{
    return SAMPLES_PER_ROUND / fft_len;
}

static int by_ratio(const void *left, const void *right)
{
    const gamp_bench_result *a = left, *b = right;
    const double gap =
        a->seconds_per_symbol / a->seconds_per_pair - b->seconds_per_symbol / b->seconds_per_pair;
    return (gap > 0.0) - (gap < 0.0);
}

typedef struct {
    fftwf_plan forward, inverse;
} fft_pair;

static double time_pair(fft_pair pair, int fft_len)
{
    const int repeats = 4 * symbols_per_round(fft_len);
    double start = 0.0;
    for (int i = -2; i < repeats; i++) { /* the first two warm the cache */
        if (i == 0)
            start = now();
        fftwf_execute(pair.forward);
        fftwf_execute(pair.inverse);
    }
    return (now() - start) / repeats;
}

static void destroy_pair(fft_pair pair)
{
    fftwf_destroy_plan(pair.forward);
    fftwf_destroy_plan(pair.inverse);
}

static fft_pair plan_pair(gamp_domain domain, int fft_len, void *time, void *bins)
{
    fftwf_forget_wisdom();
    const fft_pair pair =
        domain == GAMP_REAL
            ? (fft_pair){fftwf_plan_dft_r2c_1d(fft_len, time, bins, FFTW_MEASURE),
                         fftwf_plan_dft_c2r_1d(fft_len, bins, time, FFTW_MEASURE)}
            : (fft_pair){fftwf_plan_dft_1d(fft_len, time, bins, FFTW_FORWARD, FFTW_MEASURE),
                         fftwf_plan_dft_1d(fft_len, bins, time, FFTW_BACKWARD, FFTW_MEASURE)};
    memset(time, 0, (size_t)fft_len * sizeof(fftwf_complex));
    return pair;
}

/* A plan measured in a busy moment can be 40% slow, which would flatter everything beside it. */
static fft_pair plan_best_pair(gamp_domain domain, int fft_len, void *time, void *bins, int tries)
{
    fft_pair best = plan_pair(domain, fft_len, time, bins);
    for (int i = 1; i < tries; i++) {
        const fft_pair rival = plan_pair(domain, fft_len, time, bins);
        int wins = 0;
        for (int round = 0; round < 15; round++)
            wins += time_pair(rival, fft_len) < time_pair(best, fft_len) ? 1 : -1;
        destroy_pair(wins > 0 ? best : rival);
        best = wins > 0 ? rival : best;
    }
    return best;
}

struct gamp_yardstick {
    int fft_len;
    void *time, *bins;
    fft_pair pair;
    gamp_bench_result rounds[MOST_ROUNDS];
};

gamp_yardstick *gamp_yardstick_create(gamp_domain domain, int fft_len, int tries, gamp_error *error)
{
    fftwf_init_threads(); /* after the first plan, FFTW would reject all saved wisdom */
    gamp_yardstick *y = calloc(1, sizeof *y);
    if (y) {
        y->fft_len = fft_len;
        y->time = fftwf_alloc_complex((size_t)fft_len);
        y->bins = fftwf_alloc_complex((size_t)fft_len);
    }
    if (!y || !y->time || !y->bins) {
        gamp_yardstick_destroy(y);
        *error = OUT_OF_MEMORY;
        return NULL;
    }
    y->pair = plan_best_pair(domain, fft_len, y->time, y->bins, tries);
    return y;
}

void gamp_yardstick_destroy(gamp_yardstick *y)
{
    if (!y)
        return;
    if (y->pair.forward)
        destroy_pair(y->pair);
    fftwf_free(y->bins);
    fftwf_free(y->time);
    free(y);
}

/* `work` returns the seconds a symbol that it measured for itself. */
static gamp_bench_result compare(gamp_yardstick *y, double (*work)(void *), void *context,
                                 double seconds)
{
    const double end = now() + seconds;
    size_t count = 0;
    for (; count < 3 || (count < MOST_ROUNDS && now() < end); count++) {
        y->rounds[count].seconds_per_symbol = work(context);
        y->rounds[count].seconds_per_pair = time_pair(y->pair, y->fft_len);
    }
    qsort(y->rounds, count, sizeof *y->rounds, by_ratio);
    return y->rounds[count / 2];
}

typedef struct {
    gamp_sim_link *link;
    double ebn0_db;
    int symbols;
    uint8_t *bits;
    uint64_t done, iterations;
} detector_work;

static double time_detector(void *context)
{
    detector_work *w = context;
    double seconds = 0.0;
    const size_t per_block = gamp_sim_link_describe(w->link).block_symbols;
    size_t symbols = 0;
    for (; symbols < (size_t)w->symbols; symbols += per_block) {
        const gamp_sim_block block = gamp_sim_link_receive(w->link, w->ebn0_db, 1, w->done++);
        gamp_symbol_report report;
        const double start = now();
        gamp_detector_process(block.detector, block.samples, per_block, w->bits, NULL, &report);
        seconds += now() - start;
        w->iterations += (uint64_t)report.iterations;
    }
    return seconds / (double)symbols;
}

bool gamp_bench_detector(gamp_yardstick *yardstick, const gamp_sim_link_config *config,
                         double ebn0_db, double seconds, gamp_bench_result *result,
                         gamp_error *error)
{
    const gamp_waveform *waveform = &config->waveform;
    detector_work work = {.link = gamp_sim_link_create(config, error), .ebn0_db = ebn0_db};
    if (!work.link)
        return false;
    work.symbols = symbols_per_round(waveform->fft_len);
    work.bits = malloc(gamp_sim_link_describe(work.link).block_bits);
    const bool done = work.bits != NULL;
    if (done) {
        *result = compare(yardstick, time_detector, &work, seconds);
        result->iterations = (double)work.iterations / (double)work.done;
    } else {
        *error = OUT_OF_MEMORY;
    }
    free(work.bits);
    gamp_sim_link_destroy(work.link);
    return done;
}

static double time_iteration(void *idle_decoder)
{
    const double start = now();
    gamp_sim_idle_decoder_run(idle_decoder, ITERATIONS_PER_ROUND);
    return (now() - start) / ITERATIONS_PER_ROUND;
}

bool gamp_bench_iteration(gamp_yardstick *yardstick, const char *kernels, double seconds,
                          gamp_bench_result *result, gamp_error *error)
{
    gamp_sim_idle_decoder *idle_decoder = gamp_sim_idle_decoder_create(kernels, error);
    if (!idle_decoder)
        return false;
    *result = compare(yardstick, time_iteration, idle_decoder, seconds);
    gamp_sim_idle_decoder_destroy(idle_decoder);
    return true;
}

typedef struct {
    const gamp_waveform *waveform;
    const gamp_curve *curve;
    gamp_mapper *mapper;
    gamp_prefix *prefix;
    uint8_t *bits;
    float *samples; /* the symbol, its clipped copy, and that with its prefix */
} transmitter_work;

static double time_transmitter(void *context)
{
    const transmitter_work *w = context;
    const size_t samples = (size_t)w->waveform->fft_len, dims = samples * w->waveform->domain;
    const int symbols = symbols_per_round(w->waveform->fft_len);
    const double start = now();
    for (int i = 0; i < symbols; i++) {
        gamp_mapper_process(w->mapper, w->bits, 1, w->samples);
        gamp_curve_apply(w->curve, w->waveform->domain, w->samples, samples, w->samples + dims);
        gamp_prefix_insert(w->prefix, w->samples + dims, 1, w->samples + 2 * dims);
    }
    return (now() - start) / symbols;
}

bool gamp_bench_transmitter(gamp_yardstick *yardstick, const gamp_waveform *waveform,
                            const gamp_curve *curve, int cp_len, double seconds,
                            gamp_bench_result *result, gamp_error *error)
{
    transmitter_work work = {waveform, curve, gamp_mapper_create(waveform, error),
                             NULL,     NULL,  NULL};
    if (work.mapper)
        work.prefix = gamp_prefix_create(waveform->domain, waveform->fft_len, cp_len, error);
    bool done = work.prefix && gamp_curve_check(curve, waveform->domain, error) == GAMP_OK;
    if (done) {
        work.bits = calloc((size_t)waveform->fft_len, 8); /* whitening makes zeros typical */
        work.samples = calloc((size_t)waveform->fft_len * waveform->domain, 4 * sizeof(float));
        done = work.bits && work.samples;
        if (done)
            *result = compare(yardstick, time_transmitter, &work, seconds);
        else
            *error = OUT_OF_MEMORY;
    }
    free(work.samples);
    free(work.bits);
    gamp_prefix_destroy(work.prefix);
    gamp_mapper_destroy(work.mapper);
    return done;
}

typedef struct {
    const gamp_bench_stream *stream;
    gamp_error *error;
    bool failed;
} synchronizer_work;

static double time_synchronizer(void *context)
{
    static const gamp_error NO_GROUPS = {GAMP_INVALID_ARGUMENT,
                                         "the stream gave no second group; it must have two"};
    synchronizer_work *w = context;
    const gamp_bench_stream *s = w->stream;
    gamp_synchronizer *synchronizer =
        gamp_synchronizer_create(s->domain, s->fft_len, s->cp_len, s->symbols, w->error);
    if (!synchronizer) {
        w->failed = true;
        return 0.0;
    }
    const gamp_symbol_group *group;
    size_t done = gamp_synchronizer_process(synchronizer, s->samples, s->count, &group);
    size_t symbols = 0;
    const double start = now();
    double end = start;
    while (group) {
        done +=
            gamp_synchronizer_process(synchronizer, s->samples + 2 * done, s->count - done, &group);
        symbols += group ? group->symbols : 0;
        end = group ? now() : end;
    }
    gamp_synchronizer_destroy(synchronizer);
    if (symbols)
        return (end - start) / (double)symbols;
    w->failed = true;
    *w->error = NO_GROUPS;
    return 0.0;
}

bool gamp_bench_synchronizer(gamp_yardstick *yardstick, const gamp_bench_stream *stream,
                             double seconds, gamp_bench_result *result, gamp_error *error)
{
    synchronizer_work work = {stream, error, false};
    *result = compare(yardstick, time_synchronizer, &work, seconds);
    return !work.failed;
}
