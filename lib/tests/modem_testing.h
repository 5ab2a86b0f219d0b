#ifndef GAMP_MODEM_TESTING_H
#define GAMP_MODEM_TESTING_H

#include "testing.h"
#include <gamp/receiver.h>
#include <gamp/transmitter.h>

// Real samples are held as complex ones too.
using samples = std::vector<std::complex<float>>;

inline constexpr std::array PRESETS = {"radio", "short", "audio"}; // that have format 1
inline constexpr std::array ALL_PRESETS = {"radio", "short", "audio", "wide", "voice"};

inline bool is_real(const char *preset)
{
    return gamp_preset_domain(preset, nullptr) == GAMP_REAL;
}

struct sender {
    explicit sender(const char *preset = "radio", int qam = 4)
    {
        config.preset = preset;
        config.qam = qam;
    }

    static sender in_mode(int mode, const char *preset = "radio")
    {
        sender coded(preset);
        coded.config.mode = mode;
        return coded;
    }

    samples burst(const bytes &packet)
    {
        return read(gamp_transmitter_start(made(), packet.data(), packet.size(), nullptr));
    }

    // They must fit one frame.
    samples aggregate(const std::vector<bytes> &packets)
    {
        std::vector<const uint8_t *> firsts;
        std::vector<size_t> lengths;
        for (const bytes &packet : packets) {
            firsts.push_back(packet.data());
            lengths.push_back(packet.size());
        }
        size_t taken = 0;
        const size_t count = gamp_transmitter_aggregate(made(), firsts.data(), lengths.data(),
                                                        packets.size(), &taken, nullptr);
        CHECK_EQUAL(packets.size(), taken);
        return read(count);
    }

    gamp_transmitter *made()
    {
        if (!transmitter)
            transmitter = make(gamp_transmitter_destroy, gamp_transmitter_create, &config);
        return transmitter.get();
    }

    samples read(size_t count) const
    {
        samples out(count);
        floats parts(2 * out.size());
        CHECK_EQUAL(out.size(), gamp_transmitter_read(transmitter.get(), parts.data(), SIZE_MAX));
        const bool real = is_real(config.preset);
        for (size_t i = 0; i < out.size(); i++)
            out[i] = real ? parts[i] : std::complex(parts[2 * i], parts[2 * i + 1]);
        return out;
    }

    gamp_transmitter_config config = gamp_default_transmitter_config();
    std::shared_ptr<gamp_transmitter> transmitter;
};

struct listener {
    explicit listener(const char *preset = "radio", int threads = 1, bool keep_damaged = false,
                      bool coded_only = false)
        : real(is_real(preset))
    {
        const gamp_receiver_config config = {sizeof config, preset, threads, keep_damaged,
                                             coded_only};
        receiver = make(gamp_receiver_destroy, gamp_receiver_create, &config);
    }

    void hear(const std::complex<float> *first, size_t count)
    {
        floats parts;
        for (size_t i = 0; real && i < count; i++)
            parts.push_back(first[i].real());
        const auto keep = [](void *context, const gamp_packet *packet) {
            auto *self = static_cast<listener *>(context);
            self->packets.emplace_back(packet->bytes, packet->bytes + packet->length);
            self->details.push_back(*packet);
        };
        gamp_receiver_process(receiver.get(),
                              real ? parts.data() : reinterpret_cast<const float *>(first), count,
                              keep, this);
    }
    void hear(const samples &stream) { hear(stream.data(), stream.size()); }
    void hear_in_pieces(const samples &stream, int longest, dice &random)
    {
        for (size_t done = 0, count = 0; done < stream.size(); done += count) {
            count = std::min<size_t>(random.between(0, longest), stream.size() - done);
            hear(&stream[done], count);
        }
    }
    const gamp_receiver_counters &counters() const { return *gamp_receiver_count(receiver.get()); }

    bool real;
    std::shared_ptr<gamp_receiver> receiver;
    std::vector<bytes> packets;
    std::vector<gamp_packet> details;
};

inline void append(samples &stream, const samples &more)
{
    stream.insert(stream.end(), more.begin(), more.end());
}

inline double mean_power(const samples &stream)
{
    double sum = 0;
    for (const std::complex<float> sample : stream)
        sum += std::norm(sample);
    return sum / static_cast<double>(stream.size());
}

inline void shift_frequency(samples &stream, double cycles_per_sample)
{
    for (size_t i = 0; i < stream.size(); i++)
        stream[i] *= std::polar(1.0, 2 * M_PI * cycles_per_sample * double(i));
}

inline void add_noise(samples &stream, double deviation, dice &random)
{
    const floats noise = random.gaussians(2 * stream.size(), deviation);
    for (size_t i = 0; i < stream.size(); i++)
        stream[i] += std::complex(noise[2 * i], noise[2 * i + 1]);
}

inline float *parts_of(samples &values)
{
    return reinterpret_cast<float *>(values.data());
}

inline samples white_noise(size_t count, dice &random)
{
    samples noise(count);
    add_noise(noise, std::sqrt(0.5), random);
    return noise;
}

#endif
