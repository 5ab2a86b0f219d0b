#include <gnuradio/gamp/tone_map.h>

#include "shell.h"

namespace gr::gamp
{

namespace
{

void check_length(const char *name, size_t length, const char *of, size_t wanted,
                  const char *otherwise)
{
    if (length != wanted)
        throw std::invalid_argument(std::string(name) + " has " + std::to_string(length) +
                                    " values; it must have one for each of the " +
                                    std::to_string(wanted) + " " + of + otherwise);
}

pmt::pmt_t field(const pmt::pmt_t &dictionary, const char *key)
{
    const pmt::pmt_t value = pmt::dict_ref(dictionary, pmt::mp(key), pmt::make_tuple());
    return pmt::is_number(value) ? pmt::make_tuple(value) : value;
}

std::vector<int> whole_numbers(const pmt::pmt_t &dictionary, const char *key)
{
    std::vector<int> numbers;
    for (const float value : to_samples<float>(field(dictionary, key))) {
        if (!(std::abs(value) < 1e6f) || value != std::floor(value))
            throw std::invalid_argument(std::string(key) + " must be whole numbers");
        numbers.push_back(static_cast<int>(value));
    }
    return numbers;
}

} // namespace

tone_map::tone_map(std::vector<int> bins, std::vector<int> bits, values gains,
                   std::vector<int> pilot_bins, values pilot_values)
    : d_bins(std::move(bins)), d_bits(std::move(bits)), d_pilot_bins(std::move(pilot_bins)),
      d_gains(std::move(gains)), d_pilot_values(std::move(pilot_values))
{
    if (d_bits.size() == 1)
        d_bits.resize(d_bins.size(), int{d_bits[0]});
    if (d_gains.empty())
        d_gains.resize(d_bins.size(), 1.0f);
    check_length("bits", d_bits.size(), "bins", d_bins.size(), ", or one for all");
    check_length("gains", d_gains.size(), "bins", d_bins.size(), ", or none");
    check_length("pilot_values", d_pilot_values.size(), "pilot_bins", d_pilot_bins.size(), "");
    d_map.reset(checked(gamp_tone_map_create, d_bins.data(), d_bits.data(), floats(d_gains),
                        d_bins.size(), d_pilot_bins.data(), floats(d_pilot_values),
                        d_pilot_bins.size()),
                gamp_tone_map_destroy);
}

tone_map tone_map::from_pmt(const pmt::pmt_t &dictionary)
{
    return {whole_numbers(dictionary, "bins"), whole_numbers(dictionary, "bits"),
            to_samples<gr_complex>(field(dictionary, "gains")),
            whole_numbers(dictionary, "pilot_bins"),
            to_samples<gr_complex>(field(dictionary, "pilot_values"))};
}

pmt::pmt_t tone_map::to_pmt() const
{
    return dictionary_of({{"bins", pmt::init_s32vector(d_bins.size(), d_bins)},
                          {"bits", pmt::init_s32vector(d_bits.size(), d_bits)},
                          {"gains", to_vector(d_gains)},
                          {"pilot_bins", pmt::init_s32vector(d_pilot_bins.size(), d_pilot_bins)},
                          {"pilot_values", to_vector(d_pilot_values)}});
}

} // namespace gr::gamp
