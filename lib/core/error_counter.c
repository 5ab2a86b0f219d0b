#include <gamp/error_counter.h>

#include "prbs_register.h"
#include "support/support.h"
#include <math.h>

/* Bits that can be recounted. At a BER of 0.2, 23 right ones in a row come about 850 apart. */
#define HISTORY 65536U

/* A sequential test of a BER of 1/4 against chance; 7 points are a factor of 2 in likelihood. */
enum {
    MATCH = 4,
    MISMATCH = -7,
    ACCEPT = 50 * 7, /* chance gets there once in 2^50 tries */
    REJECT = -2 * 7,
    RUN_ENDED = 20 * 7 /* this far below its best, a score has left the bits that fit */
};

/* Errors among the last 64 bits that start a search. A jump makes about 32. */
#define SUSPICIOUS 16

enum { BIT = 1, WRONG = 2 };

struct gamp_error_counter {
    gamp_arena arena;
    gamp_error_counts counts;
    uint32_t received;      /* the last bits, as a register's state */
    uint32_t reference;     /* what they should have been; 0 until the first lock */
    uint64_t latest_errors; /* a bit for each, the newest lowest */
    int latest_error_count;
    uint32_t newest, kept;    /* in the history: an index, and how many are counted */
    uint8_t history[HISTORY]; /* BIT and WRONG */
};

gamp_error_counter *gamp_error_counter_create(gamp_error *error)
{
    return gamp_object_create(sizeof(gamp_error_counter), error);
}

void gamp_error_counter_destroy(gamp_error_counter *counter)
{
    if (counter)
        gamp_arena_release(counter->arena);
}

static uint8_t *entry(gamp_error_counter *c, uint32_t age)
{
    return &c->history[(c->newest - age) % HISTORY];
}

/* Whether the last 23 bits, taken as right, predict those before them. */
static bool finds_sequence(gamp_error_counter *c)
{
    uint32_t state = c->received;
    int score = 0;
    for (uint32_t age = GAMP_PRBS_DEGREE; age < c->kept && score > REJECT && score < ACCEPT;
         age++) {
        state = gamp_prbs_previous(state);
        score += state >> (GAMP_PRBS_DEGREE - 1) == (*entry(c, age) & BIT) ? MATCH : MISMATCH;
    }
    return score >= ACCEPT;
}

/* How many of the last bits belong to the place just found: as far back as they fit it, and fit
 * it better than they did the old one. */
static uint32_t bits_since_jump(gamp_error_counter *c)
{
    uint32_t state = c->received, age = 0, best_fit = 0, best_change = 0;
    int score = 0, best_score = 0, saved = 0, most_saved = 0;
    while (age < c->kept && score > best_score - RUN_ENDED) {
        const uint8_t past = *entry(c, age++);
        const bool wrong = (past ^ state) & BIT;
        score += wrong ? MISMATCH : MATCH;
        saved += ((past & WRONG) != 0) - wrong;
        if (score > best_score) {
            best_score = score;
            best_fit = age;
        }
        if (saved > most_saved) {
            most_saved = saved;
            best_change = age;
        }
        state = gamp_prbs_previous(state);
    }
    if (c->reference)
        return best_change;
    return age == c->kept ? age : best_fit; /* errors in a stream's very first bits count too */
}

static void lock(gamp_error_counter *c)
{
    const uint32_t count = bits_since_jump(c);
    uint32_t state = c->received;
    for (uint32_t age = 0; age < count; age++, state = gamp_prbs_previous(state)) {
        uint8_t *past = entry(c, age);
        c->counts.errors -= (*past & WRONG) != 0;
        *past = (*past & BIT) | ((*past ^ state) & BIT ? WRONG : 0);
        c->counts.errors += (*past & WRONG) != 0;
    }
    if (c->reference) {
        c->counts.relocks++;
    } else {
        c->counts.uncompared -= count;
        c->counts.bits += count;
        c->kept = count;
    }
    c->reference = c->received;
    c->latest_errors = 0;
    c->latest_error_count = 0;
}

static void compare(gamp_error_counter *c, uint8_t bit)
{
    c->received = (c->received << 1 | bit) & GAMP_PRBS_MASK;
    c->reference = gamp_prbs_next(c->reference);
    const bool locked = c->reference != 0, wrong = locked && (c->reference & 1) != bit;
    c->counts.bits += locked;
    c->counts.uncompared += !locked;
    c->counts.errors += wrong;
    c->latest_error_count += wrong - (int)(c->latest_errors >> 63);
    c->latest_errors = c->latest_errors << 1 | wrong;
    c->newest++;
    c->kept += c->kept < HISTORY;
    *entry(c, 0) = bit | (wrong ? WRONG : 0);
}

void gamp_error_counter_process(gamp_error_counter *c, const uint8_t *bits, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        compare(c, bits[i] & 1);
        const bool searching = !c->reference || c->latest_error_count >= SUSPICIOUS;
        /* Zeros predict zeros, but are no part of the sequence. */
        if (searching && c->received && c->received != c->reference && finds_sequence(c))
            lock(c);
    }
}

gamp_error_counts gamp_error_counter_counts(const gamp_error_counter *counter)
{
    return counter->counts;
}

double gamp_error_counter_ber(const gamp_error_counter *c)
{
    return c->counts.bits ? (double)c->counts.errors / (double)c->counts.bits : NAN;
}

void gamp_error_counter_reset(gamp_error_counter *counter)
{
    counter->counts = (gamp_error_counts){0};
    counter->kept = 0;
}
