#include <gnuradio/gamp/detector.h>

#include "lockstep.h"
#include "rate_limit.h"
#include "shell.h"
#include <array>
#include <gamp/detector.h>

namespace gr::gamp
{

namespace
{

// Enough symbols or codewords in one call that waking the threads, and waiting for the last, costs
// little.
int batch_size(const gamp_waveform &waveform, int threads)
{
    const int samples = waveform.fft_len * waveform.codeword_symbols;
    return std::min(threads * std::clamp((1 << 17) / samples, 4, 256), (1 << 24) / samples);
}

pmt::pmt_t to_dictionary(const gamp_symbol_report &report)
{
    static const std::array keys = {pmt::mp("iterations"), pmt::mp("converged"),
                                    pmt::mp("residual"), pmt::mp("noise_var"), pmt::mp("gain")};
    const std::array values = {pmt::from_long(report.iterations), pmt::from_bool(report.converged),
                               pmt::from_double(report.residual),
                               pmt::from_double(report.noise_var), pmt::from_double(report.gain)};
    pmt::pmt_t dictionary = pmt::make_dict();
    for (size_t i = 0; i < keys.size(); i++)
        dictionary = pmt::dcons(pmt::cons(keys[i], values[i]), dictionary);
    return dictionary;
}

} // namespace

template <class Sample>
class detector_impl : public fractional_shell<detector_blk<Sample>>
{
public:
    detector_impl(handle<gamp_detector> core, const gamp_waveform &waveform,
                  const std::optional<tone_map> &map, bool soft, int threads)
        : gr::sync_interpolator("detector", stream_of<Sample>(waveform.fft_len),
                                soft ? stream_of<float>() : stream_of<uint8_t>(),
                                block_bits(waveform)),
          fractional_shell<detector_blk<Sample>>(waveform.codeword_symbols, block_bits(waveform)),
          d_detector(std::move(core)), d_soft(soft),
          d_symbol_bits(gamp_bits_per_symbol(&waveform, nullptr)),
          d_block_symbols(waveform.codeword_symbols),
          d_tone_count(map ? map->bins().size() : d_symbol_bits / std::ilogb(waveform.qam)),
          d_reports(batch_size(waveform, threads))
    {
        this->reserve_buffers(this->interpolation() * d_reports.size(), this->interpolation());
        this->message_port_register_out(d_tones_port);
        this->remove_tags(taps_key());
        this->accept_commands({
            {"threshold", [this](const pmt::pmt_t &value) { set_threshold(to_number(value)); }},
            {"curve", [this](const pmt::pmt_t &value) { set_threshold(to_curve(value)); }},
            this->tone_map_command(),
            {"noise_var", [this](const pmt::pmt_t &value) { set_noise_var(to_number(value)); }},
            {"taps", [this](const pmt::pmt_t &value) { set_taps(to_samples<Sample>(value)); }},
            {lockstep::key, [this](const pmt::pmt_t &value) { d_lockstep.take(value); }},
            {"bin_noise",
             [this](const pmt::pmt_t &value) { set_bin_noise(to_samples<float>(value)); }},
            {"algorithm",
             [this](const pmt::pmt_t &value) { set_algorithm(pmt::symbol_to_string(value)); }},
        });
    }

    void set_threshold(const curve &value) final { change(gamp_detector_set_curve, value.get()); }
    void set_noise_var(float value) final { change(gamp_detector_set_noise_var, value); }
    void set_taps(const std::vector<Sample> &taps) final
    {
        change(gamp_detector_set_taps, floats(taps), taps.size());
    }
    void set_algorithm(const std::string &name) final
    {
        change(gamp_detector_set_algorithm, name.c_str());
    }
    void set_tone_map(const tone_map &map) final
    {
        const auto guard = this->lock();
        checked(gamp_detector_set_tone_map, d_detector.get(), map.get());
        d_tone_count = map.bins().size();
    }

    void set_bin_noise(const std::vector<float> &variances) final
    {
        change(gamp_detector_set_bin_noise, variances.data(), variances.size());
    }
    void set_learn_bin_noise(bool learn) final
    {
        const auto guard = this->lock();
        gamp_detector_learn_bin_noise(d_detector.get(), learn);
    }

    int bits_per_symbol() const override { return static_cast<int>(d_symbol_bits); }
    uint64_t symbols() const override { return totals().symbols; }
    uint64_t unconverged_symbols() const override { return totals().unconverged; }
    uint64_t iterations() const override { return totals().iterations; }
    int latest_iterations() const override { return totals().latest.iterations; }
    float residual() const override { return totals().latest.residual; }
    float noise_var() const override { return totals().latest.noise_var; }
    float gain() const override { return totals().latest.gain; }

    int work(int items, gr_vector_const_void_star &in, gr_vector_void_star &out) override
    {
        const size_t bits = this->interpolation();
        size_t count = std::min(items / bits, d_reports.size());
        count = d_lockstep.allowed(this->nitems_read(0) / d_block_symbols, count, *this->d_logger);
        if (count == 0)
            return 0;
        count = this->follow_tone_maps(count, d_block_symbols);
        count = this->follow_tags(taps_key(), count, d_block_symbols);
        {
            const auto guard = this->lock();
            gamp_detector_process(d_detector.get(), input_floats(in), count * d_block_symbols,
                                  d_soft ? nullptr : static_cast<uint8_t *>(out[0]),
                                  d_soft ? output_floats(out) : nullptr, d_reports.data());
            publish_tones();
            check_input(input_floats(in), count);
        }
        publish_reports(count);
        return static_cast<int>(count * bits);
    }

private:
    struct statistics {
        uint64_t symbols, unconverged, iterations;
        gamp_symbol_report latest;
    };

    template <class Setter, class... Arguments>
    void change(Setter *setter, Arguments... arguments)
    {
        const auto guard = this->lock();
        checked(setter, d_detector.get(), arguments...);
    }

    statistics totals() const
    {
        const std::lock_guard guard(d_totals_mutex);
        return d_totals;
    }

    void publish_reports(size_t count)
    {
        const std::lock_guard guard(d_totals_mutex);
        for (size_t i = 0; i < count; i++) {
            d_totals.latest = d_reports[i];
            d_totals.symbols += d_block_symbols;
            d_totals.unconverged += d_reports[i].converged ? 0 : d_block_symbols;
            d_totals.iterations += d_reports[i].iterations * d_block_symbols;
            this->add_item_tag(0, this->nitems_written(0) + i * this->interpolation(), d_report_key,
                               to_dictionary(d_reports[i]));
        }
    }

    void check_input(const float *samples, size_t count)
    {
        if (d_has_complained)
            return;
        const char *fault = gamp_detector_check_input(d_detector.get(), samples,
                                                      count * d_block_symbols, d_reports.data());
        d_has_complained = fault != nullptr;
        if (fault)
            this->d_logger->warn("the input makes no sense: {}.", fault);
    }

    void publish_tones()
    {
        if (pmt::is_null(this->message_subscribers(d_tones_port)) || !d_tones_limit.allows())
            return;
        std::vector<gr_complex> tones(d_tone_count);
        gamp_detector_last_tones(d_detector.get(), reinterpret_cast<float *>(tones.data()));
        this->message_port_pub(
            d_tones_port, pmt::cons(pmt::make_dict(), pmt::init_c32vector(tones.size(), tones)));
    }

    handle<gamp_detector> d_detector;
    const bool d_soft;
    const size_t d_symbol_bits, d_block_symbols;
    size_t d_tone_count;
    bool d_has_complained = false;
    lockstep d_lockstep;
    std::vector<gamp_symbol_report> d_reports;
    const pmt::pmt_t d_report_key = pmt::mp("gamp_report"), d_tones_port = pmt::mp("tones");
    rate_limit d_tones_limit{std::chrono::milliseconds(50)};
    mutable std::mutex d_totals_mutex;
    statistics d_totals{};
};

template <class Sample>
typename detector_blk<Sample>::sptr
detector_blk<Sample>::make(int fft_len, int qam, const curve &threshold, float noise_var,
                           const std::string &algorithm, const std::vector<Sample> &taps,
                           int max_iter, bool whiten, bool soft, int threads, int tones,
                           int oversampling, int first_tone, bool filtered, bool track_gain,
                           const std::optional<ldpc> &code, const std::optional<tone_map> &map)
{
    const gamp_waveform waveform = make_waveform(domain_of<Sample>, fft_len, qam, whiten, tones,
                                                 oversampling, first_tone, code, map);
    const gamp_detector_config config = make_detector_config(
        algorithm, floats(taps), taps.size(), max_iter, filtered, noise_var, track_gain, threads);
    return gnuradio::make_block_sptr<detector_impl<Sample>>(
        own(gamp_detector_destroy, gamp_detector_create, &waveform, threshold.get(), &config),
        waveform, map, soft, threads);
}

template <class Sample>
typename detector_blk<Sample>::sptr
detector_blk<Sample>::make(int fft_len, int qam, const curve &threshold, float noise_var,
                           const std::string &algorithm, const std::vector<Sample> &taps,
                           int max_iter, bool whiten, bool soft, int threads, int tones,
                           int oversampling, int first_tone, bool filtered, bool track_gain)
{
    return make(fft_len, qam, threshold, noise_var, algorithm, taps, max_iter, whiten, soft,
                threads, tones, oversampling, first_tone, filtered, track_gain, std::nullopt);
}

template class detector_blk<float>;
template class detector_blk<gr_complex>;

} // namespace gr::gamp
