// The codes and their decoder, on two levels in white noise.
#include "kernel_testing.h"

#include "core/code/ldpc_decoder.h"
#include <set>

namespace
{

using words = std::vector<int16_t>;

struct coder {
    gamp_ldpc_code code{};
    gamp_ldpc_decoder decoder{};
    gamp_arena arena{};
    std::vector<uint32_t> positions;
    bytes codeword;

    coder(size_t message_bits, size_t sent_bits, const gamp_kernels *set = kernel_sets()[0])
        : positions(sent_bits)
    {
        set_context(message_bits, sent_bits);
        gamp_ldpc_choose(&code, message_bits, sent_bits);
        gamp_ldpc_room room{};
        gamp_ldpc_make_room(&room, &code, sent_bits);
        CHECK(gamp_ldpc_decoder_init(&decoder, &room, set, &arena, nullptr));
        for (size_t i = 0; i < sent_bits; i++)
            positions[i] = gamp_ldpc_position(&code, i);
        gamp_ldpc_decoder_set_code(&decoder, &code, positions.data(), sent_bits);
    }
    coder(const coder &) = delete;
    ~coder() { gamp_arena_release(arena); }

    void encode(dice &random)
    {
        codeword = random.values(gamp_ldpc_length(&code), 1);
        gamp_ldpc_encode(&code, codeword.data());
    }

    std::vector<std::vector<size_t>> checks() const
    {
        std::vector<std::vector<size_t>> all(code.rows * code.lifting);
        for (size_t check = 0; check < all.size(); check++) {
            const size_t row = check / code.lifting;
            for (size_t i = code.row_starts[row]; i < code.row_starts[row + 1]; i++)
                all[check].push_back(code.circulants[i].column * code.lifting +
                                     (check + code.circulants[i].shift) % code.lifting);
        }
        return all;
    }

    floats receive(double ebn0_db, const floats &noise) const
    {
        const double snr =
            2 * std::pow(10, ebn0_db / 10) * double(code.message_bits) / double(code.sent_bits);
        floats llrs(code.sent_bits);
        for (size_t i = 0; i < llrs.size(); i++)
            llrs[i] =
                float(2 * (snr * (2 * codeword[positions[i]] - 1) + std::sqrt(snr) * noise[i]));
        return llrs;
    }

    bool run(const floats &llrs, int iterations)
    {
        words fixed(llrs.size());
        for (size_t i = 0; i < llrs.size(); i++)
            fixed[i] = int16_t(std::clamp(int(std::lround(llrs[i] * GAMP_LDPC_UNIT)),
                                          -GAMP_LDPC_MOST_EVIDENCE, GAMP_LDPC_MOST_EVIDENCE));
        return gamp_ldpc_decoder_run(&decoder, fixed.data(), iterations);
    }

    words message() const
    {
        words llrs(code.message_bits);
        gamp_ldpc_decoder_message(&decoder, llrs.data());
        return llrs;
    }

    template <class Llrs>
    bool is_right(const Llrs &llrs) const
    {
        for (size_t i = 0; i < code.message_bits; i++)
            if (llrs[i] * (2 * codeword[i] - 1) <= 0)
                return false;
        return true;
    }

    bool decodes(const floats &llrs, int iterations)
    {
        gamp_ldpc_decoder_start(&decoder);
        return run(llrs, iterations) && is_right(message());
    }

    // Layered sum-product on likelihood ratios P(1) / P(0), in double precision.
    bool decodes_exactly(const floats &llrs, int iterations) const
    {
        const auto all = checks();
        std::vector<double> odds(codeword.size(), 1.0), messages(all.size() * 32, 1.0), bias(32);
        std::fill(&odds[code.message_bits], &odds[code.message_columns * code.lifting], 1e-30);
        for (size_t i = 0; i < llrs.size(); i++)
            odds[positions[i]] = std::exp(llrs[i]);
        for (int iteration = 0; iteration < iterations; iteration++) {
            for (size_t check = 0; check < all.size(); check++) {
                double *message = &messages[32 * check], before = 1 - 1e-9, after = 1;
                for (size_t e = 0; e < all[check].size(); e++) {
                    const double said = odds[all[check][e]] /= message[e];
                    message[e] = before;
                    before *= bias[e] = (1 - said) / (1 + said);
                }
                for (size_t e = all[check].size(); e-- > 0; after *= bias[e])
                    odds[all[check][e]] *= message[e] =
                        (1 - message[e] * after) / (1 + message[e] * after);
            }
            std::vector<double> leaning(odds);
            for (double &value : leaning)
                value -= 1;
            if (is_right(leaning))
                return true;
        }
        return false;
    }
};

} // namespace

TEST(codes_of_every_size_and_rate_satisfy_their_checks_and_decode_without_noise)
{
    dice random(40);
    for (size_t bits = GAMP_MIN_MESSAGE_BITS;; bits += 1 + bits / 29) {
        bits = std::min<size_t>(bits, GAMP_MAX_MESSAGE_BITS);
        const size_t fewest = (16 * bits + 14) / 15, most = 5 * bits;
        CHECK_EQUAL(bits, gamp_ldpc_most_message(fewest));
        CHECK_EQUAL(bits, gamp_ldpc_least_message(most));
        const auto between = static_cast<size_t>(double(bits) / random.uniform(0.21, 0.93));
        // Also both sides of each change of graph.
        for (const size_t sent :
             {fewest, (10 * bits - 1) / 7, (10 * bits + 6) / 7, (10 * bits - 1) / 6,
              (10 * bits + 5) / 6, 16 * bits / 5, between, most}) {
            coder c(bits, sent);
            c.encode(random);
            CHECK(c.positions.back() < c.codeword.size());
            CHECK_EQUAL(c.code.message_columns + c.code.rows - 1,
                        c.code.circulants[c.code.row_starts[c.code.rows] - 1].column);
            if (bits < 3000 || sent == between)
                for (const auto &check : c.checks())
                    CHECK(std::count_if(check.begin(), check.end(),
                                        [&](size_t bit) { return c.codeword[bit]; }) %
                              2 ==
                          0);
            CHECK(c.decodes(c.receive(20, floats(sent)), 6));
        }
        if (bits == GAMP_MAX_MESSAGE_BITS)
            break;
    }
}

TEST(no_two_checks_share_two_bits_from_a_thousand_bits_up)
{
    for (size_t bits = 1000; bits < 4500; bits += bits / 17)
        for (const size_t sent : {bits * 7 / 5, bits * 3, bits * 5}) {
            std::set<std::pair<size_t, size_t>> pairs;
            const coder c(bits, sent);
            const size_t lifting = c.code.lifting;
            const auto checks = c.checks();
            for (size_t row = 0; row < c.code.rows; row++) // the other checks are these, turned
                for (const size_t a : checks[row * lifting])
                    for (const size_t b : checks[row * lifting])
                        if (a < b)
                            CHECK(pairs.emplace(a / lifting * 100 + b / lifting, (b - a) % lifting)
                                      .second);
        }
}

TEST(the_decoder_is_within_a_tenth_of_a_decibel_of_sum_product)
{
    dice random(41);
    for (const auto &[bits, sent, ebn0_db] :
         {std::tuple{1000, 5000, -0.5}, {1000, 2000, 0.7}, {2400, 6000, 0.1}, {2400, 2800, 2.8}}) {
        coder c(bits, sent);
        int exact = 0, fixed = 0;
        for (int i = 0; i < 100; i++) {
            c.encode(random);
            const floats noise = random.gaussians(sent);
            exact += c.decodes_exactly(c.receive(ebn0_db, noise), 30);
            fixed += c.decodes(c.receive(ebn0_db + 0.1, noise), 30);
        }
        CHECK_NEAR(50, exact, 40); // on the waterfall, where the comparison is sharp
        CHECK_BELOW(exact, fixed);
    }
}

TEST(the_decoder_continues_between_calls_and_every_set_gives_the_same)
{
    dice random(42);
    coder whole(3000, 5000);
    whole.encode(random);
    const floats noise = random.gaussians(5000), llrs = whole.receive(0.5, noise);
    CHECK(!whole.decodes(llrs, 7));
    for (const gamp_kernels *set : kernel_sets()) {
        coder parts(3000, 5000, set);
        gamp_ldpc_decoder_start(&parts.decoder);
        for (const int iterations : {1, 4, 2})
            parts.run(llrs, iterations);
        CHECK(parts.message() == whole.message());
    }
    CHECK(whole.run(whole.receive(2.0, noise), 20) && whole.is_right(whole.message()));
}

TEST(without_evidence_the_parity_never_holds)
{
    coder c(500, 1000);
    gamp_ldpc_decoder_start(&c.decoder);
    CHECK(!c.run(floats(1000), 5));
    CHECK(c.message() == words(500));
}
