#include "geometry.h"

#include "header1.h"
#include "sync/basis.h"
#include <math.h>

static bool holds(bool condition, const char *name, int value, const char *rule, gamp_error *error)
{
    return condition || gamp_refuse(error, "%s is %d; it must be %s", name, value, rule);
}

static int common_divisor(int a, int b)
{
    while (b) {
        const int rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static bool check_symbols(const gamp_geometry *g, gamp_error *error)
{
    return gamp_check_symbol_size(g->domain, g->fft_len, error) &&
           holds(g->fft_len >= 128 && !(g->fft_len & (g->fft_len - 1)), "fft_len", g->fft_len,
                 "a power of two from 128", error) &&
           holds(g->sync_len == g->fft_len || 2 * g->sync_len == g->fft_len, "sync_len",
                 g->sync_len, "fft_len or half of it", error) &&
           gamp_check_int("cp_len", g->cp_len, 1, g->sync_len / 4, error) &&
           gamp_check_int("ramp_len", g->ramp_len, 1, g->cp_len - 1, error);
}

static bool check_bins(const gamp_geometry *g, gamp_error *error)
{
    /* Format 1's receiver pairs each even tone of the preamble with the odd one above. */
    const int grain = g->fft_len / g->sync_len * (g->format == 1 ? 2 : 1);
    const bool real = g->domain == GAMP_REAL;
    return gamp_check_int("highest_bin", g->highest_bin, 16, 3 * g->fft_len / 8, error) &&
           holds(real ? g->lowest_bin > 0 && 2 * g->lowest_bin < g->highest_bin
                      : g->lowest_bin == -g->highest_bin,
                 "lowest_bin", g->lowest_bin,
                 real ? "positive and under half the highest" : "the highest, negated", error) &&
           holds(g->lowest_bin % grain == 0, "lowest_bin", g->lowest_bin,
                 "on a tone of the preamble, and for format 1 an even one", error) &&
           gamp_check_int("channel_terms", g->channel_terms, 4,
                          g->format == 1 ? GAMP_MOST_POLYNOMIALS : GAMP_MAX_CHANNEL_TERMS, error);
}

static bool check_first(const gamp_geometry *g, gamp_error *error)
{
    const int tones = (int)gamp_geometry_tones(g), sync_bits = 2 * tones * g->sync_len / g->fft_len;
    return holds(tones % 4 == 0, "the number of tones", tones, "a multiple of 4", error) &&
           holds(g->cp_len % (g->sync_len / 16) == 0, "cp_len", g->cp_len,
                 "a multiple of sync_len / 16", error) &&
           holds(g->first.header_symbols * sync_bits >= (int)GAMP_HEADER1_BITS, "header_symbols",
                 g->first.header_symbols, "enough for the header", error);
}

static bool check_second(const gamp_geometry *g, gamp_error *error)
{
    const int tones = (int)gamp_geometry_tones(g), spacing = g->second.pilot_spacing;
    const int least_payload = g->second.least_symbols * gamp_geometry_period(g);
    return holds(spacing > 1 && tones % spacing == 0, "pilot_spacing", spacing,
                 "a divisor of the number of tones", error) &&
           holds(g->second.pilot_shift > 0 && common_divisor(g->second.pilot_shift, spacing) == 1,
                 "pilot_shift", g->second.pilot_shift, "coprime to the spacing", error) &&
           holds(least_payload >= 4 * g->sync_len + 2 * g->cp_len, "least_symbols",
                 g->second.least_symbols, "enough to outlast the search for the preamble", error) &&
           gamp_check_int("cp_len", g->cp_len, 1, GAMP_LONGEST_PREFIX, error) &&
           gamp_check_int("the number of pilots", tones / spacing, 4, GAMP_MOST_PILOTS, error) &&
           gamp_check_int("codeword_symbols", g->second.codeword_symbols, 8, 256, error);
}

bool gamp_geometry_check(const gamp_geometry *g, gamp_error *error)
{
    return gamp_check_int("format", g->format, 1, 2, error) && check_symbols(g, error) &&
           check_bins(g, error) && (g->format == 1 ? check_first : check_second)(g, error);
}

bool gamp_symbol_kind_init(gamp_symbol_kind *kind, const gamp_geometry *g, int length, int qam,
                           bool whiten, const gamp_kernels *kernels, gamp_arena *arena,
                           gamp_error *error)
{
    const int stride = g->fft_len / length;
    gamp_waveform waveform = gamp_default_waveform();
    waveform.domain = g->domain;
    waveform.fft_len = length;
    waveform.qam = qam;
    waveform.whiten = whiten;
    waveform.first_tone = g->lowest_bin > 0 ? g->lowest_bin / stride : 1;
    waveform.tones = (g->highest_bin - g->lowest_bin) / stride + (g->lowest_bin > 0);
    return gamp_tone_plan_init(&kind->plan, &waveform, arena, error) &&
           gamp_constellation_init(&kind->constellation, &kind->plan, kernels, arena, error);
}

float gamp_gain_after_limit(gamp_domain domain, float limit)
{
    const double t = fminf(limit, 100.0f), outside = erfc(t / sqrt(2.0));
    const double power = domain == GAMP_COMPLEX ? 1.0 - exp(-t * t)
                                                : 1.0 + (t * t - 1.0) * outside -
                                                      t * sqrt(2.0 / GAMP_PI) * exp(-0.5 * t * t);
    return (float)(1.0 / sqrt(power));
}
