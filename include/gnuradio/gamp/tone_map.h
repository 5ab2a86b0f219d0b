#ifndef INCLUDED_GR_GAMP_TONE_MAP_H
#define INCLUDED_GR_GAMP_TONE_MAP_H

#include <complex>
#include <gamp/tone_map.h>
#include <gnuradio/gamp/api.h>
#include <memory>
#include <pmt/pmt.h>
#include <vector>

namespace gr::gamp
{

/*! Any set of tones, each with its own constellation and gain, and pilots; see <gamp/tone_map.h>.
 * A block that is given one ignores its qam, tones, oversampling and first_tone. */
class GR_GAMP_API tone_map
{
public:
    using values = std::vector<std::complex<float>>;

    //! `bits` has one number for all tones, or one for each. `gains` may be empty for all ones.
    tone_map(std::vector<int> bins, std::vector<int> bits, values gains = {},
             std::vector<int> pilot_bins = {}, values pilot_values = {});

    //! A dictionary of those five vectors, as a message or a stream tag carries it.
    static tone_map from_pmt(const pmt::pmt_t &dictionary);
    pmt::pmt_t to_pmt() const;

    const std::vector<int> &bins() const { return d_bins; }
    const std::vector<int> &bits() const { return d_bits; }
    const values &gains() const { return d_gains; }
    const std::vector<int> &pilot_bins() const { return d_pilot_bins; }
    const values &pilot_values() const { return d_pilot_values; }

    const gamp_tone_map *get() const { return d_map.get(); }

private:
    std::vector<int> d_bins, d_bits, d_pilot_bins;
    values d_gains, d_pilot_values;
    std::shared_ptr<gamp_tone_map> d_map;
};

} // namespace gr::gamp

#endif
