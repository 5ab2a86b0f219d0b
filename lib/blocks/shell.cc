#include "shell.h"

namespace gr::gamp
{

template <>
std::vector<gr_complex> to_samples(const pmt::pmt_t &value)
{
    const auto widen = [](const auto &values) {
        return std::vector<gr_complex>(values.begin(), values.end());
    };
    if (pmt::is_f32vector(value))
        return widen(pmt::f32vector_elements(value));
    if (pmt::is_s32vector(value))
        return widen(pmt::s32vector_elements(value));
    if (pmt::is_f64vector(value))
        return widen(pmt::f64vector_elements(value));
    if (pmt::is_c32vector(value))
        return pmt::c32vector_elements(value);
    if (pmt::is_c64vector(value))
        return widen(pmt::c64vector_elements(value));
    if (!pmt::is_vector(value) && !pmt::is_tuple(value))
        throw std::invalid_argument("it must be a vector of numbers");
    const pmt::pmt_t tuple = pmt::to_tuple(value);
    std::vector<gr_complex> samples(pmt::length(tuple));
    for (size_t i = 0; i < samples.size(); i++)
        samples[i] = gr_complex(pmt::to_complex(pmt::tuple_ref(tuple, i)));
    return samples;
}

template <>
std::vector<float> to_samples(const pmt::pmt_t &value)
{
    std::vector<float> samples;
    for (const gr_complex sample : to_samples<gr_complex>(value)) {
        if (sample.imag() != 0.0f)
            throw std::invalid_argument("this block takes real values");
        samples.push_back(sample.real());
    }
    return samples;
}

pmt::pmt_t dictionary_of(std::initializer_list<std::pair<const char *, pmt::pmt_t>> entries)
{
    pmt::pmt_t dictionary = pmt::make_dict();
    for (const auto &[key, value] : entries)
        dictionary = pmt::dict_add(dictionary, pmt::mp(key), value);
    return dictionary;
}

curve to_curve(const pmt::pmt_t &value)
{
    const auto column = [&value](const char *key) {
        return to_samples<float>(pmt::dict_ref(value, pmt::mp(key), pmt::make_tuple()));
    };
    return curve::table(column("input"), column("output"), column("phase"));
}

namespace
{

bool is_command(const pmt::pmt_t &entry)
{
    return pmt::is_pair(entry) && pmt::is_symbol(pmt::car(entry));
}

void run_command(const command_table &commands, const pmt::pmt_t &entry, gr::logger &log)
{
    if (!is_command(entry)) {
        log.warn("ignored a message: it must be a dictionary or a (key . value) pair");
        return;
    }
    const auto command = commands.find(pmt::symbol_to_string(pmt::car(entry)));
    try {
        if (command != commands.end())
            command->second(pmt::cdr(entry));
    } catch (const std::exception &problem) {
        log.warn("ignored {}: {}", command->first, problem.what());
    }
}

} // namespace

void run_commands(const command_table &commands, const pmt::pmt_t &message, gr::logger &log)
{
    if (is_command(message) || !pmt::is_pair(message)) {
        run_command(commands, message, log);
        return;
    }
    for (pmt::pmt_t rest = message; pmt::is_pair(rest); rest = pmt::cdr(rest))
        run_command(commands, pmt::car(rest), log);
}

} // namespace gr::gamp
