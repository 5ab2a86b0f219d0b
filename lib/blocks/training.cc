#include <gnuradio/gamp/training.h>

#include "draining_shell.h"
#include <gamp/training.h>

namespace gr::gamp
{

template <class Sample>
class training_insert_impl : public draining_shell<training_insert_blk<Sample>, Sample, gr_complex>
{
public:
    training_insert_impl(handle<gamp_training_inserter> inserter, size_t symbol_len)
        : gr::block("training_insert", stream_of<Sample>(), stream_of<gr_complex>()),
          d_inserter(std::move(inserter)), d_symbol(symbol_len)
    {
    }

private:
    size_t take(const Sample *samples, size_t count) override
    {
        count = std::min(count, d_symbol.size() - d_filled);
        std::copy_n(samples, count, d_symbol.data() + d_filled);
        d_filled += count;
        if (samples && d_filled < d_symbol.size())
            return count;
        const float *out = nullptr;
        const size_t made = gamp_training_inserter_process(
            d_inserter.get(), samples ? floats(d_symbol) : nullptr, &out);
        this->give(out, made);
        d_filled = 0;
        return count;
    }

    handle<gamp_training_inserter> d_inserter;
    std::vector<Sample> d_symbol;
    size_t d_filled = 0;
};

template <class Sample>
class synchronizer_impl : public draining_shell<synchronizer_blk<Sample>, gr_complex, Sample>
{
public:
    synchronizer_impl(handle<gamp_synchronizer> core, size_t fft_len, size_t cp_len)
        : gr::block("synchronizer", stream_of<gr_complex>(), stream_of<Sample>()),
          d_synchronizer(std::move(core)), d_fft_len(fft_len), d_symbol_len(fft_len + cp_len)
    {
        this->message_port_register_out(d_port);
    }

    uint64_t groups() const override { return totals().groups; }
    uint64_t acquisitions() const override { return totals().acquisitions; }
    float snr_db() const override { return totals().latest.snr_db; }
    float frequency_offset() const override { return totals().latest.frequency_offset; }
    float clock_offset_ppm() const override { return totals().latest.clock_offset_ppm; }

    bool stop() override
    {
        if (groups() == 0 && this->nitems_read(0) > 0)
            this->d_logger->warn(
                "found no two trainings in a row: check that the transmitter has "
                "Training Insert with the same settings, and the same sample rate");
        return true;
    }

private:
    struct statistics {
        uint64_t groups, acquisitions;
        gamp_symbol_group latest;
    };

    statistics totals() const
    {
        const auto guard = this->lock();
        return d_totals;
    }

    size_t take(const gr_complex *samples, size_t count) override
    {
        const gamp_symbol_group *group = nullptr;
        count = gamp_synchronizer_process(d_synchronizer.get(),
                                          reinterpret_cast<const float *>(samples), count, &group);
        if (group) {
            this->give(group->samples, group->symbols * d_symbol_len);
            announce(*group);
        }
        return count;
    }

    void announce(const gamp_symbol_group &group)
    {
        const auto *taps = reinterpret_cast<const Sample *>(group.taps);
        const pmt::pmt_t report =
            dictionary_of({{"snr_db", pmt::from_double(group.snr_db)},
                           {"frequency_offset", pmt::from_double(group.frequency_offset)},
                           {"clock_offset_ppm", pmt::from_double(group.clock_offset_ppm)},
                           {"follows_gap", pmt::from_bool(group.follows_gap != 0)}});
        this->add_item_tag(0, this->nitems_written(0), pmt::mp("taps"),
                           to_vector(std::vector<Sample>(taps, taps + d_fft_len)));
        this->add_item_tag(0, this->nitems_written(0), pmt::mp("gamp_sync"), report);
        this->message_port_pub(d_port, report);
        const auto guard = this->lock();
        d_totals = {d_totals.groups + 1, d_totals.acquisitions + (group.follows_gap != 0), group};
    }

    handle<gamp_synchronizer> d_synchronizer;
    const size_t d_fft_len, d_symbol_len;
    const pmt::pmt_t d_port = pmt::mp("report");
    statistics d_totals{};
};

template <class Sample>
typename training_insert_blk<Sample>::sptr
training_insert_blk<Sample>::make(int fft_len, int cp_len, int symbols)
{
    auto core = own(gamp_training_inserter_destroy, gamp_training_inserter_create,
                    domain_of<Sample>, fft_len, cp_len, symbols);
    return gnuradio::make_block_sptr<training_insert_impl<Sample>>(std::move(core),
                                                                   fft_len + cp_len);
}

template <class Sample>
typename synchronizer_blk<Sample>::sptr synchronizer_blk<Sample>::make(int fft_len, int cp_len,
                                                                       int symbols)
{
    return gnuradio::make_block_sptr<synchronizer_impl<Sample>>(
        own(gamp_synchronizer_destroy, gamp_synchronizer_create, domain_of<Sample>, fft_len, cp_len,
            symbols),
        fft_len, cp_len);
}

template class training_insert_blk<float>;
template class training_insert_blk<gr_complex>;
template class synchronizer_blk<float>;
template class synchronizer_blk<gr_complex>;

} // namespace gr::gamp
