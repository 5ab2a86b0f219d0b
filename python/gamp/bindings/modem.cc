// The packet modem: its two blocks, and the same on arrays.
#include "bindings.h"

#include "blocks/modem.h"
#include <gnuradio/gamp/packet_rx.h>
#include <gnuradio/gamp/packet_tx.h>

namespace gr::gamp
{

namespace
{

template <class Object>
struct modem_half {
    modem_half(gamp_domain kind, handle<Object> core) : domain(kind), object(std::move(core)) {}

    // Taken without the GIL, so that its holder can always get that back.
    auto lock()
    {
        const py::gil_scoped_release release;
        return std::unique_lock(mutex);
    }

    const gamp_domain domain;
    const handle<Object> object;
    std::mutex mutex;
};

using transmitter = modem_half<gamp_transmitter>;
using receiver = modem_half<gamp_receiver>;

py::array read_burst(transmitter &self, size_t length)
{
    py::array burst = new_samples({static_cast<py::ssize_t>(length)}, self.domain);
    released(gamp_transmitter_read, self.object.get(), writable_floats(burst), length);
    return burst;
}

py::array transmit(transmitter &self, const std::string &packet)
{
    const auto guard = self.lock();
    const size_t length = checked(gamp_transmitter_start, self.object.get(),
                                  reinterpret_cast<const uint8_t *>(packet.data()), packet.size());
    return read_burst(self, length);
}

// The bursts of as few frames as hold them.
py::list aggregate(transmitter &self, const std::vector<std::string> &packets)
{
    std::vector<const uint8_t *> bytes;
    std::vector<size_t> lengths;
    for (const std::string &packet : packets) {
        bytes.push_back(reinterpret_cast<const uint8_t *>(packet.data()));
        lengths.push_back(packet.size());
    }
    const auto guard = self.lock();
    std::vector<py::array> bursts;
    size_t done = 0;
    do {
        size_t taken = 0;
        const size_t length =
            checked(gamp_transmitter_aggregate, self.object.get(), bytes.data() + done,
                    lengths.data() + done, packets.size() - done, &taken);
        bursts.push_back(read_burst(self, length));
        done += taken;
    } while (done < packets.size());
    return py::cast(bursts);
}

struct harvest {
    bool with_tones;
    std::vector<std::tuple<gamp_packet, std::string, std::vector<gamp_tone_report>>> packets;
};

void keep(void *context, const gamp_packet *packet)
{
    auto *found = static_cast<harvest *>(context);
    found->packets.emplace_back(
        *packet, std::string(reinterpret_cast<const char *>(packet->bytes), packet->length),
        std::vector(packet->tones, packet->tones + (found->with_tones ? packet->tone_count : 0)));
}

py::list receive(receiver &self, const py::object &values, bool with_tones)
{
    const py::array samples = as_samples(values, self.domain);
    const auto guard = self.lock();
    harvest found{with_tones, {}};
    released(gamp_receiver_process, self.object.get(), floats(samples), samples.size(), keep,
             &found);
    py::list result;
    for (const auto &[packet, bytes, tones] : found.packets) {
        py::dict metadata;
        for_each_field(packet, [&](const char *name, auto value) { metadata[name] = value; });
        if (with_tones)
            metadata["tones"] =
                array<gamp_tone_report>(static_cast<py::ssize_t>(tones.size()), tones.data());
        result.append(py::make_tuple(py::bytes(bytes), metadata));
    }
    return result;
}

std::vector<std::string> preset_names()
{
    std::vector<std::string> names;
    while (const char *name = gamp_preset_name(names.size()))
        names.emplace_back(name);
    return names;
}

py::dict describe_mode(const std::string &preset, int mode)
{
    gamp_mode_description d{};
    d.struct_size = sizeof d;
    checked(gamp_describe_mode, preset.c_str(), mode, &d);
    return py::dict("qam"_a = d.qam, "code_rate"_a = d.code_rate, "limit"_a = d.limit,
                    "rounds"_a = d.rounds, "level"_a = d.level, "band"_a = d.band,
                    "snr_db"_a = d.snr_db, "centre"_a = d.centre);
}

} // namespace

void bind_modem(py::module_ &module, py::module_ &arrays)
{
    block_class<packet_tx>(module, "packet_tx", "PDUs on the port 'in' to bursts of samples.")
        .def(factory(py::overload_cast<const std::string &, int, float, float, int, int, int, bool,
                                       const std::string &, int, uint32_t, int, int, bool>(
                 &packet_tx::make)),
             "preset"_a = "radio", "qam"_a = 4, py::kw_only(), "limit"_a = 0.0f, "peak"_a = 0.8f,
             "lead_in"_a = 0, "tail"_a = 0, "pad_multiple"_a = 1, "continuous"_a = false,
             "length_tag"_a = "packet_len", "queue_limit"_a = 4096, "seed"_a = 0, "mode"_a = 0,
             "warm_up"_a = 0, "aggregate"_a = false)
        .def("set_mode", &packet_tx::set_mode, "mode"_a, without_gil())
        .def("packets", &packet_tx::packets)
        .def("dropped", &packet_tx::dropped);
    block_class<packet_rx>(module, "packet_rx", "Samples to PDUs on the port 'out'.")
        .def(factory(
                 py::overload_cast<const std::string &, int, bool, bool, bool>(&packet_rx::make)),
             "preset"_a = "radio", py::kw_only(), "threads"_a = 1, "keep_damaged"_a = false,
             "live"_a = false, "coded_only"_a = false)
        .def("counters", &packet_rx::counters);

    PYBIND11_NUMPY_DTYPE(gamp_tone_report, frequency, signal, noise, before, after);
    arrays.attr("PRESETS") = preset_names();
    arrays.attr("MODE_COUNT") = gamp_mode_count();
    arrays.def("describe_mode", &describe_mode);
    arrays.def("preset_is_complex",
               [](const std::string &preset) { return preset_domain(preset) == GAMP_COMPLEX; });
    py::class_<transmitter>(arrays, "Transmitter")
        .def(py::init([](const std::string &preset, int qam, float limit, float peak, int lead_in,
                         int tail, int pad_multiple, uint32_t seed, int mode, int warm_up) {
            return std::make_unique<transmitter>(
                preset_domain(preset), make_transmitter(preset, qam, limit, peak, lead_in, tail,
                                                        pad_multiple, seed, mode, warm_up));
        }))
        .def("__call__", &transmit)
        .def("aggregate", &aggregate);
    py::class_<receiver>(arrays, "Receiver")
        .def(py::init([](const std::string &preset, int threads, bool keep_damaged,
                         bool coded_only) {
            return std::make_unique<receiver>(
                preset_domain(preset), make_receiver(preset, threads, keep_damaged, coded_only));
        }))
        .def("__call__", &receive)
        .def("finish",
             [](receiver &self) {
                 const auto guard = self.lock();
                 gamp_receiver_finish(self.object.get());
             })
        .def("is_busy",
             [](receiver &self) {
                 const auto guard = self.lock();
                 return gamp_receiver_is_busy(self.object.get()) != 0;
             })
        .def("counters", [](receiver &self) {
            const auto guard = self.lock();
            return by_name(*gamp_receiver_count(self.object.get()));
        });
}

} // namespace gr::gamp
