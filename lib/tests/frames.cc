// The transmitter, the header and the CRC.
#include "modem_testing.h"

#include "modem/format/header1.h"

namespace
{

double peak_of(const samples &stream, size_t first, size_t end)
{
    double peak = 0;
    for (size_t i = first; i < end; i++)
        peak = std::max<double>(peak, std::abs(stream[i]));
    return peak;
}

// The bytes that the documented scrambler turns into zeros, for one symbol of the radio preset.
bytes scrambling_sequence(uint32_t seed)
{
    uint32_t state = 0x85EBCA6Bu * ((seed << 16) + 1);
    bytes packet(248);
    for (size_t bit = 0; bit < 8 * packet.size(); bit++) {
        state ^= state << 13;
        state ^= state >> 17;
        state ^= state << 5;
        packet[bit / 8] |= (state >> 31) << (7 - bit % 8);
    }
    return packet;
}

} // namespace

TEST(crc_is_the_standard_one)
{
    bytes text = {'1', '2', '3', '4', '5', '6', '7', '8', '9', 0, 0, 0, 0};
    gamp_crc_append(text.data(), 9);
    CHECK(bytes(text.begin() + 9, text.end()) == bytes({0xCB, 0xF4, 0x39, 0x26}));
}

TEST(repair_finds_any_subset_of_the_ten_weakest_bits_and_nothing_else)
{
    dice random(30);
    for (int trial = 0; trial < 200; trial++) {
        bytes sent = random.values(104, 255);
        gamp_crc_append(sent.data(), 100);
        bytes received = sent;
        gamp_suspects suspects{};
        int flipped = 0;
        const bool beyond_repair = trial % 4 == 0;
        for (int rank = 19; rank >= 0; rank--) {
            const size_t bit = 831 - 41 * ((rank * 7 + trial) % 20);
            gamp_suspects_offer(&suspects, bit, static_cast<float>(rank));
            if (rank < 10 ? random.between(0, 1) : rank == 10 && beyond_repair) {
                received[bit / 8] ^= 0x80 >> bit % 8;
                flipped++;
            }
        }
        const bytes damaged = received;
        CHECK_EQUAL(beyond_repair ? -1 : flipped, gamp_crc_repair(received.data(), 100, &suspects));
        CHECK(received == (beyond_repair ? damaged : sent));
    }
}

TEST(headers_of_later_formats_are_told_from_damaged_ones)
{
    const gamp_header1 sent = {3, 25, 65535, 258, 7};
    const auto parse_with = [&](size_t index, uint8_t value, bool fix_crc) {
        bytes packed(GAMP_HEADER1_BYTES);
        gamp_header1_pack(&sent, packed.data());
        CHECK(bytes(packed.begin(), packed.begin() + 9) ==
              bytes({0x10, 3, 25, 255, 255, 1, 2, 0, 7}));
        packed[index] = value;
        if (fix_crc)
            gamp_crc_append(packed.data(), 9);
        gamp_header1 parsed{};
        return gamp_header1_parse(packed.data(), &parsed);
    };
    CHECK_EQUAL(GAMP_HEADER_VALID, parse_with(1, 0, true));
    CHECK_EQUAL(GAMP_HEADER_DAMAGED, parse_with(1, 0, false));
    CHECK_EQUAL(GAMP_HEADER_UNSUPPORTED, parse_with(0, 0x20, true));
    CHECK_EQUAL(GAMP_HEADER_UNSUPPORTED, parse_with(0, 0x11, true));
    CHECK_EQUAL(GAMP_HEADER_UNSUPPORTED, parse_with(1, 4, true));
    CHECK_EQUAL(GAMP_HEADER_UNSUPPORTED, parse_with(2, 1, true));
}

TEST(the_preamble_peaks_no_higher_than_the_payload_and_nothing_passes_the_peak)
{
    dice random(31);
    const std::array<size_t, 3> preamble = {2304, 608, 2432}, before_payload = {3456, 1520, 3648};
    for (size_t i = 0; i < PRESETS.size(); i++)
        for (const int qam : {4, 16, 64, 256}) {
            const samples burst = sender(PRESETS.at(i), qam).burst(random.values(1000, 255));
            CHECK_BELOW(peak_of(burst, 0, preamble.at(i)),
                        peak_of(burst, before_payload.at(i), burst.size()));
            CHECK_BELOW(peak_of(burst, 0, burst.size()), 0.8);
            CHECK_BELOW(0.5, peak_of(burst, 0, burst.size()));
        }
}

TEST(padding_surrounds_the_frame_however_it_is_read)
{
    const bytes packet(100, 1);
    const samples bare = sender().burst(packet);
    sender padded;
    padded.config.lead_in = 100;
    padded.config.tail = 1000;
    padded.config.pad_multiple = 4096;
    samples expected(8192), pieces(8192);
    std::copy(bare.begin(), bare.end(), expected.begin() + 100);
    CHECK(padded.burst(packet) == expected);

    const auto transmitter =
        make(gamp_transmitter_destroy, gamp_transmitter_create, &padded.config);
    gamp_transmitter_start(transmitter.get(), packet.data(), packet.size(), nullptr);
    dice random(32);
    for (size_t done = 0; done < pieces.size();)
        done += gamp_transmitter_read(transmitter.get(), reinterpret_cast<float *>(&pieces[done]),
                                      random.between(0, 150));
    CHECK(pieces == expected);
    CHECK_EQUAL(0, gamp_transmitter_read(transmitter.get(), nullptr, 10));
}

TEST(a_packet_sent_again_is_scrambled_differently)
{
    sender radio;
    const samples first = radio.burst(bytes(248)), second = radio.burst(bytes(248));
    complex match = 0;
    double energy = 0;
    for (size_t i = 3456; i < first.size(); i++) {
        match += first[i] * std::conj(second[i]);
        energy += std::norm(first[i]);
    }
    CHECK_BELOW(std::abs(match) / energy, 0.15);
}

TEST(a_packet_made_to_cancel_the_scrambler_still_arrives)
{
    const bytes packet = scrambling_sequence(1);
    sender plain, skipping;
    skipping.config.seed = 1;
    const samples burst = plain.burst(packet);
    CHECK(burst == skipping.burst(packet)); // it saw the impulse and took the next seed
    listener radio;
    radio.hear(burst);
    CHECK(radio.packets == std::vector(1, packet));
}

TEST(impossible_modem_settings_are_refused)
{
    const auto check = [](const char *words, auto field, auto value) {
        gamp_transmitter_config config = gamp_default_transmitter_config();
        config.*field = value;
        check_refused(words, gamp_transmitter_create, &config);
    };
    check("preset is \"wifi\"; it must be radio, short, audio, wide or voice",
          &gamp_transmitter_config::preset, "wifi");
    check("qam is 2", &gamp_transmitter_config::qam, 2);
    check("limit is 7; it must be from 0.1 to 5", &gamp_transmitter_config::limit, 7.0f);
    check("peak is 0", &gamp_transmitter_config::peak, 0.0f);
    check("pad_multiple is 0", &gamp_transmitter_config::pad_multiple, 0);
    const auto transmitter = make(gamp_transmitter_destroy, gamp_transmitter_create, nullptr);
    for (const size_t length : {0, 65536})
        check_refused("it must be from 1 to 65535", gamp_transmitter_start, transmitter.get(),
                      bytes(65536).data(), length);
    const gamp_receiver_config config = {sizeof config, "radio", 0, 0, 0};
    check_refused("threads is 0", gamp_receiver_create, &config);
}
