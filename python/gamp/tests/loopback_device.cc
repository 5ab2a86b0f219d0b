// A SoapySDR device that carries samples from its transmit stream to its receive stream through a
// named pipe, also between processes: driver=gamp_loopback,path=PIPE. Like a radio it gives noise
// when nothing is sent. With model=NAME it has the habits of that radio's driver, as read in the
// driver's source. Further arguments:
//   rate=HZ       it offers only that
//   fail=start    setupStream throws
//   unplug=N      its streams give only errors after so many samples
//   log=FILE      gets its settings when a stream starts
//   paced=1       it sends at its sample rate, whether or not anything listens
//   weather=FILE  see weather.h
//   amplifier=FILE  what it sends goes through that; see amplifier.h
// PIPE may also be a folder, with a pipe for each frequency, named in whole hertz.
#include "amplifier.h"
#include "weather.h"
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.h>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <array>
#include <atomic>
#include <climits>
#include <complex>
#include <deque>
#include <fcntl.h>
#include <filesystem>
#include <fstream>
#include <poll.h>
#include <random>
#include <thread>
#include <unistd.h>

namespace
{

using sample = std::complex<float>;

// Long enough that a busy machine does not get noise into the middle of a frame.
constexpr int IDLE_MS = 1000;
// Silence goes no further than this into the pipe, or tests would spend their time on it.
constexpr size_t LONGEST_SILENCE = 1 << 15;
// Up to PIPE_BUF a write is whole, so no sample is ever split.
constexpr size_t PIECE = PIPE_BUF / sizeof(sample);

struct model {
    SoapySDR::Range frequencies{0, 6e9};
    // By direction: to transmit, to receive.
    std::array<SoapySDR::Range, 2> gains{{{0, 60}, {0, 60}}};
    std::array<std::vector<std::string>, 2> antennas{{{"TX"}, {"RX"}}};
    SoapySDR::RangeList rates{{1e3, 2e7}}, bandwidths;
    size_t channels = 1, queue = 0; // samples, which are lost when the stream stops
    double first_gain = 0, lowest_lock = 0;
    bool starts_with_agc = false;
};

SoapySDR::RangeList each_of(std::initializer_list<double> megahertz)
{
    SoapySDR::RangeList ranges;
    for (const double value : megahertz)
        ranges.emplace_back(1e6 * value, 1e6 * value);
    return ranges;
}

model model_named(const std::string &name)
{
    model m;
    if (name == "hackrf") {
        m.antennas = {{{"TX/RX"}, {"TX/RX"}}};
        m.gains = {{{0, 61}, {0, 116}}};
        m.rates = each_of({1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 20});
        m.bandwidths = each_of({1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28});
        m.queue = size_t{19} * 131072;
    } else if (name == "lime") {
        m.antennas = {{{"NONE", "BAND1", "BAND2"}, {"NONE", "LNAH", "LNAL", "LNAW"}}};
        m.bandwidths = {{5e6, 40e6}, {50e6, 130e6}};
        m.channels = 2;
        m.queue = 1 << 22;
    } else if (name == "plutosdr") { // it states a wider range than its chip locks in
        m.antennas = {{{"A"}, {"A_BALANCED"}}};
        m.frequencies = {70e6, 6e9};
        m.lowest_lock = 325e6;
        m.gains = {{{0, 89}, {0, 73}}};
        m.first_gain = 79;
        m.bandwidths = each_of({0.2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10});
    } else if (name == "rtlsdr") {
        m.frequencies = {24e6, 1764e6};
        m.rates = {{225001, 300000}, {900001, 3200000}};
    } else if (name == "uhd") { // a B200
        m.antennas = {{{"TX/RX"}, {"TX/RX", "RX2"}}};
        m.gains = {{{0, 89.75}, {0, 76}}};
    } else if (name == "bladerf") {
        m.starts_with_agc = true;
    }
    return m;
}

class loopback : public SoapySDR::Device
{
public:
    explicit loopback(SoapySDR::Kwargs arguments)
        : d_arguments(std::move(arguments)), d_model(model_named(d_arguments["model"])),
          d_gain(d_model.first_gain), d_agc(d_model.starts_with_agc),
          d_paced(d_arguments.count("paced")), d_weather(d_arguments["weather"]),
          d_amplifier(d_arguments["amplifier"])
    {
        if (!std::filesystem::exists(d_arguments["path"]))
            throw std::runtime_error("no pipe at " + d_arguments["path"]);
        if (d_arguments.count("rate"))
            d_model.rates = {{std::stod(d_arguments["rate"]), std::stod(d_arguments["rate"])}};
        if (d_arguments.count("unplug"))
            d_samples_left = std::stol(d_arguments["unplug"]);
    }
    ~loopback() override
    {
        for (const int pipe : d_pipes)
            close(pipe);
    }

    size_t getNumChannels(int) const override { return d_model.channels; }
    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return {SOAPY_SDR_CF32};
    }
    std::vector<std::string> listAntennas(int direction, size_t) const override
    {
        return d_model.antennas.at(direction);
    }

    void setSampleRate(int, size_t, double rate) override { d_rate = rate; }
    double getSampleRate(int, size_t) const override { return d_rate; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return d_model.rates; }

    void setFrequency(int direction, size_t, double frequency, const SoapySDR::Kwargs &) override
    {
        if (frequency >= d_model.lowest_lock)
            d_frequencies.at(direction) = frequency;
    }
    double getFrequency(int direction, size_t) const override
    {
        return d_frequencies.at(direction);
    }
    SoapySDR::RangeList getFrequencyRange(int, size_t) const override
    {
        return {d_model.frequencies};
    }

    void setGain(int, size_t, double gain) override { d_gain = d_agc ? d_gain : gain; }
    double getGain(int, size_t) const override { return d_gain; }
    SoapySDR::Range getGainRange(int direction, size_t) const override
    {
        return d_model.gains.at(direction);
    }
    bool hasGainMode(int, size_t) const override { return d_model.starts_with_agc; }
    void setGainMode(int, size_t, bool automatic) override { d_agc = automatic; }

    void setBandwidth(int, size_t, double bandwidth) override { d_bandwidth = bandwidth; }
    double getBandwidth(int, size_t) const override { return d_bandwidth; }
    SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return d_model.bandwidths; }

    SoapySDR::Stream *setupStream(int direction, const std::string &,
                                  const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &) override
    {
        if (d_arguments["fail"] == "start")
            throw std::runtime_error("unable to create the buffer");
        std::filesystem::path path = d_arguments.at("path");
        if (std::filesystem::is_directory(path))
            path /= std::to_string(std::llround(d_frequencies.at(direction)));
        d_pipes.at(direction) = open(path.c_str(), O_RDWR);
        if (d_pipes.at(direction) < 0)
            throw std::runtime_error("no pipe at " + path.string());
        if (d_paced)
            fcntl(d_pipes.at(direction), F_SETPIPE_SZ, 1 << 20);
        d_wired = channels.size() - 1;
        std::ofstream(d_arguments["log"])
            << std::fixed << d_frequencies.at(direction) << ' ' << d_gain << ' ' << d_bandwidth;
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }

    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t count, int &, long long,
                    long) override
    {
        if (is_unplugged())
            return SOAPY_SDR_STREAM_ERROR;
        const sample *samples =
            d_amplifier.apply(static_cast<const sample *>(buffers[d_wired]), count, d_gain);
        if (d_paced)
            return moved(send_in_time(samples, count));
        if (!send_beyond_queue())
            return SOAPY_SDR_TIMEOUT;
        // What is taken now leaves only with a later call, so take no more than the queue holds.
        count = std::min(count, d_model.queue + 2 * PIECE - d_queue.size());
        d_queue.insert(d_queue.end(), samples, samples + count);
        return moved(count);
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t count, int &, long long &,
                   long) override
    {
        if (is_unplugged())
            return SOAPY_SDR_STREAM_ERROR;
        if (is_ready(SOAPY_SDR_RX, IDLE_MS)) {
            const ssize_t bytes =
                read(d_pipes[SOAPY_SDR_RX], buffers[d_wired], count * sizeof(sample));
            count = std::max<ssize_t>(bytes, 0) / sizeof(sample);
            d_weather.apply(static_cast<sample *>(buffers[d_wired]), count);
            return moved(count);
        }
        std::generate_n(static_cast<float *>(buffers[d_wired]), 2 * count,
                        [this] { return d_noise(d_engine); });
        return moved(count);
    }

private:
    bool is_unplugged() const { return d_samples_left <= 0 && usleep(100000) == 0; }

    int moved(size_t count)
    {
        d_samples_left -= static_cast<long>(count);
        return static_cast<int>(count);
    }

    bool send_beyond_queue()
    {
        std::vector<sample> piece(PIECE);
        while (d_queue.size() >= d_model.queue + piece.size()) {
            std::copy_n(d_queue.begin(), piece.size(), piece.begin());
            const bool silent = std::all_of(piece.begin(), piece.end(),
                                            [](sample x) { return std::norm(x) < 1e-12f; });
            if ((!silent || d_silence < LONGEST_SILENCE) &&
                (!is_ready(SOAPY_SDR_TX, 100) ||
                 write(d_pipes[SOAPY_SDR_TX], piece.data(), PIPE_BUF) < 0) &&
                !silent)
                return false;
            d_silence = silent ? d_silence + piece.size() : 0;
            d_queue.erase(d_queue.begin(), d_queue.begin() + static_cast<ptrdiff_t>(piece.size()));
        }
        return true;
    }

    // A listener that has fallen behind for a second is taken to be gone.
    size_t send_in_time(const sample *samples, size_t count)
    {
        using clock = std::chrono::steady_clock;
        count = std::min(count, 4 * PIECE);
        d_due = std::max(d_due, clock::now() - std::chrono::milliseconds(20));
        std::this_thread::sleep_until(d_due);
        d_due += std::chrono::nanoseconds(std::llround(1e9 * static_cast<double>(count) / d_rate));
        for (size_t done = 0; done < count; done += PIECE)
            d_is_heard = is_ready(SOAPY_SDR_TX, d_is_heard ? IDLE_MS : 0) &&
                         write(d_pipes[SOAPY_SDR_TX], samples + done,
                               std::min(PIECE, count - done) * sizeof(sample)) > 0;
        return count;
    }

    bool is_ready(int direction, int milliseconds) const
    {
        pollfd request = {d_pipes.at(direction),
                          short(direction == SOAPY_SDR_TX ? POLLOUT : POLLIN), 0};
        return poll(&request, 1, milliseconds) > 0;
    }

    SoapySDR::Kwargs d_arguments;
    model d_model;
    std::array<int, 2> d_pipes{-1, -1};
    std::array<double, 2> d_frequencies{2.45e9, 2.45e9};
    double d_gain, d_rate = 1e6, d_bandwidth = 18e6;
    bool d_agc, d_paced, d_is_heard = true;
    weather d_weather;
    amplifier d_amplifier;
    std::chrono::steady_clock::time_point d_due;
    std::atomic<long> d_samples_left = LONG_MAX;
    size_t d_wired = 0, d_silence = 0;
    std::deque<sample> d_queue;
    std::mt19937 d_engine{1};
    std::normal_distribution<float> d_noise{0.0f, 0.01f};
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs &arguments)
{
    return arguments.count("path") ? SoapySDR::KwargsList{arguments} : SoapySDR::KwargsList{};
}

SoapySDR::Device *make(const SoapySDR::Kwargs &arguments)
{
    return new loopback(arguments);
}

const SoapySDR::Registry registration("gamp_loopback", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
