// Frames that several packets share.
#include "modem_testing.h"

#include "modem/decode/deaggregator.h"
#include "modem/format/preset.h"

namespace
{

std::vector<bytes> random_packets(dice &random, size_t count, int shortest, int longest)
{
    std::vector<bytes> packets(count);
    for (bytes &packet : packets)
        packet = random.values(random.between(shortest, longest), 255);
    return packets;
}

// With 1000-byte packets, and the SNR of mode 9 and 6 dB more.
struct scene {
    scene(const char *name, dice &random, size_t count)
        : preset(name), sent(random_packets(random, count, 1000, 1000)),
          stream(sender::in_mode(9, name).aggregate(sent)),
          deviation(std::sqrt(mean_power(stream) / 80))
    {
    }

    listener hear(dice &random)
    {
        stream.resize(stream.size() + 60000);
        shift_frequency(stream, is_real(preset) ? 0.0 : 0.03);
        add_noise(stream, deviation, random);
        listener radio(preset);
        radio.hear(stream);
        gamp_receiver_finish(radio.receiver.get());
        for (size_t i = 0; i < radio.packets.size(); i++)
            CHECK(radio.packets[i] == sent.at(radio.details[i].sequence));
        CHECK_EQUAL(sent.size(), radio.counters().preambles);
        return radio;
    }

    const char *preset;
    std::vector<bytes> sent;
    samples stream;
    double deviation;
};

} // namespace

TEST(aggregated_packets_arrive_in_order_with_their_numbers)
{
    dice random(60);
    for (const char *preset : ALL_PRESETS)
        for (const int mode : {2, 7, 12}) {
            sender source = sender::in_mode(mode, preset);
            source.config.lead_in = 123;
            std::vector<bytes> sent = random_packets(random, 40, 1, 30 * mode);
            sent[9] = random.values(800 * static_cast<size_t>(mode), 255); // over whole codewords
            listener radio(preset);
            radio.hear(source.burst(bytes(5, 1)));
            const auto position = static_cast<int64_t>(radio.counters().samples) + 123;
            radio.hear(source.aggregate(sent)); // no sample follows the frame
            set_context(preset, mode);
            sent.insert(sent.begin(), bytes(5, 1));
            CHECK(radio.packets == sent);
            radio.hear(source.burst(bytes(5, 2)));
            for (size_t i = 0; i < radio.details.size(); i++)
                CHECK(radio.details[i].sequence == static_cast<int>(i) && radio.details[i].tones);
            CHECK_NEAR(position, radio.details[40].position, 1);
            CHECK_EQUAL(42, radio.counters().preambles);
        }
}

TEST(a_lone_packet_goes_as_an_ordinary_frame)
{
    const bytes packet(300, 7);
    CHECK(sender::in_mode(5).aggregate({packet}) == sender::in_mode(5).burst(packet));
}

TEST(each_packet_is_delivered_before_the_next_codewords_have_arrived)
{
    dice random(61);
    const scene s("radio", random, 30);
    const size_t per_packet = s.stream.size() / s.sent.size();
    listener radio;
    for (size_t packet = 0; packet < s.sent.size(); packet++) {
        radio.hear(&s.stream[packet * per_packet], per_packet);
        CHECK(radio.packets.size() + 3 >= packet + 1); // a codeword holds 2.1 packets
    }
}

TEST(a_frame_takes_only_the_packets_that_fit_its_bound)
{
    const bytes packet(1000), longest(65535);
    for (const char *preset : ALL_PRESETS)
        for (const int mode : {1, 12}) {
            const gamp_transmitter_config config = sender::in_mode(mode, preset).config;
            const auto t = make(gamp_transmitter_destroy, gamp_transmitter_create, &config);
            std::vector<const uint8_t *> packets(1000, packet.data());
            std::vector<size_t> lengths(1000, packet.size());
            size_t taken = 0;
            const size_t count = gamp_transmitter_aggregate(t.get(), packets.data(), lengths.data(),
                                                            1000, &taken, nullptr);
            CHECK(count <= GAMP_MAX_AGGREGATE_SAMPLES && taken > 1);
            CHECK(count + 2 * count / taken > GAMP_MAX_AGGREGATE_SAMPLES);
            packets[0] = longest.data();
            lengths[0] = longest.size();
            CHECK(gamp_transmitter_aggregate(t.get(), packets.data(), lengths.data(), 1000, &taken,
                                             nullptr) > 0);
            CHECK_EQUAL(mode == 1, taken == 1);
        }
}

TEST(what_cannot_be_aggregated_is_refused)
{
    const uint8_t byte = 0;
    const std::array packets = {&byte, &byte};
    const std::array<size_t, 2> lengths = {1, 0};
    const auto check = [&](const char *words, int mode, size_t count) {
        const gamp_transmitter_config config = sender::in_mode(mode).config;
        const auto t = make(gamp_transmitter_destroy, gamp_transmitter_create, &config);
        size_t taken = 9;
        check_refused(words, gamp_transmitter_aggregate, t.get(), packets.data(), lengths.data(),
                      count, &taken);
        CHECK_EQUAL(0, taken);
    };
    check("mode is 0", 0, 1);
    check("no packets", 5, 0);
    check("length in bytes is 0", 5, 2);
    const gamp_transmitter_config config = sender("wide").config;
    check_refused("wide has no format 1", gamp_transmitter_create, &config);
}

TEST(every_aggregated_length_is_refused_or_fits_the_buffers)
{
    for (const char *name : ALL_PRESETS) {
        const gamp_geometry *g = &gamp_preset_find(name, nullptr)->second;
        const gamp_layout_bounds most = gamp_layout_largest(g);
        for (uint8_t mode = 1; mode <= GAMP_MODE_COUNT; mode++)
            for (size_t units = 1; units <= 65535; units += units < 1200 ? 1 : 97) {
                const gamp_header2 header = {mode, true, 0, static_cast<uint16_t>(units), 0, true};
                const size_t last = gamp_layout_codewords(g, &header) - 1;
                const bool is_short = gamp_layout_samples(g, &header) <= GAMP_MAX_AGGREGATE_SAMPLES;
                CHECK_EQUAL(is_short, gamp_layout_is_allowed(g, &header));
                for (const size_t index : {size_t{0}, last}) {
                    const gamp_codeword_layout c = gamp_layout_codeword(g, &header, index);
                    CHECK(c.symbols <= most.symbols && c.message_bits <= most.message_bits);
                    CHECK(!is_short || c.first_byte + c.bytes <= most.frame_bytes);
                }
                const gamp_stream_part part = gamp_aggregate_part(g, &header, last);
                CHECK(part.first + part.count == 8 * units);
            }
    }
}

TEST(a_hole_loses_only_the_packets_of_its_codewords)
{
    enum class hole { silenced, jammed, dropped, inserted };
    dice random(62);
    for (const char *preset : ALL_PRESETS)
        for (const hole kind : {hole::silenced, hole::jammed, hole::dropped, hole::inserted})
            for (const size_t length : {37, 17011}) {
                scene s(preset, random, 36);
                const size_t per_packet = s.stream.size() / s.sent.size();
                const auto first = s.stream.begin() + random.between(30000, 60000);
                const auto end = first + static_cast<ptrdiff_t>(length);
                const samples noise = white_noise(length, random);
                if (kind == hole::silenced)
                    std::fill(first, end, 0.0f);
                else if (kind == hole::jammed)
                    std::copy(noise.begin(), noise.end(), first);
                else if (kind == hole::dropped)
                    s.stream.erase(first, end);
                else
                    s.stream.insert(first, length, 0.0f);
                set_context(preset, static_cast<int>(kind), length);
                const listener radio = s.hear(random);
                // The codewords at its two ends, and a packet that reaches into each.
                const size_t beside = std::string(preset) == "wide" ? 11 : 6;
                CHECK(radio.packets.size() + length / per_packet + beside >= s.sent.size());
                CHECK(radio.packets.front() == s.sent.front());
                CHECK(radio.packets.back() == s.sent.back());
            }
}

TEST(the_first_codeword_may_fail_too)
{
    dice random(63);
    for (const char *preset : {"radio", "wide"}) {
        scene s(preset, random, 30);
        const ptrdiff_t after_header = preset[0] == 'w' ? 9000 : 1700;
        s.stream.erase(s.stream.begin() + after_header, s.stream.begin() + after_header + 3001);
        const listener radio = s.hear(random);
        CHECK(radio.details.at(0).sequence > 0 && radio.packets.size() >= 22);
    }
}

TEST(aggregated_output_is_the_same_for_any_split_and_thread_count)
{
    dice random(64);
    for (const char *preset : {"radio", "wide"}) {
        sender source = sender::in_mode(10, preset);
        samples stream;
        for (const size_t count : {160, 1, 30, 5, 60})
            append(stream, source.aggregate(random_packets(random, count, 1, 900)));
        stream.erase(stream.begin() + 200000, stream.begin() + 204321);
        stream.resize(stream.size() - 20000);
        add_noise(stream, std::sqrt(mean_power(stream) / 70), random);
        listener whole(preset);
        whole.hear(stream);
        CHECK(whole.counters().bad_crc > 0 && whole.counters().packets > 180);
        for (const auto &[threads, longest] : {std::pair{1, 300}, {2, 90000}, {3, 10000000}}) {
            listener split(preset, threads);
            split.hear_in_pieces(stream, longest, random);
            CHECK(split.packets == whole.packets);
            CHECK_EQUAL(whole.counters().preambles, split.counters().preambles);
            for (size_t i = 0; i < whole.details.size(); i++)
                CHECK(split.details[i].snr_db == whole.details[i].snr_db);
        }
    }
}

TEST(a_frame_that_breaks_off_counts_the_rest_and_hides_no_other)
{
    dice random(65);
    sender source = sender::in_mode(9);
    samples stream = source.aggregate(random_packets(random, 30, 1000, 1000));
    stream.resize(stream.size() / 2);
    const std::vector<bytes> next = random_packets(random, 30, 1000, 1000);
    append(stream, source.aggregate(next));
    listener radio;
    radio.hear(stream);
    gamp_receiver_finish(radio.receiver.get());
    CHECK(radio.packets.size() >= 42 && radio.packets.size() <= 45);
    CHECK(std::equal(next.rbegin(), next.rend(), radio.packets.rbegin()));
    CHECK_EQUAL(60, radio.counters().preambles);
}

TEST(labels_that_lie_give_no_packet_twice_and_none_that_is_damaged)
{
    bytes stream = {0, 2, 'a', 'b', 0, 0, 0, 0, 0, 1, 'c', 0, 0, 0, 0, 0};
    gamp_crc_append(stream.data(), 4);
    gamp_deaggregator d{};
    gamp_aggregated_packet packet{};
    CHECK_EQUAL(1, gamp_deaggregator_add(&d, {0, 16}, {0, 0, 1, 4}));
    CHECK(gamp_deaggregator_next(&d, stream.data(), &packet));
    CHECK(packet.length == 2 && packet.number == 1 && packet.bytes[1] == 'b');
    CHECK(!gamp_deaggregator_next(&d, stream.data(), &packet)); // its CRC is wrong
    for (const size_t number : {1, 5}) {
        CHECK_EQUAL(0, gamp_deaggregator_add(&d, {0, 16}, {1, 0, number, 9}));
        CHECK(!gamp_deaggregator_next(&d, stream.data(), &packet));
    }
    CHECK_EQUAL(2, gamp_deaggregator_outstanding(&d));
}
