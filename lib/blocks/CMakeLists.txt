add_library(gnuradio-gamp SHARED
    clipper.cc
    curve.cc
    detector.cc
    error_counter.cc
    ldpc.cc
    learner.cc
    mapper.cc
    packet_rx.cc
    packet_tx.cc
    peak_reducer.cc
    prbs_source.cc
    predistorter.cc
    prefix.cc
    shell.cc
    tone_filter.cc
    tone_map.cc
    training.cc
    zf_equalizer.cc
)
target_link_libraries(gnuradio-gamp PUBLIC gamp gnuradio::gnuradio-runtime
                                    PRIVATE gnuradio::gnuradio-fft)
target_compile_features(gnuradio-gamp PUBLIC cxx_std_17) # Companion's projects ask for 14
# The shells only pass buffers on, and GNU Radio's headers are slow to parse and to optimise.
target_compile_options(gnuradio-gamp PRIVATE -O1)
set_target_properties(gnuradio-gamp PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 9)
set_target_properties(gnuradio-gamp PROPERTIES VERSION ${PROJECT_VERSION}
                                               SOVERSION ${PROJECT_VERSION_MAJOR})
install(TARGETS gnuradio-gamp EXPORT gnuradio-gamp-targets)
