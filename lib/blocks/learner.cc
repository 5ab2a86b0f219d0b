#include <gnuradio/gamp/learner.h>

#include "learnt.h"
#include "lockstep.h"
#include "shell.h"

namespace gr::gamp
{

template <class Sample>
class learner_impl : public shell<learner_blk<Sample>>
{
public:
    learner_impl(handle<gamp_learner> core, const gamp_waveform &waveform,
                 std::vector<uint8_t> known_bits)
        : gr::block("learner",
                    gr::io_signature::makev(
                        2, 2, {static_cast<int>(sizeof(Sample)) * waveform.fft_len, 1}),
                    gr::io_signature::make(0, 0, 0)),
          d_learner(std::move(core)), d_known(std::move(known_bits)), d_fft_len(waveform.fft_len),
          d_symbols(waveform.codeword_symbols), d_bits(block_bits(waveform))
    {
        if (d_known.size() % d_bits != 0)
            throw std::invalid_argument("known_bits has " + std::to_string(d_known.size()) +
                                        " bits; that must be a multiple of " +
                                        std::to_string(d_bits));
        this->message_port_register_out(d_port);
    }

    void set_tone_map(const tone_map &map) final
    {
        const auto guard = this->lock();
        checked(gamp_learner_set_tone_map, d_learner.get(), map.get());
    }

    // The scheduler starts every block before any works, so no symbol gets past this.
    bool start() override
    {
        allow_next(this->nitems_read(0) / d_symbols);
        return true;
    }

    bool stop() override
    {
        this->message_port_pub(d_port, dictionary_of({{lockstep::key, pmt::PMT_NIL}}));
        return true;
    }

    // A known block is learnt from before it is decided, and its decisions are then dropped.
    void forecast(int /*items*/, gr_vector_int &required) override
    {
        if (unwanted_bits())
            required = {0, 1};
        else
            required = {d_symbols, is_known(this->nitems_read(0) / d_symbols) ? 0 : d_bits};
    }

    int general_work(int /*items*/, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star & /*out*/) override
    {
        if (const uint64_t unwanted = unwanted_bits()) {
            this->consume(1, static_cast<int>(std::min<uint64_t>(unwanted, available[1])));
            return 0;
        }
        const uint64_t index = this->nitems_read(0) / d_symbols;
        const bool known = is_known(index);
        this->follow_tone_maps(1, d_symbols);
        learn(input_floats(in),
              known ? &d_known[index * d_bits] : static_cast<const uint8_t *>(in[1]), index);
        this->consume(0, d_symbols);
        this->consume(1, known ? 0 : d_bits);
        return 0;
    }

private:
    bool is_known(uint64_t index) const { return index * d_bits < d_known.size(); }

    uint64_t unwanted_bits()
    {
        return this->nitems_read(0) / d_symbols * d_bits - this->nitems_read(1);
    }

    // Lets the detector go as far as it must for us to learn from the block `next`.
    void allow_next(uint64_t next, const pmt::pmt_t &news = pmt::make_dict())
    {
        const pmt::pmt_t limit = pmt::from_uint64(is_known(next) ? next : next + 1);
        this->message_port_pub(d_port, pmt::dict_add(news, pmt::mp(lockstep::key), limit));
    }

    void learn(const float *samples, const uint8_t *bits, uint64_t index)
    {
        const auto guard = this->lock();
        if (!gamp_learner_process(d_learner.get(), samples, bits, d_symbols)) {
            allow_next(index + 1);
            return;
        }
        const learnt_table table = table_of(d_learner.get(), domain_of<Sample>);
        std::vector<Sample> taps(d_fft_len);
        gamp_learner_taps(d_learner.get(), reinterpret_cast<float *>(taps.data()));
        const pmt::pmt_t curve = dictionary_of({{"input", to_vector(table.input)},
                                                {"output", to_vector(table.output)},
                                                {"phase", to_vector(table.phase)}});
        allow_next(index + 1, dictionary_of({{"curve", curve}, {"taps", to_vector(taps)}}));
    }

    handle<gamp_learner> d_learner;
    const std::vector<uint8_t> d_known;
    const int d_fft_len, d_symbols, d_bits;
    const pmt::pmt_t d_port = pmt::mp("cmd");
};

template <class Sample>
typename learner_blk<Sample>::sptr
learner_blk<Sample>::make(int fft_len, int qam, const std::vector<uint8_t> &known_bits,
                          int tap_count, float memory, bool whiten, int tones, int oversampling,
                          int first_tone, bool filtered, const std::optional<ldpc> &code,
                          const std::optional<tone_map> &map)
{
    const gamp_waveform waveform = make_waveform(domain_of<Sample>, fft_len, qam, whiten, tones,
                                                 oversampling, first_tone, code, map);
    return gnuradio::make_block_sptr<learner_impl<Sample>>(
        make_learner(waveform, tap_count, memory, filtered), waveform, known_bits);
}

template class learner_blk<float>;
template class learner_blk<gr_complex>;

} // namespace gr::gamp
