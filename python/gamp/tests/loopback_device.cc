// A SoapySDR device that carries samples from its transmit stream to its receive stream through a
// named pipe, also between processes: driver=gamp_loopback,path=PIPE. Like a radio it gives noise
// when nothing is sent. With model=NAME it has the habits of that radio's driver; see
// driver_models.h. Further arguments:
//   rate=HZ       it offers only that
//   fail=start    setupStream throws
//   unplug=N      its streams give only errors after so many samples
//   overflow=N    its receive stream reports so many overflows
//   log=FILE      gets its settings when a stream starts
//   queue=N       it queues so many samples, takes no stream arguments, and sends at its rate
//   paced=1       it sends at its rate even with no such queue, whether or not anything listens
//   ppm=N         by which that rate is fast
//   underruns=FILE  gets their count, and each leaves a gap; as with real drivers, no error tells
//   air=HZ        the pipe's rate, if the transmitter runs at a multiple of it
//   weather=FILE  see weather.h
//   amplifier=FILE  what it sends goes through that; see amplifier.h
// PIPE may also be a folder, with a pipe for each frequency, named in whole hertz.
#include "amplifier.h"
#include "driver_models.h"
#include "transmit_queue.h"
#include "weather.h"
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.h>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <climits>
#include <complex>
#include <fcntl.h>
#include <filesystem>
#include <fstream>
#include <mutex>
#include <poll.h>
#include <random>
#include <sys/ioctl.h>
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

constexpr size_t SHORT_QUEUE = 1 << 15;
constexpr int NAP_US = 500, WRITE_TIMEOUT_US = 100000;

double seconds_now()
{
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count();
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
        if (d_arguments.count("queue")) {
            d_model.queue = std::stoul(d_arguments["queue"]);
            d_model.stream_arguments.clear();
        }
        d_overflows_left = static_cast<int>(number("overflow", 0));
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
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        const double clock = d_model.master_clock;
        return clock > 0 ? SoapySDR::RangeList{{clock / 512, clock}} : d_model.rates;
    }
    void setMasterClockRate(double rate) override { d_model.master_clock = rate; }
    double getMasterClockRate() const override { return d_model.master_clock; }
    SoapySDR::RangeList getMasterClockRates() const override
    {
        return d_model.master_clock > 0 ? SoapySDR::RangeList{{220e3, 61.44e6}}
                                        : SoapySDR::RangeList{};
    }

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
    std::vector<std::string> listGains(int, size_t) const override { return d_model.gain_names; }
    bool hasGainMode(int, size_t) const override { return d_model.starts_with_agc; }
    void setGainMode(int, size_t, bool automatic) override { d_agc = automatic; }

    void setBandwidth(int, size_t, double bandwidth) override
    {
        d_bandwidth = std::min(bandwidth, d_model.widest_filter);
    }
    double getBandwidth(int, size_t) const override { return d_bandwidth; }
    SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return d_model.bandwidths; }

    SoapySDR::ArgInfoList getStreamArgsInfo(int, size_t) const override
    {
        SoapySDR::ArgInfoList known(d_model.stream_arguments.size());
        for (size_t i = 0; i < known.size(); i++)
            known[i].key = d_model.stream_arguments[i];
        return known;
    }

    SoapySDR::Stream *setupStream(int direction, const std::string &,
                                  const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &stream_arguments) override
    {
        const std::lock_guard guard(d_setup_mutex);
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
        const model asked = with_arguments(d_model, stream_arguments);
        if (direction == SOAPY_SDR_TX)
            set_up_queue(asked);
        else
            d_receive_transfer = d_paced ? asked.transfer : 0;
        std::ofstream(d_arguments["log"]) << std::fixed << d_frequencies.at(direction) << ' '
                                          << d_gain << ' ' << d_bandwidth << ' ' << d_rate;
        return reinterpret_cast<SoapySDR::Stream *>(&d_pipes.at(direction));
    }

    // What has been on the air by now is still heard, however slow the listener.
    int deactivateStream(SoapySDR::Stream *stream, int, long long) override
    {
        if (reinterpret_cast<int *>(stream) == &d_pipes[SOAPY_SDR_TX]) {
            d_queue.advance_to(seconds_now());
            deliver(IDLE_MS);
        }
        return 0;
    }

    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t count, int &, long long,
                    long) override
    {
        if (is_unplugged())
            return SOAPY_SDR_STREAM_ERROR;
        if (!wait_for_room())
            return SOAPY_SDR_TIMEOUT;
        count = std::min(count, d_queue.room() * d_decimation);
        const sample *samples =
            d_amplifier.apply(static_cast<const sample *>(buffers[d_wired]), count, d_gain);
        d_kept.clear();
        for (; d_phase < count; d_phase += d_decimation)
            d_kept.push_back(samples[d_phase]);
        d_phase -= count;
        d_queue.push(d_kept.data(), d_kept.size());
        return moved(count);
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t count, int &, long long &,
                   long) override
    {
        if (is_unplugged())
            return SOAPY_SDR_STREAM_ERROR;
        if (d_overflows_left > 0) {
            d_overflows_left--;
            return SOAPY_SDR_OVERFLOW;
        }
        if (is_ready(SOAPY_SDR_RX, IDLE_MS)) {
            count = within_transfer(count);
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

    double number(const std::string &key, double otherwise) const
    {
        return d_arguments.count(key) ? std::stod(d_arguments.at(key)) : otherwise;
    }

    // It counts in samples of the pipe.
    void set_up_queue(const model &m)
    {
        d_decimation = std::lround(d_rate / number("air", d_rate));
        const double rate = d_rate * (1 + 1e-6 * number("ppm", 0));
        if (m.queue || d_paced)
            d_queue = transmit_queue(rate / static_cast<double>(d_decimation),
                                     (m.queue ? m.queue : SHORT_QUEUE) / d_decimation,
                                     m.transfer / d_decimation, m.in_flight,
                                     d_arguments.count("underruns"));
    }

    bool wait_for_room()
    {
        for (int waited_us = 0; waited_us < WRITE_TIMEOUT_US; waited_us += NAP_US) {
            d_queue.advance_to(seconds_now());
            if (d_arguments.count("underruns") && d_underruns != d_queue.underruns())
                std::ofstream(d_arguments.at("underruns")) << (d_underruns = d_queue.underruns());
            if (!deliver(WRITE_TIMEOUT_US / 1000))
                return false;
            if (d_queue.room() > 0)
                return true;
            usleep(NAP_US);
        }
        return false;
    }

    // Writes what is due to the pipe. False if that stayed full for so long.
    bool deliver(int milliseconds)
    {
        std::array<sample, PIECE> piece;
        for (; d_queue.due() >= PIECE; d_queue.pop(PIECE)) {
            std::copy_n(d_queue.begin(), PIECE, piece.begin());
            if (d_paced) { // a listener that has fallen behind for a second is taken to be gone
                d_is_heard = send(piece.data(), d_is_heard ? IDLE_MS : 0);
                continue;
            }
            const bool silent = std::all_of(piece.begin(), piece.end(),
                                            [](sample x) { return std::norm(x) < 1e-12f; });
            if ((!silent || d_silence < LONGEST_SILENCE) && !send(piece.data(), milliseconds) &&
                !silent)
                return false;
            d_silence = silent ? d_silence + PIECE : 0;
        }
        return true;
    }

    bool send(const sample *piece, int milliseconds) const
    {
        return is_ready(SOAPY_SDR_TX, milliseconds) &&
               write(d_pipes[SOAPY_SDR_TX], piece, PIPE_BUF) > 0;
    }

    // Waits for a whole transfer, unless the sender has stopped.
    size_t within_transfer(size_t count)
    {
        if (!d_receive_transfer)
            return count;
        for (int waited_us = 0; !d_unread && waited_us < 1000 * IDLE_MS; waited_us += NAP_US) {
            int bytes = 0;
            ioctl(d_pipes[SOAPY_SDR_RX], FIONREAD, &bytes);
            d_unread = bytes / sizeof(sample) / d_receive_transfer * d_receive_transfer;
            if (!d_unread)
                usleep(NAP_US);
        }
        count = d_unread ? std::min(count, d_unread) : count;
        d_unread -= std::min(count, d_unread);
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
    std::mutex d_setup_mutex;
    std::atomic<long> d_samples_left = LONG_MAX;
    int d_overflows_left = 0;
    size_t d_wired = 0, d_silence = 0, d_decimation = 1, d_phase = 0, d_underruns = 0;
    size_t d_receive_transfer = 0, d_unread = 0;
    transmit_queue d_queue;
    std::vector<sample> d_kept;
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
