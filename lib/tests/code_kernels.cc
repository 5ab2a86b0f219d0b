#include "kernel_testing.h"

#include <numeric>

namespace
{

using words = std::vector<int16_t>;

constexpr size_t COUNT = 38; // fills no vector exactly
constexpr float SPACING = 0.8f;

bool label_bit(int level, int bits, int k)
{
    return ((level ^ (level >> 1)) >> (bits - 1 - k)) & 1;
}

struct labelled_query {
    gamp_pam_query query;
    gamp_label_llrs opinions;
    int bits;

    double value(int level) const
    {
        return ((query.places ? query.places[level] : double(level)) - 0.5 * (query.levels - 1)) *
               SPACING;
    }

    // Without the opinion on bit `left_out`, if there is such a bit.
    long double weight(size_t i, int level, int left_out) const
    {
        const double inside =
            std::clamp<double>(query.estimate[i], value(0), value(query.levels - 1));
        long double exponent = -0.5 * query.precision * query.tone_precision[i] *
                               (std::pow(query.estimate[i] - value(level), 2) -
                                std::pow(query.estimate[i] - inside, 2));
        for (int k = 0; k < bits; k++)
            if (k != left_out && label_bit(level, bits, k))
                exponent += opinions.first[k * COUNT + i] / double{GAMP_LDPC_UNIT};
        return std::exp(exponent);
    }
};

template <class Check>
void for_each_query(Check check)
{
    dice random(4);
    for (const gamp_kernels *set : kernel_sets())
        for (int bits = 1; bits <= GAMP_MAX_LABEL_BITS; bits++)
            for (const float noise_var : {0.01f, 0.1f, 1.0f, 10.0f})
                for (const int strongest : {0, 3, 28}) {
                    floats estimate = padded(random.gaussians(COUNT, 0.2 * (1 << bits)));
                    floats weight = padded(COUNT);
                    for (size_t i = 0; i < COUNT; i++)
                        weight[i] = static_cast<float>(random.uniform(0.01, 2));
                    words opinions(bits * COUNT + GAMP_KERNEL_PADDING);
                    for (int16_t &opinion : opinions)
                        opinion = static_cast<int16_t>(random.between(-strongest * GAMP_LDPC_UNIT,
                                                                      strongest * GAMP_LDPC_UNIT));
                    floats places(1 << bits);
                    for (size_t level = 0; level < places.size(); level++)
                        places[level] =
                            static_cast<float>(double(level) + random.uniform(-0.3, 0.3));
                    const bool uneven = bits > 1 && strongest == 3;
                    set_context(set->name, bits, noise_var, strongest);
                    check(set, labelled_query{{1 << bits,
                                               SPACING,
                                               estimate.data(),
                                               weight.data(),
                                               1 / noise_var,
                                               COUNT,
                                               uneven ? places.data() : nullptr,
                                               {}},
                                              {opinions.data(), COUNT},
                                              bits});
                }
}

// One row of checks whose columns are all turned differently.
struct single_row {
    size_t degree, lifting, stride = (lifting / GAMP_LDPC_PADDING + 2) * GAMP_LDPC_PADDING;
    words posteriors = words(degree * stride);
    std::vector<gamp_ldpc_link> links{};

    single_row(size_t links_in_row, size_t checks, dice &random)
        : degree(links_in_row), lifting(checks)
    {
        for (size_t e = 0; e < degree; e++) {
            const auto turn = static_cast<uint16_t>(random.between(0, int(lifting) - 1));
            links.push_back({static_cast<uint32_t>(e * stride), turn, turn});
            for (size_t z = 0; z < stride; z++)
                posteriors[e * stride + z] =
                    z < lifting ? static_cast<int16_t>(GAMP_LDPC_UNIT * 5 * random.gaussian())
                                : posteriors[e * stride + z - lifting];
        }
    }

    int16_t &bit(size_t e, size_t check)
    {
        return posteriors[e * stride + (check + links[e].turn) % lifting];
    }

    template <class Kernel>
    auto run(Kernel kernel)
    {
        words scratch(degree * stride);
        std::vector<int8_t> messages(degree * stride), sums(4 * stride);
        const std::array<uint16_t, 2> starts = {0, static_cast<uint16_t>(degree)};
        const gamp_ldpc_query query = {links.data(),    starts.data(),     1,
                                       lifting,         posteriors.data(), scratch.data(),
                                       messages.data(), sums.data()};
        return kernel(&query);
    }
};

} // namespace

TEST(demapping_leaves_out_each_bits_own_opinion)
{
    for_each_query([](const gamp_kernels *set, const labelled_query &q) {
        words llrs(q.bits * COUNT + 1, 12345);
        set->coded_pam_demap(&q.query, &q.opinions, llrs.data());
        CHECK_EQUAL(12345, llrs.back());
        for (size_t i = 0; i < COUNT; i++)
            for (int k = 0; k < q.bits; k++) {
                std::array<long double, 2> sums{};
                for (int level = 0; level < q.query.levels; level++)
                    sums.at(label_bit(level, q.bits, k)) += q.weight(i, level, k);
                const double most = GAMP_LDPC_MOST_EVIDENCE;
                const double llr =
                    GAMP_LDPC_UNIT * static_cast<double>(std::log(sums[1] / sums[0]));
                CHECK_NEAR(std::clamp(llr, -most, most), llrs[k * COUNT + i], 1.0);
            }
    });
}

TEST(the_coded_posterior_matches_the_sum_over_all_levels)
{
    for_each_query([](const gamp_kernels *set, const labelled_query &q) {
        floats mean = padded(COUNT), variance = mean;
        const gamp_pam_sums sums =
            set->coded_pam_posterior(&q.query, &q.opinions, mean.data(), variance.data());
        for (size_t i = 0; i < COUNT; i++) {
            long double mass = 0, first = 0, second = 0;
            for (int level = 0; level < q.query.levels; level++) {
                mass += q.weight(i, level, -1);
                first += q.weight(i, level, -1) * q.value(level);
                second += q.weight(i, level, -1) * q.value(level) * q.value(level);
            }
            const auto spread = static_cast<double>(second / mass - first * first / mass / mass);
            CHECK_NEAR(static_cast<double>(first / mass), mean[i], 5e-4);
            CHECK_NEAR(spread, variance[i], 1e-3 * spread + 1e-6);
        }
        const double total = std::accumulate(&variance[0], &variance[COUNT], 0.0);
        CHECK_NEAR(total, sums.variance, 1e-5 * total);
    });
}

TEST(an_iteration_follows_the_tanh_rule_and_every_set_agrees)
{
    dice random(5);
    for (const size_t degree : {2, 3, 4, 5, 6, 11, 24})
        for (const size_t lifting : {3, 16, 37, 96}) {
            single_row before(degree, lifting, random), first = before;
            first.run(kernel_sets()[0]->ldpc_iterate);
            for (size_t check = 0; check < lifting; check++)
                for (size_t e = 0; e < degree; e++) {
                    double product = 1, least = 1e9; // of P(0) - P(1), and of the others' sizes
                    for (size_t other = 0; other < degree; other++)
                        if (other != e) {
                            product *=
                                -std::tanh(before.bit(other, check) / (2.0 * GAMP_LDPC_UNIT));
                            least = std::min<double>(least, std::abs(before.bit(other, check)));
                        }
                    const int message =
                        first.posteriors[e * first.stride + check] - before.bit(e, check);
                    const bool exact = (degree > 2 && degree <= GAMP_LDPC_SHORT_ROW) ||
                                       std::abs(before.bit(e, check)) <= least;
                    set_context(degree, lifting, check, e);
                    const double most = GAMP_LDPC_MOST_MESSAGE / double{GAMP_LDPC_UNIT};
                    CHECK_NEAR(std::clamp(-2 * std::atanh(product), -most, most),
                               message / double{GAMP_LDPC_UNIT}, exact ? 0.3 : 0.9);
                }
            for (const gamp_kernels *set : kernel_sets()) {
                single_row row = before;
                row.run(set->ldpc_iterate);
                for (size_t i = 0; i < row.posteriors.size(); i++)
                    CHECK(i % row.stride >= lifting || row.posteriors[i] == first.posteriors[i]);
            }
        }
}

TEST(a_check_fails_unless_it_is_even_and_decided)
{
    dice random(6);
    for (const gamp_kernels *set : kernel_sets())
        for (const size_t degree : {3, 4})
            for (const size_t lifting : {5, 37})
                for (size_t spoilt = 0; spoilt <= 2 * lifting; spoilt++) {
                    single_row row(degree, lifting, random);
                    for (size_t check = 0; check < lifting; check++) {
                        bool odd = false;
                        for (size_t e = 1; e < degree; e++)
                            odd ^= (row.bit(e, check) |= 1) > 0;
                        const int sign = odd != (check == spoilt) ? 1 : -1;
                        row.bit(0, check) =
                            static_cast<int16_t>(check + lifting == spoilt ? 0 : sign);
                    }
                    for (size_t i = 0; i < row.posteriors.size(); i++)
                        if (i % row.stride >= lifting)
                            row.posteriors[i] = row.posteriors[i - lifting];
                    CHECK_EQUAL(spoilt < 2 * lifting, row.run([set](const gamp_ldpc_query *query) {
                        return set->ldpc_failed_checks(query, 0, 1);
                    }));
                }
}
