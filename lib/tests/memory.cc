// libgamp allocates only through VOLK; the linker's --wrap sends those calls here.
#include "link_testing.h"

#include "sim/analog.h"
#include "sim/calibrate/calibrator.h"
#include "sim/design.h"
#include "sim/drive.h"
#include "sim/link.h"
#include <atomic>
#include <functional>
#include <gamp/equalizer.h>
#include <gamp/error_counter.h>
#include <gamp/learner.h>
#include <gamp/prbs.h>
#include <gamp/predistorter.h>
#include <gamp/receiver.h>
#include <gamp/training.h>
#include <gamp/transmitter.h>
#include <malloc.h>

namespace
{

std::atomic<long> allocations, live_blocks, failing_allocation{-1};

// Runs `build` with its allocations failing in turn: the first fifty, then ever fewer. It returns
// whether it succeeded.
void check_survives_failures(const std::function<bool(gamp_error *)> &build)
{
    const long blocks_before = live_blocks;
    for (failing_allocation = 0;; failing_allocation += 1 + failing_allocation / 50) {
        allocations = 0;
        gamp_error error{};
        const bool built = build(&error);
        set_context("allocation", failing_allocation.load());
        CHECK_EQUAL(blocks_before, live_blocks);
        if (allocations <= failing_allocation) {
            failing_allocation = -1;
            CHECK(built && allocations > 0);
            return;
        }
        CHECK(!built);
        CHECK_EQUAL(GAMP_OUT_OF_MEMORY, error.status);
    }
}

template <class Object, class Create, class... Arguments>
void check_creation(void (*destroy)(Object *), Create *create, Arguments... arguments)
{
    check_survives_failures([&](gamp_error *error) {
        Object *object = create(arguments..., error);
        const bool built = object != nullptr;
        destroy(object);
        return built;
    });
}

size_t heap_bytes()
{
    const struct mallinfo2 info = mallinfo2();
    return info.uordblks + info.hblkhd;
}

} // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names
extern "C" {
void *__real_volk_malloc(size_t size, size_t alignment);
void __real_volk_free(void *block);

void *__wrap_volk_malloc(size_t size, size_t alignment)
{
    if (allocations++ == failing_allocation)
        return nullptr;
    live_blocks++;
    return __real_volk_malloc(size, alignment);
}

void __wrap_volk_free(void *block)
{
    live_blocks--;
    __real_volk_free(block);
}
}
// NOLINTEND(bugprone-reserved-identifier)

TEST(a_failed_allocation_is_reported_and_leaks_nothing)
{
    const gamp_waveform waveform = waveform_of(GAMP_REAL, 128, 4, 2);
    const curve_ptr curve = clipper(0.7f);
    gamp_sim_link_config link = {
        waveform, curve.get(), gamp_default_detector_config(), "paper", 1e6, -1, false, {1, 1.2f}};
    link.detector.threads = 2;
    link.detector.filtered = link.detector.repeatable = true;
    check_creation(gamp_curve_destroy, gamp_curve_create_rapp, 1.0f, 2.0f);
    check_creation(gamp_equalizer_destroy, gamp_equalizer_create, GAMP_COMPLEX, 16,
                   floats{1, 1}.data(), 1, -30.0f);
    check_creation(gamp_training_inserter_destroy, gamp_training_inserter_create, GAMP_REAL, 64, 8,
                   2);
    check_creation(gamp_synchronizer_destroy, gamp_synchronizer_create, GAMP_REAL, 64, 8, 2);
    check_creation(gamp_prbs_destroy, gamp_prbs_create);
    check_creation(gamp_error_counter_destroy, gamp_error_counter_create);
    check_creation(gamp_sim_link_destroy, gamp_sim_link_create, &link); // and all that it holds
    link.waveform.message_bits = 64;
    link.waveform.codeword_symbols = 2;
    check_creation(gamp_sim_link_destroy, gamp_sim_link_create, &link);
    const std::array bins = {3, 9, 20}, bits = {12, 12, 12};
    check_creation(gamp_tone_map_destroy, gamp_tone_map_create, bins.data(), bits.data(), nullptr,
                   3, nullptr, nullptr, 0);
    const auto map = make(gamp_tone_map_destroy, gamp_tone_map_create, bins.data(), bits.data(),
                          nullptr, 3, nullptr, nullptr, 0);
    link.waveform.tone_map = map.get();
    link.waveform.codeword_symbols = 3;
    check_creation(gamp_learner_destroy, gamp_learner_create, &link.waveform, nullptr);
    const auto detector = make(gamp_detector_destroy, gamp_detector_create, &link.waveform,
                               curve.get(), &link.detector);
    check_survives_failures([&](gamp_error *error) {
        return gamp_detector_set_tone_map(detector.get(), map.get(), error) == GAMP_OK;
    });
    check_creation(gamp_sim_analog_destroy, gamp_sim_analog_create, &waveform, curve.get(), true,
                   gamp_peak_rounds{}, 1);
    check_creation(gamp_transmitter_destroy, gamp_transmitter_create, nullptr);
    gamp_transmitter_config coded = gamp_default_transmitter_config();
    coded.mode = 1;
    check_creation(gamp_transmitter_destroy, gamp_transmitter_create, &coded);
    const gamp_receiver_config receiver = {sizeof receiver, "audio", 1, 0, 0};
    check_creation(gamp_receiver_destroy, gamp_receiver_create, &receiver);
    check_survives_failures([&](gamp_error *error) {
        gamp_sim_design design{};
        return gamp_sim_design_link(&waveform, curve.get(), 1e-4, &design, error) == GAMP_OK;
    });
}

TEST(a_detector_is_small_and_allocates_nothing_while_processing)
{
    dice random(22);
    for (const gamp_domain domain : {GAMP_REAL, GAMP_COMPLEX}) {
        test_link link{waveform_of(domain, 4096), clipper(0.5f)};
        link.taps = {1.0f, 0.5f};
        link.send(4, 0.02, random);
        link.detect(); // FFTW's planner and VOLK's dispatcher set themselves up once
        const size_t before = heap_bytes();
        const auto detector = link.detector();
        CHECK_BELOW(heap_bytes() - before, 2e6);
        allocations = 0;
        link.detect(detector.get());
        CHECK_EQUAL(0, allocations);
    }
}

TEST(a_coded_detector_allocates_nothing_while_processing)
{
    dice random(24);
    test_link link{waveform_of(GAMP_REAL, 1024), clipper(0.7f)};
    link.waveform.message_bits = 2000;
    link.waveform.codeword_symbols = 4;
    link.send(2, 0.1, random);
    const auto detector = link.detector();
    allocations = 0;
    CHECK_EQUAL(0, link.errors(link.detect(detector.get())));
    CHECK_EQUAL(0, allocations);
}

TEST(the_modem_allocates_nothing_while_processing)
{
    gamp_transmitter_config config = gamp_default_transmitter_config();
    config.qam = 16; // makes the receiver change its limit
    const auto uncoded = make(gamp_transmitter_destroy, gamp_transmitter_create, &config);
    config.qam = 4;
    config.mode = 7;
    const auto coded = make(gamp_transmitter_destroy, gamp_transmitter_create, &config);
    const auto receiver = make(gamp_receiver_destroy, gamp_receiver_create, nullptr);
    floats samples(100000);
    allocations = 0;
    for (int i = 0; i < 20; i++) {
        const auto &transmitter = i % 2 ? coded : uncoded;
        const bytes packet(5000);
        const std::array halves = {packet.data(), packet.data()};
        const std::array<size_t, 2> lengths = {2500, 2500};
        size_t taken = 0;
        if (i % 4 == 3)
            gamp_transmitter_aggregate(transmitter.get(), halves.data(), lengths.data(), 2, &taken,
                                       nullptr);
        else
            gamp_transmitter_start(transmitter.get(), packet.data(), 5000, nullptr);
        const size_t count = gamp_transmitter_read(transmitter.get(), samples.data(), 50000);
        gamp_receiver_process(
            receiver.get(), samples.data(), count, [](void *, const gamp_packet *) {}, nullptr);
    }
    CHECK_EQUAL(25, gamp_receiver_count(receiver.get())->packets);
    CHECK_EQUAL(0, allocations);
}

TEST(calibration_and_predistortion_allocate_only_when_they_are_made)
{
    const curve_ptr curve = clipper(0.3f);
    check_creation(gamp_predistorter_destroy, gamp_predistorter_create, curve.get(), 0.8f);
    check_creation(gamp_sim_calibrator_destroy, gamp_sim_calibrator_create, 0.0);
    floats samples(2 * GAMP_PROBE_SAMPLES);
    const gamp_probe_label label = {0.8f, 20.0f, 1e8f};
    gamp_sim_probe(&label, samples.data(), nullptr);
    check_survives_failures([&](gamp_error *error) {
        const gamp_sim_drive_query query = {samples.data(), 1000, 0.5,  1.12,      2.0,
                                            curve.get(),    0.8f, true, {35, 0, 0}};
        gamp_sim_drive drive{};
        return gamp_sim_find_drive(&query, &drive, error) == GAMP_OK;
    });
    const auto predistorter =
        make(gamp_predistorter_destroy, gamp_predistorter_create, curve.get(), 0.8f);
    const auto calibrator = make(gamp_sim_calibrator_destroy, gamp_sim_calibrator_create, 0.0);
    allocations = 0;
    gamp_predistorter_process(predistorter.get(), samples.data(), GAMP_PROBE_SAMPLES,
                              samples.data());
    gamp_sim_calibration found{};
    gamp_sim_calibrate(calibrator.get(), samples.data(), GAMP_PROBE_SAMPLES, true, &found);
    CHECK_EQUAL(GAMP_PROBE_LEARNT, found.verdict);
    CHECK_EQUAL(0, allocations);
}
