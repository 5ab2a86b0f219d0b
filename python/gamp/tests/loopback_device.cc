// A SoapySDR device that carries samples from its transmit stream to its receive stream through a
// named pipe, also between processes: driver=gamp_loopback,path=PIPE. Like a radio it gives noise
// when nothing is sent, and like many it has no AGC or DC removal. With rate=HZ it offers only
// that.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.h>
#include <SoapySDR/Formats.h>
#include <SoapySDR/Registry.hpp>
#include <algorithm>
#include <climits>
#include <fcntl.h>
#include <poll.h>
#include <random>
#include <unistd.h>

namespace
{

constexpr size_t SAMPLE_BYTES = 2 * sizeof(float);
// Long enough that a busy machine does not get noise into the middle of a frame.
constexpr int IDLE_MS = 1000;

class loopback : public SoapySDR::Device
{
public:
    explicit loopback(const std::string &path, double only_rate)
        : d_pipe(open(path.c_str(), O_RDWR)), d_only_rate(only_rate)
    {
        if (d_pipe < 0)
            throw std::runtime_error("no pipe at " + path);
    }
    ~loopback() override { close(d_pipe); }

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return {SOAPY_SDR_CF32};
    }
    SoapySDR::Stream *setupStream(int, const std::string &, const std::vector<size_t> &,
                                  const SoapySDR::Kwargs &) override
    {
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }
    std::vector<std::string> listAntennas(int, size_t) const override { return {"RX", "TX"}; }
    void setSampleRate(int, size_t, double rate) override { d_rate = rate; }
    double getSampleRate(int, size_t) const override { return d_rate; }
    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {d_only_rate > 0 ? SoapySDR::Range(d_only_rate, d_only_rate)
                                : SoapySDR::Range(1e3, 2e7)};
    }
    SoapySDR::Range getGainRange(int, size_t) const override { return {0, 60}; }

    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t count, int &, long long,
                    long) override
    {
        if (!is_ready(POLLOUT, 100))
            return SOAPY_SDR_TIMEOUT;
        // Up to PIPE_BUF a write is whole, so no sample is ever split.
        return samples_in(
            write(d_pipe, buffers[0], std::min<size_t>(count * SAMPLE_BYTES, PIPE_BUF)));
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t count, int &, long long &,
                   long) override
    {
        if (is_ready(POLLIN, IDLE_MS))
            return samples_in(read(d_pipe, buffers[0], count * SAMPLE_BYTES));
        std::generate_n(static_cast<float *>(buffers[0]), 2 * count,
                        [this] { return d_noise(d_engine); });
        return static_cast<int>(count);
    }

private:
    static int samples_in(ssize_t bytes)
    {
        return bytes < 0 ? SOAPY_SDR_STREAM_ERROR : static_cast<int>(bytes / SAMPLE_BYTES);
    }

    bool is_ready(short event, int milliseconds) const
    {
        pollfd request = {d_pipe, event, 0};
        return poll(&request, 1, milliseconds) > 0;
    }

    int d_pipe;
    double d_only_rate, d_rate = 1e6;
    std::mt19937 d_engine{1};
    std::normal_distribution<float> d_noise{0.0f, 0.01f};
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs &arguments)
{
    return arguments.count("path") ? SoapySDR::KwargsList{arguments} : SoapySDR::KwargsList{};
}

SoapySDR::Device *make(const SoapySDR::Kwargs &arguments)
{
    return new loopback(arguments.at("path"),
                        arguments.count("rate") ? std::stod(arguments.at("rate")) : 0);
}

const SoapySDR::Registry registration("gamp_loopback", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
