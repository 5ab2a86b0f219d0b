// For a block whose C object gives its output in runs, and has a last one when the input ends.
#ifndef INCLUDED_GR_GAMP_DRAINING_SHELL_H
#define INCLUDED_GR_GAMP_DRAINING_SHELL_H

#include "shell.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::gamp
{

template <class Interface, class In, class Out>
class draining_shell : public shell<Interface>
{
public:
    void forecast(int /*items*/, gr_vector_int &required) override
    {
        required[0] = d_left || d_may_have_more || this->detail()->input(0)->done() ? 0 : 1;
    }

    int general_work(int room, gr_vector_int &available, gr_vector_const_void_star &in,
                     gr_vector_void_star &out) override
    {
        if (!d_left) {
            const bool has_ended = !available[0] && input_has_ended();
            const In *items = has_ended ? nullptr : static_cast<const In *>(in[0]);
            this->consume_each(static_cast<int>(take(items, available[0])));
            d_may_have_more = d_left > 0;
            if (has_ended && !d_left)
                return gr::block::WORK_DONE;
        }
        const size_t count = std::min<size_t>(d_left, room);
        std::copy_n(d_run, count, static_cast<Out *>(out[0]));
        d_run += count;
        d_left -= count;
        return static_cast<int>(count);
    }

protected:
    draining_shell() { this->set_tag_propagation_policy(gr::block::TPP_DONT); }

    // Returns how many it took. `items` is null once the input has ended.
    virtual size_t take(const In *items, size_t count) = 0;

    // From take(): the run to put out next, which must stay valid until take() is called again.
    void give(const float *run, size_t count)
    {
        d_run = reinterpret_cast<const Out *>(run);
        d_left = count;
    }

private:
    bool input_has_ended()
    {
        const gr::buffer_reader_sptr input = this->detail()->input(0);
        const gr::thread::scoped_lock guard(*input->mutex());
        return input->done() && input->items_available() == 0;
    }

    const Out *d_run = nullptr;
    size_t d_left = 0;
    bool d_may_have_more = false;
};

} // namespace gr::gamp

#endif
