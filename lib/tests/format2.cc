// Format 2: its header, layout and shapes, and the receiver on its frames.
#include "modem_testing.h"

#include "modem/format/crc.h"
#include "modem/format/layout.h"
#include "modem/format/preset.h"

namespace
{

const gamp_preset &preset_of(const char *name)
{
    return *gamp_preset_find(name, nullptr);
}

// The bytes that the documented scrambler turns into zeros, in a first codeword.
bytes scrambling_sequence(uint32_t seed, size_t length)
{
    uint32_t state = 0x85EBCA6Bu * ((seed << 24) + 1);
    bytes packet;
    while (packet.size() < length) {
        state ^= state << 13;
        state ^= state >> 17;
        state ^= state << 5;
        for (const int shift : {24, 16, 8, 0})
            packet.push_back(state >> shift);
    }
    return packet;
}

} // namespace

TEST(headers_of_later_modes_are_told_from_damaged_ones)
{
    const gamp_header2 sent = {3, false, 7, 65535, 258, false};
    const auto parse_with = [&](size_t index, uint8_t value, bool fix_crc) {
        bytes packed(10);
        gamp_header2_pack(&sent, packed.data());
        CHECK(bytes(packed.begin(), packed.begin() + 6) == bytes({0x83, 255, 255, 1, 2, 7}));
        packed[index] = value;
        if (fix_crc)
            gamp_crc_append(packed.data(), 6);
        gamp_header2 parsed{};
        return gamp_header2_parse(packed.data(), &parsed);
    };
    CHECK_EQUAL(GAMP_HEADER_VALID, parse_with(0, GAMP_MODE_COUNT, true));
    CHECK_EQUAL(GAMP_HEADER_DAMAGED, parse_with(0, GAMP_MODE_COUNT, false));
    CHECK_EQUAL(GAMP_HEADER_UNSUPPORTED, parse_with(0, GAMP_MODE_COUNT + 1, true));
    CHECK_EQUAL(GAMP_HEADER_UNSUPPORTED, parse_with(0, 0, true));
    CHECK_EQUAL(GAMP_HEADER_VALID, parse_with(0, 64 + GAMP_MODE_COUNT, true));
    CHECK_EQUAL(GAMP_HEADER_UNSUPPORTED, parse_with(0, 64, true));
}

TEST(every_length_is_cut_into_codewords_that_exist_and_fit_the_buffers)
{
    for (const char *name : ALL_PRESETS) {
        const gamp_geometry *g = &preset_of(name).second;
        const gamp_layout_bounds most = gamp_layout_largest(g);
        for (uint8_t mode = 1; mode <= GAMP_MODE_COUNT; mode++)
            for (size_t length = 1; length <= 65535; length += length < 3000 ? 1 : 4169) {
                const gamp_header2 header = {mode, true, 0, static_cast<uint16_t>(length),
                                             0,    false};
                const size_t label = __builtin_ctz(gamp_mode_at(mode)->qam) / 2;
                size_t next = 0;
                for (size_t i = 0; i < gamp_layout_codewords(g, &header); i++) {
                    const gamp_codeword_layout c = gamp_layout_codeword(g, &header, i);
                    const size_t sent =
                        label * (c.symbols * 2 * gamp_layout_free_tones(g) - c.header_bits);
                    CHECK(c.first_byte == next && 8 * c.bytes <= c.message_bits);
                    CHECK(c.symbols <= most.symbols && c.message_bits <= most.message_bits);
                    CHECK(5 * c.message_bits >= sent && 16 * c.message_bits <= 15 * sent);
                    next += c.bytes;
                }
                CHECK(next == length + 4);
            }
    }
}

TEST(shapes_that_cannot_work_are_refused)
{
    const auto check = [](const char *words, gamp_geometry g, auto change) {
        CHECK(gamp_geometry_check(&g, nullptr));
        change(g);
        check_refused(words, gamp_geometry_check, &g);
    };
    const gamp_preset &preset = preset_of("short");
    const auto odd_edges = [](gamp_geometry &g) { g.lowest_bin = -(g.highest_bin = 55); };
    check("lowest_bin is -55", preset.first, odd_edges);
    check("pilot_spacing is 14", preset.second, odd_edges);
    check("ramp_len is 28", preset.second, [](gamp_geometry &g) { g.ramp_len = g.cp_len; });
    check("pilot_shift is 7", preset.second, [](gamp_geometry &g) { g.second.pilot_shift = 7; });
    check("sync_len is 64", preset.second, [](gamp_geometry &g) { g.sync_len = 64; });
}

TEST(a_shape_that_the_receiver_cannot_hold_is_refused_when_it_is_built)
{
    gamp_geometry g = preset_of("wide").second;
    g.second.pilot_spacing = 32;
    check_refused("pilots is 64", gamp_geometry_check, &g);
}

TEST(frames_of_every_mode_arrive_with_their_settings_and_position)
{
    dice random(50);
    for (const char *preset : ALL_PRESETS) {
        listener radio(preset);
        for (int trial = 0; trial < 2 * GAMP_MODE_COUNT; trial++) {
            sender source = sender::in_mode(1 + trial % GAMP_MODE_COUNT, preset);
            source.config.lead_in = random.between(0, 3000);
            source.config.limit = trial % 5 ? 0.0f : INFINITY;
            const bytes packet = random.values(trial == 0    ? 1
                                               : trial == 11 ? 65535
                                                             : random.between(1, 1800),
                                               255);
            const auto position =
                static_cast<int64_t>(radio.counters().samples) + source.config.lead_in;
            set_context(preset, trial);
            radio.hear(source.burst(packet)); // no sample follows the frame
            CHECK_EQUAL(trial + 1, radio.packets.size());
            CHECK(radio.packets.back() == packet);
            CHECK_NEAR(position, radio.details.back().position, 1);
            CHECK_EQUAL(source.config.mode, radio.details.back().mode);
            CHECK_EQUAL(trial % 5 == 0, std::isinf(radio.details.back().limit));
        }
        CHECK_EQUAL(radio.packets.size(), radio.counters().preambles);
    }
}

TEST(a_receiver_for_coded_frames_only_hears_those_alike_and_no_others)
{
    dice random(77);
    for (const char *preset : PRESETS) {
        samples stream;
        for (const int mode : {0, 5, 0, 1, 9, 0})
            append(stream, sender::in_mode(mode, preset).burst(bytes(200, uint8_t(mode))));
        append(stream, samples(8000));
        add_noise(stream, 0.01, random);
        listener both(preset), coded(preset, 1, false, true);
        both.hear(stream);
        coded.hear(stream);
        set_context(preset);
        CHECK_EQUAL(size_t{6}, both.packets.size());
        CHECK(coded.packets == std::vector({bytes(200, 5), bytes(200, 1), bytes(200, 9)}));
        CHECK_EQUAL(uint64_t{3}, coded.counters().preambles);
        CHECK_EQUAL(both.details[1].snr_db, coded.details[0].snr_db);
    }
}

TEST(a_faint_likeness_of_a_preamble_does_not_stand_in_for_the_one_after_it)
{
    dice random(53);
    const bytes packet = random.values(100, 255);
    const samples burst = sender::in_mode(5).burst(packet);
    for (const size_t gap : {0, 576}) {
        samples stream(burst.begin(), burst.begin() + 576);
        for (std::complex<float> &sample : stream)
            sample *= 0.25f;
        stream.resize(stream.size() + gap);
        append(stream, burst);
        add_noise(stream, 0.02, random);
        listener radio;
        radio.hear(stream);
        CHECK(radio.packets == std::vector(1, packet));
    }
}

TEST(offsets_and_snr_of_coded_frames_are_reported)
{
    dice random(51);
    for (const double offset : {-0.1, -0.0123, 0.5 / 512, 0.1})
        for (const double deviation : {0.01, 0.15}) {
            samples stream = sender::in_mode(4).burst(random.values(2000, 255));
            const double power = mean_power(stream);
            shift_frequency(stream, offset);
            add_noise(stream, deviation, random);
            for (std::complex<float> &sample : stream)
                sample += 3.0f;
            listener radio;
            radio.hear(stream);
            set_context(offset, deviation);
            CHECK_EQUAL(1, radio.packets.size());
            CHECK_NEAR(offset, radio.details[0].frequency_offset, 5e-6);
            CHECK_NEAR(10 * std::log10(power / (2 * deviation * deviation) * 512 / 252),
                       radio.details[0].snr_db, 0.8);
        }
}

TEST(counters_say_where_coded_frames_were_lost)
{
    dice random(52);
    sender source = sender::in_mode(5);
    listener radio, keeper("radio", 1, true);
    const auto send = [&](size_t first_gone, double deviation) {
        samples burst = source.burst(random.values(3000, 255));
        std::fill(burst.begin() + static_cast<ptrdiff_t>(std::min(first_gone, burst.size())),
                  burst.end(), 0.0f);
        add_noise(burst, deviation, random);
        radio.hear(burst);
        keeper.hear(burst);
    };
    send(576, 0.01);
    CHECK_EQUAL(1, radio.counters().bad_headers);
    send(14000, 0.01);
    CHECK_EQUAL(1, radio.counters().lost_lock);
    send(SIZE_MAX, 0.34); // about 2 dB too weak
    CHECK_EQUAL(1, radio.counters().bad_crc);
    radio.hear(source.burst(bytes(2000)).data(), 9000);
    gamp_receiver_finish(radio.receiver.get());
    CHECK_EQUAL(1, radio.counters().truncated);
    CHECK_EQUAL(4, radio.counters().preambles);
    CHECK(radio.packets.empty() && keeper.packets.size() == 1 && !keeper.details[0].crc_ok);
}

TEST(a_packet_made_to_cancel_the_scrambler_of_format_2_still_arrives)
{
    const bytes packet = scrambling_sequence(0, 1000);
    sender plain = sender::in_mode(9), skipping = plain;
    skipping.config.seed = 1;
    const samples burst = plain.burst(packet);
    CHECK(burst == skipping.burst(packet));
    listener radio;
    radio.hear(burst);
    CHECK(radio.packets == std::vector(1, packet));
}

TEST(settings_that_a_mode_decides_are_refused_beside_it)
{
    gamp_transmitter_config config = sender::in_mode(13).config;
    check_refused("mode is 13; it must be from 0 to 12", gamp_transmitter_create, &config);
    config.mode = 1;
    config.limit = 0.7f;
    check_refused("limit is 0.7", gamp_transmitter_create, &config);
    config.qam = 16;
    check_refused("qam is 16", gamp_transmitter_create, &config);
}
