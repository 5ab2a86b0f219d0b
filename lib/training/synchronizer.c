/* Goes from training to training, and delivers the group between each two. */
#include <gamp/training.h>

#include "bracket.h"
#include "combiner.h"
#include "core/vector.h"
#include "scanner.h"
#include "sync/kalman.h"

#define BATCH ((size_t)1 << 14)
#define LARGEST_CLOCK_OFFSET 1e-3
#define DC_MEMORY 1e6 /* samples */
/* Once the clock is known, a training this many samples from its place shows that some were lost.
 */
#define LARGEST_SLIP 0.6
/* Variances of the carrier's turn across a group: by how much it and its drift wander from one to
 * the next, the drift's at first, and what phase noise adds to a training's own measurement. */
#define CARRIER_WANDER 0.1f
#define DRIFT_WANDER 0.003f
#define DRIFT_VAR 0.3f
#define PHASE_NOISE_VAR 1.0
#define MOST_RETUNINGS 6

struct gamp_synchronizer {
    gamp_arena arena;
    gamp_training_format format;
    gamp_history history;
    gamp_tuner tuner;
    gamp_response_tools tools;
    gamp_training_reader reader;
    gamp_training_scanner scanner;
    gamp_combiner combiner;
    gamp_bracket bracket;
    float complex *response, *window;
    float *samples, *taps;
    gamp_symbol_group group;

    bool has_training; /* a group may start at the tuning's */
    bool is_following; /* the next is looked for only where it is due */
    bool is_unbroken;  /* the group before was delivered, which gave the clock */
    gamp_tuning tuning;
    gamp_kalman
        carrier; /* from the trainings' own chirps: the turn across a group, less the tuning's */
    double dc_samples;
    int64_t scanned;
    size_t padding; /* zeros taken since the stream's end */
    int64_t padded; /* and ever */
};

/* On air, from one training to the next, over so many symbols. */
static double span_of(const gamp_training_format *f, size_t symbols)
{
    return 2.0 * (double)(f->training_len + symbols * f->symbol_len);
}

/* From a training's start, all that reading it may touch, even after retuning. */
static double training_reach(const gamp_training_format *f)
{
    return 2.0 * (double)(f->training_len + f->chirp_len);
}

static bool init(gamp_synchronizer *s, gamp_error *error)
{
    const gamp_training_format *f = &s->format;
    const gamp_kernels *kernels = gamp_kernels_select(NULL, error);
    const size_t depth = (size_t)(1.01 * span_of(f, f->symbols) + 3.0 * training_reach(f));
    s->response = (float complex *)gamp_arena_floats(&s->arena, 4 * f->chirp_len);
    s->window = (float complex *)gamp_arena_floats(&s->arena, 4 * f->fft_len);
    s->group.samples = s->samples =
        gamp_arena_floats(&s->arena, f->symbols * f->symbol_len * f->domain);
    s->group.taps = s->taps = gamp_arena_floats(&s->arena, f->fft_len * f->domain);
    return kernels && gamp_history_init(&s->history, depth, BATCH, kernels, &s->arena, error) &&
           gamp_tuner_init(&s->tuner, &s->history, &s->arena, error) &&
           gamp_response_tools_init(&s->tools, 2 * f->chirp_len, kernels, &s->arena, error) &&
           gamp_training_reader_init(&s->reader, f, &s->tuner, &s->tools, &s->arena, error) &&
           gamp_bracket_init(&s->bracket, &s->reader, &s->tools, &s->arena, error) &&
           gamp_training_scanner_init(&s->scanner, f, kernels, &s->arena, error) &&
           gamp_combiner_init(&s->combiner, f, kernels, &s->arena, error);
}

gamp_synchronizer *gamp_synchronizer_create(gamp_domain domain, int fft_len, int cp_len,
                                            int symbols, gamp_error *error)
{
    gamp_synchronizer *s = gamp_object_create(sizeof *s, error);
    if (s && gamp_training_format_init(&s->format, domain, fft_len, cp_len, symbols, error) &&
        init(s, error))
        return s;
    gamp_synchronizer_destroy(s);
    return NULL;
}

void gamp_synchronizer_destroy(gamp_synchronizer *s)
{
    if (!s)
        return;
    gamp_combiner_release(&s->combiner);
    gamp_training_scanner_release(&s->scanner);
    gamp_response_tools_release(&s->tools);
    gamp_arena_release(s->arena);
}

/* By how much the start must move for the prefix to hold the last denoised response. */
static int centring(const gamp_synchronizer *s)
{
    const int cp_len = (int)s->format.cp_len;
    return gamp_response_middle(&s->tools, 2 * s->format.cp_len) - 2 * GAMP_PULSE_REACH - cp_len;
}

static void follow_dc(gamp_synchronizer *s, double span)
{
    const size_t count = (size_t)span / 64 * 64, piece = 4096;
    const float *parts = (const float *)gamp_history_at(&s->history, (int64_t)s->tuning.start);
    double complex sum = 0.0;
    for (size_t done = 0; done < count; done += piece)
        sum += gamp_widen(s->history.kernels
                              ->sum_samples(parts + 2 * done, parts + 2 * done,
                                            2 * (count - done < piece ? count - done : piece))
                              .sum);
    s->dc_samples = fmin(s->dc_samples, DC_MEMORY) + (double)count;
    s->tuning.dc += (float complex)((sum - (double)count * s->tuning.dc) / s->dc_samples);
}

/* The carrier's turn across the group, less the tuning's, as the trainings' own chirps show it. */
static gamp_measurement rough_turn(const gamp_synchronizer *s, double span)
{
    const gamp_bracket_end *first = &s->bracket.first, *second = &s->bracket.second;
    return (gamp_measurement){
        (float)((0.5 * (first->frequency + second->frequency) - s->tuning.frequency) * span),
        (float)(1.0 / (0.25 * (first->frequency_var + second->frequency_var) * span * span +
                       PHASE_NOISE_VAR))};
}

/* The turn between the trainings is precise, and their own chirps count its whole cycles. */
static bool tune_to_group(gamp_synchronizer *s, size_t symbols)
{
    const double span = span_of(&s->format, symbols);
    const gamp_group_extent group = {span, symbols < s->format.symbols, s->is_unbroken};
    follow_dc(s, span);
    if (!gamp_bracket_read(&s->bracket, &s->tuning, group))
        return false;
    const gamp_response_shift shift = gamp_bracket_compare(&s->bracket);
    if (shift.match == 0.0f || fabs(s->tuning.clock + shift.delay / span) > LARGEST_CLOCK_OFFSET ||
        (s->is_unbroken && fabs(shift.delay) > LARGEST_SLIP))
        return false;
    if (!s->is_unbroken || group.is_short)
        s->carrier = (gamp_kalman){.value_var = 1e4f, .rate_var = DRIFT_VAR};
    gamp_kalman_predict(&s->carrier, (gamp_process_noise){CARRIER_WANDER, DRIFT_WANDER}, 1.0f);
    gamp_kalman_update(&s->carrier, rough_turn(s, span));
    const double rough = crealf(s->carrier.value),
                 turn = rough + remainder(cargf(shift.match) - rough, 2.0 * GAMP_PI);
    s->carrier.value -= (float)turn;
    gamp_bracket_retune(&s->bracket, &s->tuning, span, shift.delay, turn);
    /* A first group may change the tuning by much. */
    if (!s->is_unbroken && !gamp_bracket_read(&s->bracket, &s->tuning, group))
        return false;
    const gamp_response_shift rest = gamp_bracket_compare(&s->bracket);
    gamp_bracket_retune(&s->bracket, &s->tuning, span, rest.delay, cargf(rest.match));
    return true;
}

static void demodulate(gamp_synchronizer *s, size_t symbols)
{
    const gamp_training_format *f = &s->format;
    const double span = span_of(f, symbols);
    const gamp_bracket_levels levels = gamp_bracket_average(&s->bracket);
    const int shift = centring(s);
    const gamp_dc_notch notch = {-s->tuning.frequency,
                                 levels.snr * (float)(2.0 * (double)f->fft_len / s->dc_samples)};
    gamp_combiner_set_channel(&s->combiner, s->tools.taps, shift + 2 * GAMP_PULSE_REACH, notch,
                              s->taps);
    for (size_t i = 0; i < symbols; i++) {
        const double window = span_of(f, i) + 2.0 * (double)f->cp_len + shift;
        const double place = (window + (double)f->fft_len - (double)f->training_len) / span;
        gamp_tuner_take(&s->tuner, &s->tuning, window, 2 * f->fft_len, s->window);
        gamp_combine_symbol(&s->combiner, s->window,
                            1.0f + (float)(2.0 * place - 1.0) * levels.rise,
                            s->samples + i * f->symbol_len * f->domain);
    }
    s->group.symbols = symbols;
    s->group.position = llround(s->tuning.start) - s->padded;
    s->group.follows_gap = !s->is_unbroken;
    s->group.snr_db = 10.0f * log10f(f->domain == GAMP_REAL ? 2.0f * levels.snr : levels.snr);
    s->group.frequency_offset = (float)(s->tuning.frequency / (2.0 * GAMP_PI));
    s->group.clock_offset_ppm = (float)(1e6 * s->tuning.clock);
    gamp_bracket_move_on(&s->bracket, &s->tuning, span, shift);
    s->is_unbroken = true;
}

/* Tunes to a sighted chirp, and returns whether a whole training is there. */
static bool acquire(gamp_synchronizer *s, gamp_tuning *tuning, gamp_training_reading *reading)
{
    for (int round = 0, wholes = 0; round < MOST_RETUNINGS; round++) {
        *reading = gamp_training_read(&s->reader, tuning, 0.0, s->response);
        if (!reading->is_there)
            return false;
        tuning->frequency += reading->frequency;
        if (!reading->is_whole) {
            tuning->start -= reading->delay;
            tuning->clock = fmin(fmax(tuning->clock + reading->clock, -LARGEST_CLOCK_OFFSET),
                                 LARGEST_CLOCK_OFFSET);
            continue;
        }
        gamp_response_denoise(&s->tools, s->response, s->response);
        tuning->start += centring(s);
        if (++wholes == 2)
            return true;
    }
    return false;
}

/* Returns whether a training that it finds ends a last, short group, which is then delivered. */
static bool scan(gamp_synchronizer *s)
{
    const gamp_training_format *f = &s->format;
    const gamp_chirp_sighting sighting = gamp_training_scan(&s->scanner, &s->history, s->scanned);
    s->scanned += (int64_t)s->scanner.length / 2;
    const double prefix = 2.0 * (double)(f->chirp_period - f->chirp_len);
    gamp_tuning found = {.start = (double)sighting.position - prefix - (double)f->cp_len,
                         .dc = sighting.mean};
    gamp_training_reading reading;
    if (sighting.position < 0 || !acquire(s, &found, &reading))
        return false;
    const double symbols =
        round((found.start - s->tuning.start - span_of(f, 0)) / (2.0 * (double)f->symbol_len));
    const bool has_group = s->has_training && reading.cuts_group_short && symbols >= 1.0 &&
                           symbols < (double)f->symbols && tune_to_group(s, (size_t)symbols);
    if (has_group)
        demodulate(s, (size_t)symbols);
    s->tuning = found;
    s->dc_samples = 0.0;
    s->has_training = s->is_following = !reading.cuts_group_short;
    s->is_unbroken = false;
    s->scanned = (int64_t)(found.start + span_of(f, 0) - prefix);
    return has_group;
}

/* If the next training is not where it is due, the search goes on from behind the last. */
static bool follow(gamp_synchronizer *s)
{
    s->scanned = (int64_t)(s->tuning.start + span_of(&s->format, 0));
    s->is_following = tune_to_group(s, s->format.symbols);
    if (s->is_following)
        demodulate(s, s->format.symbols);
    return s->is_following;
}

static bool has_samples_for_step(const gamp_synchronizer *s)
{
    const gamp_training_format *f = &s->format;
    const double start = s->is_following
                             ? s->tuning.start + span_of(f, f->symbols) * (1.0 + s->tuning.clock)
                             : (double)s->scanned + 0.5 * (double)s->scanner.length;
    return start + training_reach(f) <= (double)s->history.end;
}

static size_t take(gamp_synchronizer *s, const float *samples, size_t count)
{
    const size_t taken = gamp_history_extend(&s->history, count);
    gamp_history_write(&s->history, s->history.end - (int64_t)taken, samples, taken, GAMP_COMPLEX);
    return taken;
}

/* Silence behind the stream's end takes the search past its last training. */
static bool pad(gamp_synchronizer *s)
{
    static const float zeros[2 * 256];
    if ((double)s->padding >
        span_of(&s->format, s->format.symbols) + 2.0 * training_reach(&s->format))
        return false;
    s->padding += take(s, zeros, 256);
    return true;
}

size_t gamp_synchronizer_process(gamp_synchronizer *s, const float *samples, size_t count,
                                 const gamp_symbol_group **group)
{
    s->padded += samples ? (int64_t)s->padding : 0;
    s->padding = samples ? 0 : s->padding;
    *group = NULL;
    for (size_t done = 0;;) {
        if (has_samples_for_step(s))
            *group = (s->is_following ? follow(s) : scan(s)) ? &s->group : NULL;
        else if (samples && done < count)
            done += take(s, samples + 2 * done, count - done);
        else if (samples || !pad(s))
            return done;
        if (*group)
            return done;
    }
}
