// A link built from the public API, with channel and noise computed here.
#ifndef GAMP_LINK_TESTING_H
#define GAMP_LINK_TESTING_H

#include "testing.h"
#include <gamp/detector.h>
#include <gamp/mapper.h>
#include <gamp/tone_filter.h>

using curve_ptr = std::shared_ptr<gamp_curve>;

inline curve_ptr clipper(float threshold)
{
    return make(gamp_curve_destroy, gamp_curve_create_clipper, threshold);
}

// Of a codeword's message, or of an uncoded symbol.
inline size_t block_bits_of(const gamp_waveform &waveform)
{
    return waveform.message_bits ? waveform.message_bits : gamp_bits_per_symbol(&waveform, nullptr);
}

inline floats modulate(const gamp_waveform &waveform, const bytes &bits)
{
    const size_t symbols = bits.size() / block_bits_of(waveform) * waveform.codeword_symbols;
    floats samples(symbols * waveform.fft_len * waveform.domain);
    gamp_mapper_process(make(gamp_mapper_destroy, gamp_mapper_create, &waveform).get(), bits.data(),
                        symbols, samples.data());
    return samples;
}

inline floats convolve_cyclically(const floats &samples, const floats &taps, size_t fft_len,
                                  size_t width)
{
    const auto at = [width](const floats &values, size_t i) {
        return complex(values[i * width], width == 2 ? values[2 * i + 1] : 0.0f);
    };
    floats out(samples.size());
    for (size_t n = 0; n < samples.size() / width; n++) {
        complex sum = 0;
        for (size_t k = 0; k < taps.size() / width; k++)
            sum += at(taps, k) * at(samples, n - n % fft_len + (n + fft_len - k) % fft_len);
        out[n * width + width - 1] = static_cast<float>(sum.imag());
        out[n * width] = static_cast<float>(sum.real());
    }
    return out;
}

struct detection {
    bytes bits;
    floats llrs;
    std::vector<gamp_symbol_report> reports;
};

inline size_t converged(const detection &d)
{
    return std::count_if(d.reports.begin(), d.reports.end(),
                         [](const gamp_symbol_report &report) { return report.converged; });
}

struct test_link {
    gamp_waveform waveform;
    curve_ptr curve;
    gamp_detector_config config = gamp_default_detector_config();
    floats taps{};
    bytes bits{};
    floats samples{};

    size_t dims() const { return static_cast<size_t>(waveform.fft_len) * waveform.domain; }
    size_t block_bits() const { return block_bits_of(waveform); }

    void send(size_t blocks, double noise_var, dice &random)
    {
        const size_t symbols = blocks * waveform.codeword_symbols;
        bits = random.values(blocks * block_bits(), 1);
        samples = modulate(waveform, bits);
        gamp_curve_apply(curve.get(), waveform.domain, samples.data(), symbols * waveform.fft_len,
                         samples.data());
        if (config.filtered)
            gamp_tone_filter_process(
                make(gamp_tone_filter_destroy, gamp_tone_filter_create, &waveform).get(),
                samples.data(), symbols, samples.data());
        if (!taps.empty())
            samples = convolve_cyclically(samples, taps, waveform.fft_len, waveform.domain);
        for (float &sample : samples)
            sample += static_cast<float>(std::sqrt(noise_var) * random.gaussian());
    }

    std::shared_ptr<gamp_detector> detector()
    {
        config.taps = taps.data();
        config.tap_count = taps.size() / waveform.domain;
        config.repeatable = true;
        return make(gamp_detector_destroy, gamp_detector_create, &waveform, curve.get(), &config);
    }

    detection detect(gamp_detector *with) const
    {
        detection d = {bytes(bits.size()), floats(bits.size()),
                       std::vector<gamp_symbol_report>(bits.size() / block_bits())};
        gamp_detector_process(with, samples.data(), samples.size() / dims(), d.bits.data(),
                              d.llrs.data(), d.reports.data());
        return d;
    }

    detection detect() { return detect(detector().get()); }

    size_t errors(const detection &d) const
    {
        size_t count = 0;
        for (size_t i = 0; i < bits.size(); i++)
            count += bits[i] != d.bits[i];
        return count;
    }
};

inline constexpr std::array ALGORITHMS = {"ep", "gamp", "canceller", "conventional"};

#endif
