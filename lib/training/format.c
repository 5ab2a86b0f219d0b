#include "format.h"

#include "core/tone_plan.h"

#define LONGEST_GROUP (1 << 21)
#define LEVEL_STEP_DB 0.5

bool gamp_training_format_init(gamp_training_format *f, gamp_domain domain, int fft_len, int cp_len,
                               int symbols, gamp_error *error)
{
    if (!gamp_check_symbol_size(domain, fft_len, error) ||
        !gamp_check_int("cp_len", cp_len, 0, fft_len, error))
        return false;
    const int fitting = LONGEST_GROUP / (fft_len + cp_len);
    if (!gamp_check_int("symbols", symbols, 1, fitting < 4096 ? fitting : 4096, error))
        return false;
    *f = (gamp_training_format){.domain = domain,
                                .fft_len = (size_t)fft_len,
                                .cp_len = (size_t)cp_len,
                                .symbols = (size_t)symbols,
                                .chirp_len = GAMP_LEVELS,
                                .symbol_len = (size_t)fft_len + (size_t)cp_len};
    /* At an SNR of 0 dB, chirps of length M give the carrier's turn across a group of G samples to
     * within G / (2.8 M^1.5), which must stay far below pi. */
    const double group = (double)(f->symbols * f->symbol_len);
    while (f->chirp_len < 4 * f->cp_len || 2.0 * pow((double)f->chirp_len, 3.0) < group * group)
        f->chirp_len *= 2;
    f->chirp_period = f->chirp_len + f->cp_len + (size_t)2 * GAMP_PULSE_REACH;
    f->training_len = GAMP_CHIRPS * f->chirp_period;
    return true;
}

float complex gamp_chirp_at(const gamp_training_format *f, double time)
{
    const double length = (double)f->chirp_len, from_middle = time - 0.5 * length;
    return (float complex)cexp(I * GAMP_PI * from_middle * from_middle / length);
}

int gamp_training_level(double power)
{
    const double level = 10.0 * log10(power + 1e-30) / LEVEL_STEP_DB + 0.5 * GAMP_LEVELS;
    return (int)lround(fmin(fmax(level, 0.0), GAMP_LEVELS - 1));
}

float gamp_training_amplitude(int level)
{
    return (float)pow(10.0, (level - 0.5 * GAMP_LEVELS) * LEVEL_STEP_DB / 20.0);
}
