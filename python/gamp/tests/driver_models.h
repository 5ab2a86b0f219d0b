// The habits of radios' SoapySDR drivers, as read in their source.
#ifndef GAMP_DRIVER_MODELS_H
#define GAMP_DRIVER_MODELS_H

#include <SoapySDR/Types.hpp>
#include <array>

// Arrays are by direction: to transmit, to receive.
struct model {
    SoapySDR::Range frequencies{0, 6e9};
    std::array<SoapySDR::Range, 2> gains{{{0, 60}, {0, 60}}};
    std::array<std::vector<std::string>, 2> antennas{{{"TX"}, {"RX"}}};
    SoapySDR::RangeList rates{{1e3, 2e7}}, bandwidths;
    std::vector<std::string> stream_arguments, gain_names;
    size_t channels = 1;
    size_t queue = 0;       // samples to send; they are lost when the stream stops
    size_t transfer = 1024; // samples, which leave or reach the driver only whole
    size_t in_flight = 0;   // transfers that wait between the queue and the one on the air
    double first_gain = 0, lowest_lock = 0, widest_filter = 1e9;
    double master_clock = 0; // if it has one, no higher rate is listed
    bool starts_with_agc = false;
};

inline SoapySDR::RangeList each_of(std::initializer_list<double> megahertz)
{
    SoapySDR::RangeList ranges;
    for (const double value : megahertz)
        ranges.emplace_back(1e6 * value, 1e6 * value);
    return ranges;
}

inline model model_named(const std::string &name)
{
    model m;
    if (name == "hackrf") {
        m.antennas = {{{"TX/RX"}, {"TX/RX"}}};
        m.gains = {{{0, 61}, {0, 116}}};
        m.rates = each_of({1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 20});
        m.bandwidths = each_of({1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28});
        m.stream_arguments = {"buffers"};
        m.transfer = 131072;
        m.queue = 15 * m.transfer;
        m.in_flight = 3;
    } else if (name == "lime") {
        m.antennas = {{{"NONE", "BAND1", "BAND2"}, {"NONE", "LNAH", "LNAL", "LNAW"}}};
        m.bandwidths = {{5e6, 40e6}, {50e6, 130e6}};
        m.stream_arguments = {"bufferLength"};
        m.channels = 2;
        m.queue = 1 << 22;
    } else if (name == "plutosdr") { // it locks in less than it states, and filters in more
        m.antennas = {{{"A"}, {"A_BALANCED"}}};
        m.frequencies = {70e6, 6e9};
        m.lowest_lock = 325e6;
        m.gains = {{{0, 89}, {0, 73}}};
        m.first_gain = 79;
        m.bandwidths = each_of({0.2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10});
        m.widest_filter = 40e6;
    } else if (name == "rtlsdr") {
        m.frequencies = {24e6, 1764e6};
        m.rates = {{225001, 300000}, {900001, 3200000}};
        m.stream_arguments = {"bufflen", "buffers", "asyncBuffs"};
        m.transfer = 131072;
    } else if (name == "uhd") { // a B200
        m.antennas = {{{"TX/RX"}, {"TX/RX", "RX2"}}};
        m.gains = {{{0, 89.75}, {0, 76}}};
        m.master_clock = 16e6;
    } else if (name == "bladerf") {
        m.starts_with_agc = true;
    } else if (name == "sdrplay") { // its gain is the sum of two reductions
        m.starts_with_agc = true;
        m.gains = {{{0, 48}, {0, 48}}};
        m.gain_names = {"IFGR", "RFGR"};
    } else if (name == "remote") {
        m.stream_arguments = {"remote:window"};
        m.queue = 11'000'000;
    }
    return m;
}

// What the stream arguments do to a model.
inline model with_arguments(model m, const SoapySDR::Kwargs &arguments)
{
    for (const auto &[key, text] : arguments) {
        const size_t value = std::stoul(text);
        if (key == "buffers" && m.queue)
            m.queue = value * m.transfer;
        else if (key == "bufferLength")
            m.queue = std::max(value, 4 * m.transfer);
        else if (key == "remote:window")
            m.queue = value / 4;
        else if (key == "bufflen")
            m.transfer = value / 2;
    }
    return m;
}

#endif
