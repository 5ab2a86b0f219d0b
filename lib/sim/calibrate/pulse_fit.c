#include "pulse_fit.h"

#include "core/vector.h"
#include <string.h>

#define STEPS GAMP_PULSE_FIT_STEPS
#define MOST_ROUNDS 24
#define SETTLED_SAMPLES 0.01
/* A pulse is left out if it leaves this many times what the best quarter do, and this share of its
 * energy more: a click hit it, or samples were dropped before it. */
#define OUTLIER_FACTOR 3.0f
#define OUTLIER_SHARE 0.02f
#define MOST_CLOCK_ERROR 1e-3
#define MARGIN (GAMP_RESAMPLER_REACH + 2)
#define LONGEST GAMP_PROBE_LONGEST_PULSE

/* A pulse at the probe's own timing, with carrier and hop taken off. */
typedef struct {
    const gamp_probe_pulse *plan;
    const float *places;
    float complex heard[LONGEST], shape[LONGEST]; /* the second is the curve of its envelope */
    double complex gain;
    double energy, misfit; /* of what was heard, and of what gain * shape leaves */
} pulse;

typedef struct {
    double weight, time, time_squared, delay, delay_by_time; /* for a straight line of delays */
    double turn, turn_weight;
    double misfit, gain_power; /* over all samples */
    double complex square;
    double square_weight;
    double jitter[STEPS + 1], jitter_weight[STEPS + 1]; /* near each point of the curve */
} sums;

bool gamp_pulse_fitter_init(gamp_pulse_fitter *f, const gamp_probe_pulse *pulses, gamp_arena *arena,
                            gamp_error *error)
{
    f->pulses = pulses;
    f->kernels = gamp_kernels_select(NULL, error);
    f->places = gamp_arena_floats(arena, GAMP_PROBE_SAMPLES);
    f->turned = (float complex *)gamp_arena_floats(arena, (size_t)2 * (LONGEST + 2 * MARGIN));
    f->misfits = gamp_arena_floats(arena, GAMP_PROBE_STEADY);
    gamp_equations_init(&f->halves[0], STEPS, arena);
    gamp_equations_init(&f->halves[1], STEPS, arena);
    gamp_equations_init(&f->whole, STEPS, arena);
    if (!f->kernels || !gamp_resampler_init(&f->resampler, f->kernels, arena, error))
        return false;
    for (const gamp_probe_pulse *p = pulses + GAMP_PROBE_RISING; p < pulses + GAMP_PROBE_PULSES;
         p++)
        for (int n = 0; n < p->length; n++) {
            const double input = gamp_probe_envelope(p, n);
            const int left = (int)fmin(STEPS * (sqrt(0.25 + 2.0 * input) - 0.5), STEPS - 1);
            const double low = gamp_pulse_fit_input(left), high = gamp_pulse_fit_input(left + 1);
            f->places[p->start + n] = (float)(left + fmin((input - low) / (high - low), 0.9999));
        }
    return true;
}

/* What was taken off the pulse, at a time in the receiver's samples. */
static double phase_at(const gamp_probe_pulse *p, const gamp_probe_place *place, double time)
{
    return place->carrier * time + p->step * ((time - place->start) / place->step - p->pair_start);
}

/* False if the samples do not hold all of it. */
static bool cut_out(gamp_pulse_fitter *f, const float complex *samples, size_t count,
                    const gamp_probe_place *place, pulse *p)
{
    const double start = place->start + p->plan->start * place->step;
    const double first = floor(start) - GAMP_RESAMPLER_REACH;
    const size_t span = (size_t)p->plan->length + (size_t)2 * MARGIN;
    if (!(first >= 0.0 && first + (double)span <= (double)count))
        return false;
    memcpy(f->turned, samples + (size_t)first, span * sizeof *samples);
    gamp_rotate(f->kernels, f->turned, -phase_at(p->plan, place, first),
                -(place->carrier + p->plan->step / place->step), span);
    gamp_resample(&f->resampler, (float *)f->turned, start - first, place->step,
                  (size_t)p->plan->length, (float *)p->heard);
    return true;
}

static void fit_gain(pulse *p, const double complex *curve)
{
    double complex match = 0.0;
    double shape_energy = 0.0;
    p->energy = 0.0;
    for (int n = 0; n < p->plan->length; n++) {
        const int left = (int)p->places[n];
        const double along = p->places[n] - (float)left;
        const double complex shape = curve[left] + along * (curve[left + 1] - curve[left]);
        p->shape[n] = (float complex)shape;
        match += p->heard[n] * conj(shape);
        shape_energy += gamp_power_of(shape);
        p->energy += gamp_power_of(p->heard[n]);
    }
    p->gain = match / shape_energy;
    p->misfit = fmax(p->energy - gamp_power_of(match) / shape_energy, 0.0);
}

/* Unknown i is point i + 1, since the curve starts at the origin. */
static void add_to_curve(const pulse *p, gamp_equations *e)
{
    const double weight = gamp_power_of(p->gain);
    for (int n = 0; n < p->plan->length; n++) {
        const size_t right = (size_t)p->places[n];
        const double along = p->places[n] - (float)right;
        const double complex seen = p->heard[n] * conj(p->gain);
        e->gram[right * STEPS + right] += weight * along * along;
        e->pull[right] += along * seen;
        if (right == 0)
            continue;
        e->gram[right * STEPS + right - 1] += weight * along * (1.0 - along);
        e->gram[(right - 1) * (STEPS + 1)] += weight * (1.0 - along) * (1.0 - along);
        e->pull[right - 1] += (1.0 - along) * seen;
    }
}

/* A delay leaves the shape's slope, and a carrier error the shape times j and the time. */
static void add_to_place(const pulse *p, sums *s)
{
    const double power = gamp_power_of(p->gain), middle = 0.5 * p->plan->length;
    double delay = 0.0, weight = 0.0;
    for (int n = 1; n + 1 < p->plan->length; n++) {
        const double complex left = p->heard[n] * conj(p->gain) - power * p->shape[n];
        const double complex slope = 0.5 * (p->shape[n + 1] - p->shape[n - 1]);
        delay -= creal(left * conj(slope));
        weight += power * gamp_power_of(slope);
        s->turn += cimag(left * conj(p->shape[n])) * (n - middle);
        s->turn_weight += power * gamp_power_of(p->shape[n] * (n - middle));
    }
    const double time = p->plan->start + middle;
    s->weight += weight;
    s->time += weight * time;
    s->time_squared += weight * time * time;
    s->delay += delay;
    s->delay_by_time += delay * time;
    s->misfit += p->misfit;
    s->gain_power += power * p->plan->length;
}

/* An amplifier treats all phases alike. A receiver that limits I and Q leaves an error that turns
 * four times as fast as the signal does about its centre. */
static void add_to_squareness(const pulse *p, const gamp_probe_place *place, double centre, sums *s)
{
    for (int n = 0; n < p->plan->length; n++) {
        const double time = place->start + (p->plan->start + n) * place->step;
        const double complex model = p->gain * p->shape[n];
        const double angle = carg(model) + phase_at(p->plan, place, time) - centre * time;
        const double weight = gamp_power_of(p->shape[n]);
        s->square += weight * (p->heard[n] - model) * conj(model) * cexp(4.0 * I * angle);
        s->square_weight += weight * gamp_power_of(model);
    }
}

/* Noise leaves as much along the model as across it, and phase noise only across. */
static void add_to_jitter(const pulse *p, sums *s)
{
    for (int n = 1; n < p->plan->length; n++) {
        const double complex model = p->gain * p->shape[n];
        const double complex left = (p->heard[n] - model) * conj(model);
        const long point = lroundf(p->places[n]);
        s->jitter[point] -= creal(left * left) / (gamp_power_of(model) + 1e-300);
        s->jitter_weight[point] += gamp_power_of(p->gain);
    }
}

/* A pulse's gain holds the phase of its middle. Its flanks stray from that, and so their mean
 * shrinks by half the variance. Points that lie within the noise cannot show it. */
static void undo_jitter(const sums *s, gamp_pulse_fit *fit)
{
    double highest = 0.0;
    for (int i = 1; i <= STEPS; i++) {
        const double power = gamp_power_of(fit->curve[i]) + fit->residual;
        if (s->jitter_weight[i] > 0.0)
            fit->curve[i] *= 1.0 + 0.5 * s->jitter[i] / s->jitter_weight[i] / power;
        highest = fmax(highest, cabs(fit->curve[i]));
    }
    for (int i = 1; i <= STEPS; i++)
        fit->curve[i] /= highest;
}

/* Returns the largest move of a pulse, in samples. */
static double move(gamp_probe_place *place, const sums *s)
{
    const double time = s->time / s->weight, delay = s->delay / s->weight;
    const double spread = s->time_squared - s->time * time;
    const double stretch = (s->delay_by_time - s->delay * time) / (spread + s->weight);
    const double step =
        fmin(fmax(place->step + stretch, 1.0 - MOST_CLOCK_ERROR), 1.0 + MOST_CLOCK_ERROR);
    const double moved = fabs(delay) + fabs(step - place->step) * 0.5 * GAMP_PROBE_SAMPLES;
    place->start += delay - (step - place->step) * time;
    place->step = step;
    place->carrier += s->turn / s->turn_weight;
    return moved;
}

static void solve_curve(gamp_pulse_fitter *f, gamp_pulse_fit *fit)
{
    double complex halves[2][STEPS] = {{0}};
    gamp_equations_copy(&f->whole, &f->halves[0], 1.0);
    for (size_t i = 0; i < (size_t)STEPS * STEPS; i++)
        f->whole.gram[i] += f->halves[1].gram[i];
    for (size_t i = 0; i < STEPS; i++)
        f->whole.pull[i] += f->halves[1].pull[i];
    gamp_equations_solve(&f->whole, fit->curve + 1);
    gamp_equations_solve(&f->halves[0], halves[0]);
    gamp_equations_solve(&f->halves[1], halves[1]);
    double highest = 0.0, difference = 0.0;
    for (size_t i = 0; i < STEPS; i++) {
        highest = fmax(highest, cabs(fit->curve[i + 1]));
        difference += gamp_power_of(halves[0][i] - halves[1][i]);
    }
    for (size_t i = 1; i <= STEPS; i++)
        fit->curve[i] /= highest;
    fit->error = 0.25 * difference / STEPS / (highest * highest);
}

static float worst_misfit_allowed(gamp_pulse_fitter *f, size_t count)
{
    size_t better = 0;
    const float median = f->kernels->median(f->misfits, count);
    for (size_t i = 0; i < count; i++)
        if (f->misfits[i] <= median)
            f->misfits[better++] = f->misfits[i];
    return OUTLIER_FACTOR * f->kernels->median(f->misfits, better) + OUTLIER_SHARE;
}

void gamp_fit_pulses(gamp_pulse_fitter *f, const float complex *samples, size_t count,
                     double centre, gamp_probe_place *place, gamp_pulse_fit *fit)
{
    *fit = (gamp_pulse_fit){0};
    for (int i = 0; i <= STEPS; i++)
        fit->curve[i] = gamp_pulse_fit_input(i);
    float allowed = 1.0f;
    bool is_last = false;
    for (int round = 1;; round++) {
        sums s = {0};
        double complex gain_before = 0.0;
        fit->heard = fit->used = 0;
        gamp_equations_copy(&f->halves[0], &f->halves[0], 0.0);
        gamp_equations_copy(&f->halves[1], &f->halves[1], 0.0);
        for (size_t k = GAMP_PROBE_RISING; k < GAMP_PROBE_PULSES; k++) {
            pulse p = {.plan = f->pulses + k, .places = f->places + f->pulses[k].start};
            const double complex first_of_pair = k % 2 ? gain_before : 0.0;
            gain_before = 0.0;
            if (!cut_out(f, samples, count, place, &p))
                continue;
            fit_gain(&p, fit->curve);
            const float misfit = p.energy > 0.0 ? (float)(p.misfit / p.energy) : 1.0f;
            f->misfits[fit->heard++] = misfit;
            if (misfit >= fminf(allowed, 1.0f))
                continue;
            fit->used++;
            gain_before = p.gain;
            add_to_curve(&p, &f->halves[k / 2 % 2]);
            add_to_place(&p, &s);
            if (is_last) {
                add_to_squareness(&p, place, centre, &s);
                add_to_jitter(&p, &s);
                fit->votes[gamp_probe_bit_of(k)] += creal(p.gain * conj(first_of_pair));
            }
        }
        if (!(s.weight > 0.0))
            return;
        solve_curve(f, fit);
        if (is_last) {
            fit->residual = s.misfit / s.gain_power;
            fit->squareness = gamp_power_of(s.square / s.square_weight);
            undo_jitter(&s, fit);
            return;
        }
        allowed = worst_misfit_allowed(f, fit->heard);
        is_last = (move(place, &s) < SETTLED_SAMPLES && round > 2) || round == MOST_ROUNDS;
    }
}
