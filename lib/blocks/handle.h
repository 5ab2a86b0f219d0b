// Ownership of libgamp's objects, and their errors as exceptions.
#ifndef INCLUDED_GR_GAMP_HANDLE_H
#define INCLUDED_GR_GAMP_HANDLE_H

#include <gamp/detector.h>
#include <gnuradio/fft/fft.h>
#include <gnuradio/gamp/ldpc.h>
#include <gnuradio/gamp/tone_map.h>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>

namespace gr::gamp
{

inline void throw_if_failed(const gamp_error &error)
{
    if (error.status == GAMP_OUT_OF_MEMORY)
        throw std::bad_alloc();
    if (error.status != GAMP_OK)
        throw std::invalid_argument(error.message);
}

// Calls a function whose last parameter is a gamp_error.
template <class Function, class... Arguments>
auto checked(Function *function, Arguments... arguments)
{
    gamp_error error{};
    const auto result = function(arguments..., &error);
    throw_if_failed(error);
    return result;
}

// GNU Radio's own FFT blocks touch FFTW's global state under this lock, so we take it as well.
inline auto lock_fft_planner()
{
    return std::unique_lock(gr::fft::planner::mutex());
}

template <class Object>
using handle = std::shared_ptr<Object>;

template <class Object, class Create, class... Arguments>
handle<Object> own(void (*destroy)(Object *), Create *create, Arguments... arguments)
{
    auto lock = lock_fft_planner();
    Object *object = checked(create, arguments...);
    lock.unlock();
    return handle<Object>(object, [destroy](Object *finished) {
        const auto destroying = lock_fft_planner();
        destroy(finished);
    });
}

template <class Sample>
constexpr gamp_domain domain_of = std::is_same_v<Sample, float> ? GAMP_REAL : GAMP_COMPLEX;

// Points into `map`.
inline gamp_waveform make_waveform(gamp_domain domain, int fft_len, int qam, bool whiten, int tones,
                                   int oversampling, int first_tone,
                                   const std::optional<ldpc> &code = {},
                                   const std::optional<tone_map> &map = {})
{
    gamp_waveform waveform = gamp_default_waveform();
    waveform.domain = domain;
    waveform.fft_len = fft_len;
    waveform.qam = qam;
    waveform.whiten = whiten;
    waveform.tones = tones;
    waveform.oversampling = oversampling;
    waveform.first_tone = first_tone;
    waveform.tone_map = map ? map->get() : nullptr;
    if (code) {
        waveform.message_bits = code->message_bits();
        waveform.codeword_symbols = code->symbols();
    }
    return waveform;
}

// What users send at a time: a codeword's message, or without a code one symbol's bits.
inline int block_bits(const gamp_waveform &waveform)
{
    const size_t per_symbol = checked(gamp_bits_per_symbol, &waveform);
    return waveform.message_bits ? waveform.message_bits : static_cast<int>(per_symbol);
}

// Points to `algorithm` and `taps`.
inline gamp_detector_config make_detector_config(const std::string &algorithm, const float *taps,
                                                 size_t tap_count, int max_iter, bool filtered,
                                                 float noise_var = 0.0f, bool track_gain = false,
                                                 int threads = 1)
{
    gamp_detector_config config = gamp_default_detector_config();
    config.algorithm = algorithm.c_str();
    config.taps = taps;
    config.tap_count = tap_count;
    config.max_iter = max_iter;
    config.filtered = filtered;
    config.noise_var = noise_var;
    config.track_gain = track_gain;
    config.threads = threads;
    return config;
}

template <class Sample>
const float *floats(const std::vector<Sample> &samples)
{
    return reinterpret_cast<const float *>(samples.data());
}

} // namespace gr::gamp

#endif
