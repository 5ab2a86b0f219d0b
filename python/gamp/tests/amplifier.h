// An amplifier behind the loopback device. Each line of a file has the real and the imaginary part
// of its output, for inputs of 0, 0.001, 0.002 and so on at a gain of 20 dB.
#ifndef GAMP_AMPLIFIER_H
#define GAMP_AMPLIFIER_H

#include <complex>
#include <fstream>
#include <vector>

class amplifier
{
public:
    explicit amplifier(const std::string &path)
    {
        std::ifstream file(path);
        for (float re = 0, im = 0; file >> re >> im;)
            d_outputs.emplace_back(re, im);
    }

    // The result lasts until the next call.
    const std::complex<float> *apply(const std::complex<float> *samples, size_t count,
                                     double gain_db)
    {
        if (d_outputs.size() < 2)
            return samples;
        const auto steps = static_cast<float>(1000 * std::pow(10.0, (gain_db - 20) / 20));
        d_amplified.resize(count);
        for (size_t i = 0; i < count; i++) {
            const float amplitude = std::sqrt(std::norm(samples[i]) + 1e-30f);
            const float place =
                std::min(amplitude * steps, static_cast<float>(d_outputs.size() - 2));
            const auto *left = &d_outputs[static_cast<size_t>(place)];
            const auto output = left[0] + (place - std::floor(place)) * (left[1] - left[0]);
            d_amplified[i] = output * samples[i] / amplitude;
        }
        return d_amplified.data();
    }

private:
    std::vector<std::complex<float>> d_outputs, d_amplified;
};

#endif
