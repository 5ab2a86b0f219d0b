#include "drive.h"

#include "core/curve_points.h"
#include "core/fft_planner.h"
#include "core/vector.h"
#include <gamp/predistorter.h>
#include <string.h>

/* Lengths are multiples of a quarter of this, which keeps the transforms quick. */
#define LENGTH_STEP ((size_t)1 << 13)
#define MOST_OVERSAMPLING 4.0 /* more changes nothing */
/* The signal's rms over the highest output. */
#define LOWEST_DB (-24.0)
#define HIGHEST_DB 4.0
#define BISECTIONS 6

enum { LINK, RADIO, ANALOG, RATES };

typedef struct {
    gamp_arena arena;
    const gamp_sim_drive_query *query;
    gamp_predistorter *predistorter;
    double highest;
    size_t lengths[RATES];
    gamp_fft_pair plans[RATES];
    float complex *sent_bins, *sent; /* at the link's rate, and at the radio's */
    float complex *samples, *bins;   /* scratch */
} chain;

/* From `c->bins` at one rate to `out` at a higher one. */
static void interpolate(chain *c, int from, int to, float complex *out)
{
    const size_t length = c->lengths[from], half = length / 2, wide = c->lengths[to];
    gamp_scale((float *)c->bins, (float *)c->bins, 1.0f / (float)length, 2 * length);
    memmove(c->bins + wide - half, c->bins + half, half * sizeof *c->bins);
    memset(c->bins + half, 0, (wide - length) * sizeof *c->bins);
    fftwf_execute_dft(c->plans[to].inverse, (fftwf_complex *)c->bins, (fftwf_complex *)out);
}

static void transform(chain *c, int rate)
{
    fftwf_execute_dft(c->plans[rate].forward, (fftwf_complex *)c->samples,
                      (fftwf_complex *)c->bins);
}

static bool init(chain *c, gamp_error *error)
{
    const gamp_sim_drive_query *q = c->query;
    if (!gamp_check_float("oversampling", q->oversampling, 2.0, INFINITY, error) ||
        !gamp_check_int("the number of samples", (long)q->count, 1, 1 << 22, error))
        return false;
    c->predistorter = gamp_predistorter_create(q->amplifier, q->peak, error);
    if (!c->predistorter)
        return false;
    c->highest = gamp_curve_highest(&q->amplifier->envelope, q->peak);
    c->lengths[LINK] = (q->count / LENGTH_STEP + 1) * LENGTH_STEP;
    c->lengths[RADIO] =
        c->lengths[LINK] / 4 * (size_t)(4.0 * fmin(q->oversampling, MOST_OVERSAMPLING));
    c->lengths[ANALOG] = 2 * c->lengths[RADIO];
    c->sent_bins = gamp_arena_alloc(&c->arena, c->lengths[LINK], sizeof *c->bins);
    c->sent = gamp_arena_alloc(&c->arena, c->lengths[RADIO], sizeof *c->bins);
    c->samples = gamp_arena_alloc(&c->arena, c->lengths[ANALOG], sizeof *c->bins);
    c->bins = gamp_arena_alloc(&c->arena, c->lengths[ANALOG], sizeof *c->bins);
    if (!gamp_arena_ok(&c->arena, error))
        return false;
    for (int rate = 0; rate < RATES; rate++)
        if (!gamp_fft_pair_create(&c->plans[rate], (int)c->lengths[rate], (float *)c->samples,
                                  (float *)c->bins, GAMP_PLAN_REPEATABLE, error))
            return false;
    memset(c->samples, 0, c->lengths[LINK] * sizeof *c->samples);
    memcpy(c->samples, q->samples, q->count * sizeof *c->samples);
    transform(c, LINK);
    memcpy(c->sent_bins, c->bins, c->lengths[LINK] * sizeof *c->bins);
    interpolate(c, LINK, RADIO, c->sent);
    return true;
}

/* Of the output. The limits are frequencies over the link's rate. */
static double power_between(const chain *c, double low, double high)
{
    const double link = (double)c->lengths[LINK];
    const long length = (long)c->lengths[ANALOG];
    double sum = 1e-30;
    for (long bin = lround(low * link), end = lround(high * link); bin < end; bin++)
        sum += gamp_power_of(c->bins[bin < 0 ? bin + length : bin]);
    return sum;
}

static double sdr_db(const chain *c)
{
    double complex match = 0.0;
    double sent_power = 0.0, power = 0.0;
    const size_t link = c->lengths[LINK], edge = (size_t)(0.5 * c->query->band * (double)link);
    for (size_t i = 0; i < 2 * edge; i++) {
        const double complex sent = c->sent_bins[(link + i - edge) % link];
        const double complex out = c->bins[(c->lengths[ANALOG] + i - edge) % c->lengths[ANALOG]];
        match += out * conj(sent);
        sent_power += gamp_power_of(sent);
        power += gamp_power_of(out);
    }
    const double wanted = gamp_power_of(match) / sent_power;
    return 10.0 * log10(wanted / fmax(power - wanted, 1e-12 * power));
}

/* Leaves the output's spectrum in `c->bins`. */
static gamp_sim_drive_figures amplify(chain *c, double drive_db)
{
    const gamp_sim_drive_query *q = c->query;
    float *samples = (float *)c->samples;
    gamp_scale(samples, (float *)c->sent, (float)pow(10.0, drive_db / 20.0), 2 * c->lengths[RADIO]);
    if (q->predistort)
        gamp_predistorter_process(c->predistorter, samples, c->lengths[RADIO], samples);
    else
        q->amplifier->kernels->limit_envelope(samples, samples, q->peak, 2 * c->lengths[RADIO]);
    transform(c, RADIO);
    interpolate(c, RADIO, ANALOG, c->samples);
    gamp_curve_apply(q->amplifier, GAMP_COMPLEX, samples, c->lengths[ANALOG], samples);
    transform(c, ANALOG);
    const double half = 0.5 * q->band, next = q->spacing * q->band;
    const double leaked = fmax(power_between(c, next - half, next + half),
                               power_between(c, -next - half, -next + half));
    const double length = (double)c->lengths[ANALOG];
    const double power = power_between(c, -2.0, 2.0) / (length * length) *
                         (double)c->lengths[LINK] / (double)q->count;
    return (gamp_sim_drive_figures){10.0 * log10(power_between(c, -half, half) / leaked), sdr_db(c),
                                    10.0 * log10(c->highest * c->highest / power)};
}

/* Above the nearest limit, in dB. */
static double spare_db(chain *c, double drive_db)
{
    const gamp_sim_drive_figures got = amplify(c, drive_db), *least = &c->query->least;
    return fmin(fmin(got.aclr_db - least->aclr_db, got.sdr_db - least->sdr_db),
                got.backoff_db - least->backoff_db);
}

/* Where a straight line has nothing to spare. A spare is NaN at an end that was never tried. */
static double crossing(double low, double low_spare, double high, double high_spare)
{
    const double along = low_spare / (low_spare - high_spare);
    return isnan(along) ? low : low + along * (high - low);
}

static void search(chain *c, gamp_sim_drive *drive)
{
    const gamp_sim_drive_query *q = c->query;
    const double power = gamp_energy(q->samples, 2 * q->count) / (double)q->count;
    /* Without the inverse, the curve's gain lies between the drive and the output. */
    const double unit = q->predistort ? c->highest : q->peak;
    const double unit_db = 10.0 * log10(unit * unit / power);
    double low = unit_db + LOWEST_DB, high = unit_db + HIGHEST_DB;
    double low_spare = NAN, high_spare = NAN;
    for (int i = 0; i <= BISECTIONS; i++) {
        const double middle =
            i < BISECTIONS ? 0.5 * (low + high) : crossing(low, low_spare, high, high_spare);
        const double spare = spare_db(c, middle);
        *(spare >= 0.0 ? &low : &high) = middle;
        *(spare >= 0.0 ? &low_spare : &high_spare) = spare;
    }
    drive->is_met = !isnan(low_spare);
    drive->drive_db = crossing(low, low_spare, high, high_spare);
    drive->figures = amplify(c, drive->drive_db);
    for (int bin = 0; bin < GAMP_DRIVE_BINS; bin++) {
        const double width = 4.0 / GAMP_DRIVE_BINS, start = bin * width - 2.0;
        drive->spectrum[bin] = (float)power_between(c, start, start + width);
    }
}

gamp_status gamp_sim_find_drive(const gamp_sim_drive_query *query, gamp_sim_drive *drive,
                                gamp_error *error)
{
    gamp_error cause = {0};
    chain c = {.query = query};
    if (init(&c, &cause))
        search(&c, drive);
    for (int rate = 0; rate < RATES; rate++)
        gamp_fft_pair_destroy(&c.plans[rate]);
    gamp_predistorter_destroy(c.predistorter);
    gamp_arena_release(c.arena);
    return gamp_pass_on(&cause, error);
}
