#include "link_testing.h"

#include <map>
#include <numeric>

namespace
{

struct test_map {
    std::vector<int> bins, bits, pilot_bins;
    floats gains, pilots;

    std::shared_ptr<gamp_tone_map> build() const
    {
        return make(gamp_tone_map_destroy, gamp_tone_map_create, bins.data(), bits.data(),
                    gains.empty() ? nullptr : gains.data(), bins.size(), pilot_bins.data(),
                    pilots.data(), pilot_bins.size());
    }

    complex gain(size_t tone) const { return {gains[2 * tone], gains[2 * tone + 1]}; }

    // From a constellation of unit power to the orthonormal spectrum.
    double scale(const gamp_waveform &w) const
    {
        const double power = std::inner_product(gains.begin(), gains.end(), gains.begin(), 0.0) +
                             std::inner_product(pilots.begin(), pilots.end(), pilots.begin(), 0.0);
        return std::sqrt((w.fft_len - (w.domain == GAMP_REAL ? 2 : 0)) / power);
    }
};

// In a random order and with random turns, and with levels about equally far apart on all tones.
test_map random_map(const gamp_waveform &w, int most_bits, dice &random)
{
    test_map map;
    for (int bin = w.domain == GAMP_REAL ? 1 : -w.fft_len / 2; bin < w.fft_len / 2; bin++) {
        const int kind = random.between(0, 9);
        if (kind > 2)
            map.bins.insert(map.bins.begin() + random.between(0, static_cast<int>(map.bins.size())),
                            bin);
        if (kind == 0)
            map.pilot_bins.push_back(bin);
    }
    map.pilots = random.gaussians(2 * map.pilot_bins.size());
    for (const int bin : map.bins) {
        map.bits.push_back(
            random.between(1, bin > w.fft_len / 4 ? (most_bits + 1) / 2 : most_bits));
        const complex gain = std::polar(random.uniform(1, 1.3) * std::exp2(0.5 * map.bits.back()),
                                        random.uniform(0, 7));
        map.gains.insert(map.gains.end(), {float(gain.real()), float(gain.imag())});
    }
    return map;
}

// The point with this label, most significant bit first, found by search.
complex point_of(int label, int bits)
{
    const std::array counts = {1 << (bits + 1) / 2, 1 << bits / 2};
    const std::array labels = {label / counts[1], label % counts[1]};
    std::array<double, 2> parts{};
    double power = 0;
    for (int part = 0; part < 2; part++)
        for (int level = 0; level < counts[part]; level++) {
            const double value = 2 * level + 1 - counts[part];
            power += value * value / counts[part];
            parts[part] = (level ^ level >> 1) == labels[part] ? value : parts[part];
        }
    return complex(parts[0], parts[1]) / std::sqrt(power);
}

complex bin_of(const floats &samples, const gamp_waveform &w, int bin)
{
    complex sum = 0;
    for (size_t n = 0; n < size_t(w.fft_len); n++)
        sum += complex(samples[n * w.domain], w.domain == GAMP_REAL ? 0 : samples[2 * n + 1]) *
               std::polar(1.0, -2 * M_PI * bin * double(n) / w.fft_len);
    return sum * std::sqrt((w.domain == GAMP_REAL ? 2.0 : 1.0) / w.fft_len);
}

} // namespace

TEST(a_mapped_symbol_has_the_specified_spectrum)
{
    dice random(1);
    for (const gamp_domain domain : {GAMP_REAL, GAMP_COMPLEX}) {
        gamp_waveform w = waveform_of(domain, 200, 0);
        const test_map map = random_map(w, 12, random);
        const auto built = map.build();
        w.whiten = 0;
        w.tone_map = built.get();
        const bytes bits = random.values(gamp_bits_per_symbol(&w, nullptr), 1);
        std::map<int, complex> expected;
        auto next = bits.begin();
        for (size_t i = 0; i < map.bins.size(); next += map.bits[i++]) {
            const int label = std::accumulate(next, next + map.bits[i], 0,
                                              [](int a, int b) { return 2 * a + b; });
            expected[map.bins[i]] = map.gain(i) * point_of(label, map.bits[i]);
        }
        CHECK(next == bits.end());
        for (size_t i = 0; i < map.pilot_bins.size(); i++)
            expected[map.pilot_bins[i]] = {map.pilots[2 * i], map.pilots[2 * i + 1]};
        const floats samples = modulate(w, bits);
        for (int bin = domain == GAMP_REAL ? 0 : -100; bin < 100; bin++)
            CHECK_BELOW(std::abs(bin_of(samples, w, bin) - map.scale(w) * expected[bin]), 2e-5);
    }
}

TEST(a_map_of_a_plans_tones_gives_the_plans_samples_and_decisions)
{
    dice random(2);
    for (const int message_bits : {0, 300}) {
        test_link plan{waveform_of(GAMP_COMPLEX, 128, 16, 2), clipper(1.0f)};
        plan.waveform.message_bits = message_bits;
        plan.waveform.codeword_symbols = message_bits ? 2 : 1;
        plan.config.filtered = true;
        plan.send(30, 0.008, random);
        test_map map;
        for (int i = 0; i < 64; i++)
            map.bins.push_back(i < 32 ? i : i - 64);
        map.bits.assign(64, 4);
        const auto built = map.build();
        test_link mapped = plan;
        mapped.waveform.tone_map = built.get();
        const floats ours = modulate(mapped.waveform, plan.bits),
                     theirs = modulate(plan.waveform, plan.bits);
        for (size_t i = 0; i < ours.size(); i++)
            CHECK_NEAR(theirs[i], ours[i], 1e-5);
        CHECK_NEAR(plan.errors(plan.detect()), mapped.errors(mapped.detect()), 2);
    }
}

TEST(random_maps_make_the_round_trip_with_every_option)
{
    dice random(3);
    for (int trial = 0; trial < 96; trial++) {
        const char *algorithm = ALGORITHMS[trial % 4];
        const bool is_ep = trial % 4 == 0, is_plain = trial % 4 == 3;
        test_link link{waveform_of(trial & 4 ? GAMP_REAL : GAMP_COMPLEX, 512, 0),
                       clipper(is_plain ? INFINITY
                               : is_ep  ? 2.3f
                                        : 3.0f)};
        const auto built = random_map(link.waveform, trial / 8 + 1, random).build();
        link.waveform.tone_map = built.get();
        if (random.between(0, 1)) {
            link.waveform.codeword_symbols = 2;
            link.waveform.message_bits = int(gamp_bits_per_symbol(&link.waveform, nullptr));
        }
        if (random.between(0, 1))
            link.taps = {0.8f, 0.3f, -0.2f, 0.1f};
        link.config.algorithm = algorithm;
        link.config.filtered = is_ep && random.between(0, 1);
        link.config.noise_var = random.between(0, 1) ? 1e-6f : 0.0f;
        const char *set = gamp_kernel_set_name(random.between(0, 2));
        link.config.kernels = set;
        link.send(3, 1e-6, random);
        const detection found = link.detect();
        set_context(trial, algorithm, link.waveform.message_bits, link.taps.size());
        CHECK_EQUAL(0, link.errors(found));
        for (size_t i = 0; i < link.bits.size(); i++)
            CHECK_EQUAL(link.bits[i], found.llrs[i] > 0);
    }
}

TEST(unclipped_llrs_are_those_of_a_sum_over_the_constellation)
{
    dice random(4);
    test_link link{waveform_of(GAMP_COMPLEX, 512, 0), clipper(INFINITY)};
    const test_map map = random_map(link.waveform, 12, random);
    const auto built = map.build();
    const float noise_var = 1e-3f;
    link.waveform.tone_map = built.get();
    link.waveform.whiten = 0;
    link.config.noise_var = noise_var;
    link.send(1, noise_var, random);
    for (size_t set = 0; (link.config.kernels = gamp_kernel_set_name(set)); set++) {
        const floats llrs = link.detect().llrs;
        for (size_t i = 0, first = 0; i < map.bins.size(); first += map.bits[i++]) {
            const complex seen = bin_of(link.samples, link.waveform, map.bins[i]);
            const complex gain = map.scale(link.waveform) * map.gain(i);
            std::array<std::array<double, 2>, 12> sums{};
            for (int label = 0; i % 8 == 0 && label < 1 << map.bits[i]; label++) {
                const double miss = std::norm(seen - gain * point_of(label, map.bits[i]));
                for (int k = 0; k < map.bits[i]; k++)
                    sums[k][label >> (map.bits[i] - 1 - k) & 1] +=
                        std::exp(-0.5 * miss / noise_var);
            }
            for (int k = 0; i % 8 == 0 && k < map.bits[i]; k++) {
                const double exact = std::clamp(std::log(sums[k][1] / sums[k][0]), -64.0, 64.0);
                set_context(link.config.kernels, i, map.bits[i], k);
                // The detector fits gain and noise to the symbol.
                CHECK_NEAR(exact, llrs[first + k], 0.3 + 0.15 * std::abs(exact));
            }
        }
    }
}

TEST(pilots_are_taken_as_known)
{
    dice random(5);
    test_map map;
    for (int bin = 1; bin < 512; bin++)
        (bin % 2 ? map.bins : map.pilot_bins).push_back(bin);
    map.bits.assign(map.bins.size(), 4);
    for (size_t i = 0; i < 2 * map.pilot_bins.size(); i++)
        map.pilots.push_back(float(point_of(random.between(0, 15), 4).real()));
    const auto built = map.build();
    test_link link{waveform_of(GAMP_REAL, 1024, 16), clipper(0.45f)};
    link.send(20, 1e-4, random);
    CHECK(link.errors(link.detect()) > 1000); // as data, those tones are too many
    link.waveform.tone_map = built.get();
    link.send(20, 1e-4, random);
    CHECK_EQUAL(0, link.errors(link.detect()));
}

TEST(a_changed_map_works_as_one_given_at_the_start)
{
    dice random(6);
    for (const int message_bits : {0, 100}) {
        test_link link{waveform_of(GAMP_COMPLEX, 256, 16), clipper(1.2f)};
        link.waveform.tones = 48;
        link.waveform.message_bits = message_bits;
        link.config.filtered = true;
        link.config.threads = 2;
        link.taps = {1.0f, 0.0f, 0.0f, 0.4f};
        link.send(2, 0.01, random);
        const auto detector = link.detector();
        const auto mapper = make(gamp_mapper_destroy, gamp_mapper_create, &link.waveform);
        link.detect(detector.get());
        floats samples(link.samples.size());
        gamp_mapper_process(mapper.get(), link.bits.data(), 2, samples.data());

        test_map map;
        for (int i = 0; i < 64; i++)
            map.bins.push_back(30 + i + i / 2);
        map.bits.assign(64, 3);
        const auto built = map.build();
        link.waveform.tone_map = built.get();
        link.send(2, 0.01, random);
        CHECK_EQUAL(GAMP_OK, gamp_detector_set_tone_map(detector.get(), built.get(), nullptr));
        CHECK_EQUAL(GAMP_OK, gamp_mapper_set_tone_map(mapper.get(), built.get(), nullptr));
        map.bits[0] = 4;
        check_refused("carries 193 bits; it must carry 192", gamp_detector_set_tone_map,
                      detector.get(), map.build().get());
        check_refused("NULL", gamp_mapper_set_tone_map, mapper.get(), nullptr);
        CHECK(link.detect(detector.get()).llrs == link.detect().llrs);
        gamp_mapper_process(mapper.get(), link.bits.data(), 2, samples.data());
        CHECK(samples == modulate(link.waveform, link.bits));
    }
}
