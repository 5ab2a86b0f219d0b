find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(FFTW3F REQUIRED IMPORTED_TARGET fftw3f>=3.3.9)
pkg_check_modules(VOLK REQUIRED IMPORTED_TARGET volk)
# The OpenMP build's fftwf_make_planner_thread_safe does nothing, so it must be this one.
find_library(FFTW3F_THREADS fftw3f_threads HINTS ${FFTW3F_LIBRARY_DIRS})

add_library(gamp_internal INTERFACE)
target_include_directories(gamp_internal INTERFACE ${PROJECT_SOURCE_DIR}/include
                                                   ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(gamp_internal INTERFACE GAMP_VERSION="${PROJECT_VERSION}"
                           $<$<COMPILE_LANGUAGE:C>:_POSIX_C_SOURCE=200809L>)
target_compile_options(gamp_internal INTERFACE -fno-math-errno -fno-trapping-math)
# No product of complex numbers here needs its infinities recovered, and looking for them is slow.
target_compile_options(gamp_internal INTERFACE $<$<COMPILE_LANG_AND_ID:C,GNU>:-fcx-fortran-rules>)
target_link_libraries(gamp_internal INTERFACE ${FFTW3F_THREADS} PkgConfig::FFTW3F PkgConfig::VOLK
                                              Threads::Threads m)

add_subdirectory(kernels)

add_library(gamp_objects OBJECT
    core/bin_filter.c
    core/channel.c
    core/code/choice.c
    core/code/fit.c
    core/code/graph_high.c
    core/code/graph_low.c
    core/code/graph_middle.c
    core/code/ldpc.c
    core/code/ldpc_decoder.c
    core/coding.c
    core/constellation.c
    core/curve.c
    core/curve_models.c
    core/curve_points.c
    core/detect/best_iterate.c
    core/detect/bin_noise.c
    core/detect/bussgang.c
    core/detect/code_prior.c
    core/detect/codeword_detector.c
    core/detect/detector.c
    core/detect/ep.c
    core/detect/ep_channel.c
    core/detect/gamp.c
    core/detect/input_check.c
    core/detect/loop.c
    core/detect/noise.c
    core/detect/polish.c
    core/detect/prior.c
    core/detect/problem.c
    core/detect/soft_output.c
    core/detect/stopping.c
    core/detect/symbol_detector.c
    core/equalizer.c
    core/error_counter.c
    core/fft_planner.c
    core/learn/amplifier_model.c
    core/learn/equations.c
    core/learn/learner.c
    core/loading.c
    core/mapper.c
    core/modulation.c
    core/noise_profile.c
    core/nonlinearity.c
    core/peak_reducer.c
    core/piece_fits.c
    core/prbs.c
    core/predistorter.c
    core/prefix.c
    core/thread_pool.c
    core/tone_filter.c
    core/tone_map.c
    core/tone_plan.c
    core/transform.c
    modem/condition/band_filter.c
    modem/condition/downconverter.c
    modem/condition/excisor.c
    modem/decode/acquisition1.c
    modem/decode/aggregate_decoder.c
    modem/decode/codeword_decoder.c
    modem/decode/deaggregator.c
    modem/decode/decoder2.c
    modem/decode/frame.c
    modem/decode/header2_reader.c
    modem/decode/modem_detector.c
    modem/decode/payload1.c
    modem/decode/preamble2.c
    modem/delivery.c
    modem/estimate/channel_data.c
    modem/estimate/channel_pilots.c
    modem/estimate/channel_smoothing.c
    modem/estimate/channel_tracker.c
    modem/estimate/demodulator.c
    modem/estimate/grid.c
    modem/estimate/reacquirer.c
    modem/estimate/repair.c
    modem/estimate/symbol_tracker.c
    modem/estimate/sync.c
    modem/estimate/timing.c
    modem/estimate/tone_noise.c
    modem/estimate/tones.c
    modem/find/chirp_scanner.c
    modem/find/finder.c
    modem/find/halves_scanner.c
    modem/format/aggregate.c
    modem/format/crc.c
    modem/format/format1.c
    modem/format/format2.c
    modem/format/geometry.c
    modem/format/header1.c
    modem/format/header2.c
    modem/format/known_tones.c
    modem/format/layout.c
    modem/format/modes.c
    modem/format/preset.c
    modem/format/subcarrier.c
    modem/framer.c
    modem/receiver.c
    modem/transmitter.c
    sim/analog.c
    sim/bit_loading.c
    sim/calibrate/adc.c
    sim/calibrate/calibrator.c
    sim/calibrate/probe.c
    sim/calibrate/probe_finder.c
    sim/calibrate/pulse_fit.c
    sim/calibrate/saturation.c
    sim/captures.c
    sim/curve_fit.c
    sim/design.c
    sim/drive.c
    sim/filter_fit.c
    sim/idle_decoder.c
    sim/interpolator.c
    sim/link.c
    sim/multipath.c
    sim/random.c
    sim/state_evolution.c
    sim/stretch.c
    sim/survey.c
    sim/survey_frame.c
    sim/survey_repeats.c
    sim/transmitter.c
    support/support.c
    sync/basis.c
    sync/carrier.c
    sync/clicks.c
    sync/cosines.c
    sync/gain_curve.c
    sync/history.c
    sync/kalman.c
    sync/leveller.c
    sync/noise_tracker.c
    sync/resampler.c
    sync/spurs.c
    training/bracket.c
    training/combiner.c
    training/format.c
    training/inserter.c
    training/reader.c
    training/response.c
    training/scanner.c
    training/synchronizer.c
    training/tuner.c
)
target_link_libraries(gamp_objects PRIVATE gamp_internal)
set(GAMP_OBJECTS $<TARGET_OBJECTS:gamp_objects> ${GAMP_KERNEL_OBJECTS})

add_library(gamp SHARED ${GAMP_OBJECTS})
target_link_libraries(gamp PRIVATE gamp_internal)
target_include_directories(gamp PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                       $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(gamp PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

install(TARGETS gamp EXPORT gamp-targets)

add_library(gamp_bench STATIC bench/bench.c)
target_link_libraries(gamp_bench PRIVATE gamp gamp_internal)

if(GAMP_GNURADIO)
    pkg_check_modules(SOXR REQUIRED IMPORTED_TARGET soxr)
    add_library(gamp_convert STATIC convert/converter.c convert/level_meter.c convert/pace.c)
    target_link_libraries(gamp_convert PRIVATE gamp_internal PkgConfig::SOXR)
    add_subdirectory(blocks)
endif()

if(GAMP_FUZZ)
    add_subdirectory(tests/fuzz)
endif()
if(GAMP_TESTS)
    add_subdirectory(${PROJECT_SOURCE_DIR}/tools/codes ${PROJECT_BINARY_DIR}/tools)
    pkg_check_modules(CPPUNIT IMPORTED_TARGET cppunit)
    if(CPPUNIT_FOUND OR GAMP_STRICT)
        add_subdirectory(tests)
    endif()
endif()
