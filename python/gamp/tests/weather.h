// What the air does to the loopback device's samples. A file, which may be replaced at any time,
// holds three numbers: the gain, the rms of the noise, and the mean count of samples between fades
// that take 3000 of them away, or 0 for none. The carrier is always a little off.
#ifndef GAMP_WEATHER_H
#define GAMP_WEATHER_H

#include <complex>
#include <fstream>
#include <random>
#include <vector>

class weather
{
public:
    explicit weather(std::string path)
        : d_path(std::move(path)), d_noise(d_path.empty() ? 0 : 1 << 18)
    {
        std::normal_distribution<float> gaussian(0.0f, std::sqrt(0.5f));
        for (auto &value : d_noise)
            value = {gaussian(d_engine), gaussian(d_engine)};
    }

    void apply(std::complex<float> *samples, size_t count)
    {
        if (d_path.empty())
            return;
        if (d_until_reading < count) {
            std::ifstream(d_path) >> d_gain >> d_rms >> d_between_fades;
            d_until_reading = count + 10000;
        }
        d_until_reading -= count;
        d_turn /= std::abs(d_turn);
        for (size_t i = 0, place = d_engine(); i < count; i++, place++) {
            if (d_between_fades > 0 && d_engine() % d_between_fades == 0)
                d_faded = 3000;
            const float gain = d_faded > 0 ? 0.0f : d_gain;
            if (d_faded > 0)
                d_faded--;
            d_turn *= d_step;
            samples[i] = gain * d_turn * samples[i] + d_rms * d_noise[place % (1 << 18)];
        }
    }

private:
    const std::string d_path;
    std::vector<std::complex<float>> d_noise;
    std::mt19937 d_engine{2};
    float d_gain = 1.0f, d_rms = 0.0f;
    size_t d_between_fades = 0, d_faded = 0, d_until_reading = 0;
    std::complex<float> d_turn = 1.0f, d_step = std::polar(1.0f, 0.01f);
};

#endif
