// What every block does around its C object: buffers, tags, commands and locking.
#ifndef INCLUDED_GR_GAMP_SHELL_H
#define INCLUDED_GR_GAMP_SHELL_H

#include "handle.h"
#include <gnuradio/block.h>
#include <gnuradio/gamp/curve.h>
#include <gnuradio/io_signature.h>
#include <map>
#include <mutex>

namespace gr::gamp
{

template <class Item>
gr::io_signature::sptr stream_of(int vlen = 1)
{
    return gr::io_signature::make(1, 1, static_cast<int>(sizeof(Item)) * vlen);
}

inline const float *input_floats(const gr_vector_const_void_star &input)
{
    return static_cast<const float *>(input[0]);
}

inline float *output_floats(const gr_vector_void_star &output)
{
    return static_cast<float *>(output[0]);
}

inline void check_range(const std::string &name, int value, int lowest, int highest)
{
    if (value < lowest || value > highest)
        throw std::invalid_argument(name + " is " + std::to_string(value) + "; it must be from " +
                                    std::to_string(lowest) + " to " + std::to_string(highest));
}

inline float to_number(const pmt::pmt_t &value)
{
    return static_cast<float>(pmt::to_double(value));
}

// From any PMT vector of numbers, or a tuple.
template <class Sample>
std::vector<Sample> to_samples(const pmt::pmt_t &value);

inline pmt::pmt_t to_vector(const std::vector<float> &values)
{
    return pmt::init_f32vector(values.size(), values);
}

inline pmt::pmt_t to_vector(const std::vector<gr_complex> &values)
{
    return pmt::init_c32vector(values.size(), values);
}

pmt::pmt_t dictionary_of(std::initializer_list<std::pair<const char *, pmt::pmt_t>> entries);

// From a dictionary of the vectors "input", "output" and perhaps "phase".
curve to_curve(const pmt::pmt_t &value);

inline pmt::pmt_t tone_map_key()
{
    static const pmt::pmt_t key = pmt::mp("tone_map");
    return key;
}

inline pmt::pmt_t taps_key()
{
    static const pmt::pmt_t key = pmt::mp("taps");
    return key;
}

using command_table = std::map<std::string, std::function<void(const pmt::pmt_t &)>>;

// A bad command is logged and changes nothing.
void run_commands(const command_table &commands, const pmt::pmt_t &message, gr::logger &log);

template <class Interface>
class shell : public Interface
{
public:
    // Buffers on both sides are sized from the output multiple, between these two calls. Keeping
    // it large afterwards would strand the last items of a stream.
    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        if (d_batch_items)
            this->set_output_multiple(d_batch_items);
        return true;
    }
    bool start() override
    {
        if (d_batch_items)
            this->set_output_multiple(d_least_items);
        return true;
    }

protected:
    // Lets work() be called with `batch_items` at once, or as few as `least_items`.
    void reserve_buffers(int batch_items, int least_items)
    {
        d_batch_items = batch_items;
        d_least_items = least_items;
    }

    void accept_commands(command_table commands)
    {
        const pmt::pmt_t port = pmt::mp("cmd");
        this->message_port_register_in(port);
        d_commands = std::move(commands);
        this->set_msg_handler(port, [this](const pmt::pmt_t &message) {
            run_commands(d_commands, message, *this->d_logger);
        });
    }

    // For blocks that change the rate or remove tags, under TPP_DONT. The scheduler's own rule
    // rounds to the nearest item, which moves a tag late in one symbol to the next.
    void forward_tags(uint64_t symbols, uint64_t in_per_symbol, uint64_t out_per_symbol)
    {
        this->get_tags_in_window(d_tags, 0, 0, symbols * in_per_symbol);
        for (gr::tag_t &tag : d_tags) {
            if (tag.key == d_removed_key)
                continue;
            tag.offset = this->nitems_written(0) +
                         (tag.offset - this->nitems_read(0)) / in_per_symbol * out_per_symbol;
            this->add_item_tag(0, tag);
        }
    }

    // The command for a block that has set_tone_map().
    command_table::value_type tone_map_command()
    {
        return {"tone_map",
                [this](const pmt::pmt_t &value) { this->set_tone_map(tone_map::from_pmt(value)); }};
    }

    // Runs the command `key` for each such tag on the first of these blocks of input items. Returns
    // how many of them come before the next such tag.
    size_t follow_tags(const pmt::pmt_t &key, size_t blocks, size_t items_per_block)
    {
        this->get_tags_in_window(d_tags, 0, 0, blocks * items_per_block, key);
        for (const gr::tag_t &tag : d_tags) {
            const size_t index = (tag.offset - this->nitems_read(0)) / items_per_block;
            if (index > 0)
                blocks = std::min(blocks, index);
            else
                run_commands(d_commands, pmt::cons(tag.key, tag.value), *this->d_logger);
        }
        return blocks;
    }

    size_t follow_tone_maps(size_t blocks, size_t items_per_block)
    {
        return follow_tags(tone_map_key(), blocks, items_per_block);
    }

    // Keeps forward_tags() from handing these on.
    void remove_tags(const pmt::pmt_t &key) { d_removed_key = key; }

    // Keeps setters and work() apart.
    auto lock() const { return std::lock_guard(d_mutex); }

private:
    mutable std::mutex d_mutex;
    command_table d_commands;
    std::vector<gr::tag_t> d_tags;
    pmt::pmt_t d_removed_key;
    int d_batch_items = 0, d_least_items = 0;
};

// A sync block whose rate is any fraction: a codeword's bits need not divide among its symbols.
template <class Interface>
class fractional_shell : public shell<Interface>
{
public:
    void forecast(int items, gr_vector_int &required) override
    {
        required[0] = fixed_rate_noutput_to_ninput(items);
    }
    int fixed_rate_noutput_to_ninput(int items) override { return items / d_out * d_in; }
    int fixed_rate_ninput_to_noutput(int items) override { return items / d_in * d_out; }

    int general_work(int items, gr_vector_int & /*available*/, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        const int produced = this->work(items, in, out);
        this->forward_tags(produced / d_out, d_in, d_out);
        this->consume_each(fixed_rate_noutput_to_ninput(produced));
        return produced;
    }

protected:
    // Each `in` items make `out`.
    fractional_shell(int in, int out) : d_in(in), d_out(out)
    {
        this->set_relative_rate(static_cast<uint64_t>(out), static_cast<uint64_t>(in));
        this->set_output_multiple(out);
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

private:
    const int d_in, d_out;
};

} // namespace gr::gamp

#endif
