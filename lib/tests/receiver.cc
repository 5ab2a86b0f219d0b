// The receiver, on the faults that users of other modems report.
#include "modem_testing.h"

namespace
{

constexpr double RADIO_RMS = 0.38;
constexpr size_t RADIO_HEADER_START = 2304, RADIO_PAYLOAD_START = 3456;

void check_counters_add_up(const gamp_receiver_counters &c)
{
    CHECK_EQUAL(c.preambles,
                c.packets + c.bad_headers + c.unsupported + c.bad_crc + c.lost_lock + c.truncated);
}

} // namespace

TEST(random_frames_arrive_with_their_settings_and_position)
{
    dice random(40);
    for (const char *preset : PRESETS) {
        listener radio(preset);
        for (size_t trial = 0; trial < 24; trial++) {
            sender source(preset, 4 << 2 * (trial % 4));
            source.config.lead_in = random.between(0, 3000);
            source.config.limit = trial < 16 ? 0.0f : trial < 20 ? 2.5f : INFINITY;
            const bytes packet = random.values(trial == 0   ? 1
                                               : trial == 3 ? 65535
                                                            : random.between(1, 1500),
                                               255);
            const auto position =
                static_cast<int64_t>(radio.counters().samples) + source.config.lead_in;
            set_context(preset, trial);
            radio.hear(source.burst(packet)); // no sample follows the frame
            CHECK_EQUAL(trial + 1, radio.packets.size());
            CHECK(radio.packets.back() == packet);
            CHECK_EQUAL(position, radio.details.back().position);
            CHECK_EQUAL(source.config.qam, radio.details.back().qam);
            CHECK(trial < 16 || radio.details.back().limit == source.config.limit);
        }
    }
}

TEST(offsets_and_snr_are_found_and_reported)
{
    dice random(41);
    for (const double offset : {-0.095, -0.0123, 1.0 / 2048, 0.05}) {
        samples stream = sender().burst(random.values(2000, 255));
        shift_frequency(stream, offset);
        add_noise(stream, 0.05, random);
        for (std::complex<float> &sample : stream)
            sample += 3.0f; // DC 18 dB above the signal
        listener radio;
        radio.hear(stream);
        CHECK_EQUAL(1, radio.packets.size());
        CHECK_NEAR(offset, radio.details[0].frequency_offset, 3e-6);
        CHECK_NEAR(20 * std::log10(RADIO_RMS), radio.details[0].level_db, 0.5);
        CHECK_NEAR(10 * std::log10(RADIO_RMS * RADIO_RMS / 0.005 * 2048 / 1008),
                   radio.details[0].snr_db, 0.7);
    }
}

TEST(output_is_the_same_for_any_split_and_thread_count)
{
    dice random(42);
    for (const char *preset : PRESETS) {
        std::array sources = {sender(preset), sender(preset), sender::in_mode(2, preset),
                              sender::in_mode(7, preset)};
        samples stream;
        for (int i = 0; i < 150; i++) { // more than the receiver holds at once
            sender &source = sources.at(random.between(0, 3));
            samples burst = source.burst(random.values(random.between(1, 400), 255));
            burst.resize(i % 10 ? burst.size() : burst.size() * 3 / 4);
            append(stream, burst);
        }
        add_noise(stream, is_real(preset) ? 0.095 : 0.125, random);
        listener whole(preset, 1, true);
        whole.hear(stream);
        CHECK(whole.counters().repaired > 0 && whole.counters().packets > 100);
        for (const auto &[threads, longest] : {std::pair{1, 50}, {2, 30000}, {3, 10000000}}) {
            listener split(preset, threads, true);
            split.hear_in_pieces(stream, longest, random);
            CHECK(split.packets == whole.packets);
            CHECK_EQUAL(whole.counters().preambles, split.counters().preambles);
            for (size_t i = 0; i < whole.details.size(); i++)
                CHECK(split.details[i].snr_db == whole.details[i].snr_db &&
                      split.details[i].position == whole.details[i].position);
        }
    }
}

TEST(after_dropped_samples_the_next_frame_decodes)
{
    dice random(43);
    for (const char *preset : PRESETS)
        for (const auto &[mode, dropped] :
             {std::pair{0, 7}, {0, 500}, {0, 9000}, {0, 40000}, {4, 200}, {4, 9000}, {4, 40000}}) {
            sender source = sender::in_mode(mode, preset);
            samples stream = source.burst(random.values(6000, 255));
            stream.erase(stream.begin() + 6000, stream.begin() + 6000 + dropped);
            const bytes next = random.values(50, 255);
            append(stream, source.burst(next));
            listener radio(preset);
            radio.hear(stream);
            set_context(preset, dropped);
            CHECK_EQUAL(1, radio.packets.size());
            CHECK(radio.packets[0] == next);
        }
}

TEST(zeros_nan_infinity_and_level_steps_leave_the_next_frame_whole)
{
    dice random(44);
    for (const char *preset : PRESETS)
        for (const float poison : {0.0f, NAN, INFINITY, 1e11f, 3e38f})
            for (const auto &[mode, level] :
                 {std::pair{0, 1e-3f}, {0, 1e3f}, {1, 1e3f}, {5, 1e-3f}, {5, 1e3f}}) {
                sender source = sender::in_mode(mode, preset);
                samples stream = source.burst(random.values(1000, 255));
                std::fill(stream.begin() + random.between(0, 3000), stream.end(), poison);
                set_context(preset, poison, mode, level);
                append(stream, source.burst(bytes(10, 1)));
                samples stepped = source.burst(bytes(10, 2));
                for (std::complex<float> &sample : stepped)
                    sample *= level;
                append(stream, stepped);
                listener radio(preset);
                radio.hear(stream);
                CHECK_EQUAL(2, radio.packets.size());
                CHECK(radio.packets == std::vector({bytes(10, 1), bytes(10, 2)}));
            }
}

TEST(dc_and_tones_trigger_nothing)
{
    dice random(45);
    for (const char *preset : PRESETS) {
        listener radio(preset);
        for (const double frequency : {0.0, 1.0 / 1024, 0.01, -0.2371})
            for (const double noise : {0.0, 1e-3, 1.0}) {
                samples tone(30000, 1.0f);
                shift_frequency(tone, frequency);
                add_noise(tone, noise, random);
                radio.hear(tone);
            }
        CHECK_EQUAL(0, radio.counters().preambles); // so the detector never ran
    }
}

TEST(counters_say_where_frames_were_lost)
{
    dice random(46);
    sender source;
    listener radio, keeper("radio", 1, true);
    const auto send_with_hole = [&](size_t first, size_t end) {
        samples burst = source.burst(random.values(2000, 255));
        add_noise(burst, 0.01, random);
        samples hole(std::min(end, burst.size()) - first);
        add_noise(hole, 0.3, random);
        std::copy(hole.begin(), hole.end(), &burst[first]);
        radio.hear(burst);
        keeper.hear(burst);
    };
    send_with_hole(RADIO_HEADER_START, RADIO_PAYLOAD_START);
    CHECK_EQUAL(1, radio.counters().bad_headers);
    send_with_hole(RADIO_PAYLOAD_START + 2176, SIZE_MAX);
    CHECK_EQUAL(1, radio.counters().lost_lock);
    send_with_hole(RADIO_PAYLOAD_START + 200, RADIO_PAYLOAD_START + 1200);
    CHECK_EQUAL(1, radio.counters().bad_crc);
    radio.hear(source.burst(bytes(2000)).data(), 9000);
    gamp_receiver_finish(radio.receiver.get());
    CHECK_EQUAL(1, radio.counters().truncated);
    check_counters_add_up(radio.counters());
    CHECK(radio.packets.empty() && keeper.packets.size() == 1 && !keeper.details[0].crc_ok);
}

TEST(ten_thousand_gapless_packets_all_arrive)
{
    dice random(47);
    const std::string text = "All work and no play makes a dull modem. ";
    const double deviation = RADIO_RMS * std::sqrt(2048 / 1008.0 / 2 / 2 / 100); // 20 dB Eb/N0
    samples noise(1 << 20);
    add_noise(noise, deviation, random);
    sender source;
    listener radio;
    for (int i = 0; i < 10000; i++) {
        bytes packet = i % 3 ? bytes(1000) : random.values(1000, 255);
        for (size_t k = 0; i % 3 == 1 && k < packet.size(); k++)
            packet[k] = text[k % text.size()];
        samples burst = source.burst(packet);
        std::transform(burst.begin(), burst.end(), noise.begin() + random.between(0, 1000000),
                       burst.begin(), std::plus<>());
        radio.hear(burst);
        CHECK_EQUAL(i + 1, radio.packets.size());
        CHECK(radio.packets.back() == packet && radio.details.back().sequence == i);
    }
}

TEST(long_frames_that_take_turns_come_out_as_from_one_thread)
{
    dice random(47);
    std::array sources = {sender(), sender::in_mode(9)};
    samples stream;
    for (int i = 0; i < 5; i++)
        append(stream, sources.at(i % 2).burst(random.values(9000 - 1500 * i, 255)));
    add_noise(stream, 0.02, random);
    listener alone, shared("radio", 3);
    alone.hear(stream);
    shared.hear(stream);
    CHECK_EQUAL(5, alone.packets.size());
    CHECK(shared.packets == alone.packets);
    for (size_t i = 0; i < alone.details.size(); i++)
        CHECK(shared.details[i].snr_db == alone.details[i].snr_db);
}

TEST(a_hopeless_frame_is_given_up_after_a_symbol_unless_it_is_to_be_kept)
{
    dice random(48);
    samples stream = sender().burst(random.values(1000, 255));
    add_noise(stream, std::sqrt(mean_power(stream) / 4), random); // 6 dB in the band
    stream.resize(stream.size() * 3 / 4);
    for (const bool keep_damaged : {false, true}) {
        listener ear("radio", 1, keep_damaged);
        ear.hear(stream);
        gamp_receiver_finish(ear.receiver.get());
        CHECK_EQUAL(!keep_damaged, ear.counters().bad_crc);
        CHECK_EQUAL(keep_damaged, ear.counters().truncated);
    }
}

TEST(limited_steps_lose_weak_frames_alone_and_only_while_they_last)
{
    dice random(49);
    sender source = sender::in_mode(5);
    samples stream;
    for (const double snr_db : {5.3, 5.3, 9.0, 9.0}) {
        samples burst = source.burst(random.values(1000, 255));
        add_noise(burst, std::sqrt(mean_power(burst) / std::pow(10, snr_db / 10)), random);
        append(stream, burst);
    }
    listener ear;
    CHECK_EQUAL(GAMP_OK, gamp_receiver_limit_steps(ear.receiver.get(), 1, nullptr));
    check_refused("steps is 31; it must be from 0 to 30", gamp_receiver_limit_steps,
                  ear.receiver.get(), 31);
    ear.hear(stream);
    CHECK_EQUAL(2, ear.packets.size());
    CHECK_EQUAL(GAMP_OK, gamp_receiver_limit_steps(ear.receiver.get(), 0, nullptr));
    ear.hear(stream);
    CHECK_EQUAL(6, ear.packets.size());
    CHECK_EQUAL(2, ear.counters().hurried);
}
