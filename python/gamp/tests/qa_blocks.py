import contextlib
import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fft, filter, gamp, gr
from support import random_bits, run_chain, source_for, wait_until


def test_mapper_and_clipper_match_numpy():
    bits = random_bits(3 * 62)
    levels = (2.0 * bits - 1).reshape(3, -1)
    bins = np.pad(levels[:, ::2] + 1j * levels[:, 1::2], ((0, 0), (1, 1)))
    samples, _ = run_chain(
        bits, gamp.dmt_mapper(64, 4, whiten=False), gamp.clipper(0.7, 64), dtype=np.float32
    )
    expected = np.clip(np.fft.irfft(bins) * np.sqrt(64 / 2), -0.7, 0.7)
    np.testing.assert_allclose(samples, expected.ravel(), atol=1e-5)


@pytest.mark.parametrize(
    "fft_len, qam, threshold", [(16, 4, 2), (1024, 16, 1.3), (65536, 256, 2.4)]
)
def test_the_papers_link_with_default_buffers(fft_len, qam, threshold, capfd):
    taps = [1.0, -0.4, 0.2]
    mapper = gamp.dmt_mapper(fft_len, qam)
    bits = random_bits(5 * mapper.bits_per_symbol())
    received, _ = run_chain(
        bits,
        mapper,
        gamp.clipper(threshold, fft_len),
        gamp.cp_insert(fft_len, 4),
        filter.fir_filter_fff(1, taps),
        gamp.cp_remove(fft_len, 4),
        gamp.zf_equalizer(fft_len, taps),
        gamp.detector(fft_len, qam, threshold, 1e-5, "gamp"),
        dtype=np.uint8,
    )
    assert np.array_equal(received, bits)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("algorithm", ["ep", "gamp", "canceller", "conventional"])
def test_complex_link_through_an_amplifier_and_multipath(algorithm):
    plan = {"oversampling": 2, "first_tone": 1}
    curve, taps = gamp.curve.saleh(2.5), [0.8, 0.3j, -0.2]
    mapper = gamp.ofdm_mapper(512, 4, **plan)
    bits = random_bits(4 * mapper.bits_per_symbol())
    llrs, _ = run_chain(
        bits,
        mapper,
        gamp.amplifier(curve, 512),
        gamp.tone_filter_c(512, **plan),
        gamp.cp_insert_c(512, 8),
        filter.fir_filter_ccc(1, taps),
        gamp.cp_remove_c(512, 8),
        gamp.detector_c(
            512,
            4,
            curve,
            algorithm=algorithm,
            taps=np.array(taps),
            soft=True,
            filtered=True,
            **plan
        ),
        dtype=np.float32,
    )
    assert np.array_equal(llrs > 0, bits)


def tags_at(*offsets):
    return [
        gr.tag_utils.python_to_tag((offset, pmt.intern("mark"), pmt.from_long(offset)))
        for offset in offsets
    ]


def marks(tags):
    return {pmt.to_long(tag.value): tag.offset for tag in tags if str(tag.key) == "mark"}


def test_tags_stay_on_their_symbol():
    _, tags = run_chain(
        random_bits(3 * 62),
        gamp.dmt_mapper(64, 4),
        gamp.clipper(1, 64),
        gamp.cp_insert(64, 16),
        dtype=np.float32,
        tags=tags_at(0, 61, 62, 185),
    )
    assert marks(tags) == {0: 0, 61: 0, 62: 80, 185: 160}
    _, tags = run_chain(
        np.ones(240),
        gamp.cp_remove(64, 16),
        gamp.zf_equalizer(64, [1]),
        gamp.detector(64, 4, 1),
        dtype=np.uint8,
        tags=tags_at(3, 79, 80, 239),
    )
    assert marks(tags) == {3: 0, 79: 0, 80: 62, 239: 124}


def test_statistics_come_as_tags_and_counters():
    symbols = gamp.curve(0.7)(gamp.arrays.Mapper(1024, 4)(random_bits(4 * 1022)))
    symbols += np.random.default_rng(2).normal(0, 0.1, symbols.shape)
    symbols[1, 7], symbols[2] = np.nan, 0
    detector = gamp.detector(1024, 4, 0.7, threads=2)
    _, tags = run_chain(symbols, detector, dtype=np.uint8)
    reports = [pmt.to_python(tag.value) for tag in tags]
    assert [(str(tag.key), tag.offset) for tag in tags] == [
        ("gamp_report", 1022 * i) for i in range(4)
    ]
    assert [report["converged"] for report in reports] == [True, False, False, True]
    assert (detector.symbols(), detector.unconverged_symbols()) == (4, 2)
    assert detector.iterations() == sum(report["iterations"] for report in reports)
    assert detector.residual() == reports[3]["residual"] == pytest.approx(0.01, rel=0.15)
    assert detector.noise_var() == pytest.approx(0.01, rel=0.15) and detector.gain() == 1


@contextlib.contextmanager
def running(data, *chain):
    flowgraph = gr.top_block()
    flowgraph.connect(source_for(chain[0], data, repeat=True), *chain)
    flowgraph.start()
    try:
        yield flowgraph
    finally:
        flowgraph.stop()
        flowgraph.wait()


def send(block, message):
    block.to_basic_block()._post(pmt.intern("cmd"), message)


def test_settings_change_by_call_and_by_message_while_running():
    clipper, equalizer = gamp.clipper(0.7, 256), gamp.zf_equalizer(256, [1])
    detector = gamp.detector(256, 4, 0.7, 1e-3)
    with running(
        random_bits(254), gamp.dmt_mapper(256, 4), clipper, equalizer, detector, blocks.null_sink(1)
    ):

        def step(change, explained):
            change()
            wait_until(lambda: detector.symbols() and (detector.residual() < 1e-8) == explained)

        step(lambda: clipper.set_threshold(0.9), False)
        step(lambda: send(detector, pmt.cons(pmt.intern("threshold"), pmt.from_double(0.9))), True)
        step(lambda: send(equalizer, pmt.to_pmt({"taps": np.float32([2])})), False)
        step(lambda: send(detector, pmt.to_pmt({"taps": [0.5], "noise_var": 0.25**6})), True)
        assert detector.noise_var() == 0.25**6 and equalizer.noise_gain() == pytest.approx(0.25)
        step(lambda: detector.set_threshold(1), False)
        for bad in ({"threshold": -1}, {"threshold": "high"}, 7, (1, 2), {}):
            send(clipper, pmt.to_pmt(bad))
        step(lambda: send(clipper, pmt.to_pmt({"threshold": 1, "noise_var": 3})), True)


def test_tones_come_out_for_a_constellation_plot():
    detector, store = gamp.detector(256, 16, 1.5), blocks.message_debug()
    flowgraph = gr.top_block()
    mapper = gamp.dmt_mapper(256, 16)
    flowgraph.connect(
        source_for(mapper, random_bits(508)),
        mapper,
        gamp.clipper(1.5, 256),
        detector,
        blocks.null_sink(1),
    )
    flowgraph.msg_connect(detector, "tones", store, "store")
    flowgraph.run()
    tones = np.array(pmt.c32vector_elements(pmt.cdr(store.get_message(0))))
    assert len(tones) == 127
    assert set(np.round(tones.real * 5**0.5)) == {-3, -1, 1, 3}


def test_flowgraphs_stop_restart_and_reconfigure():
    mapper, sink = gamp.dmt_mapper(1024, 4), blocks.null_sink(1)
    first, second = (gamp.detector(1024, 4, float("inf"), threads=threads) for threads in (1, 3))
    with running(random_bits(1022), mapper, first, sink) as flowgraph:
        for old, new in [(first, second), (second, first)] * 2:
            flowgraph.stop()
            flowgraph.wait()
            flowgraph.start()
            flowgraph.lock()
            flowgraph.disconnect(mapper, old, sink)
            flowgraph.connect(mapper, new, sink)
            before = new.symbols()
            flowgraph.unlock()
            wait_until(lambda: new.symbols() > before + 500)
    assert first.unconverged_symbols() == second.unconverged_symbols() == 0


def test_eight_threads_build_detectors_beside_gnu_radios_fft_blocks():
    built = []

    def build(index):
        for fft_len in range(32 + 2 * index, 96, 16):
            built.append(
                (
                    fft.fft_vcc(fft_len, True, [], False, 2),
                    gamp.detector_c(fft_len, 4, 1),
                    gamp.ofdm_mapper(fft_len, 4),
                )
            )

    threads = [threading.Thread(target=build, args=(index,)) for index in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(built) == 32


@pytest.mark.parametrize(
    "make, words",
    [
        (lambda: gamp.dmt_mapper(63, 4), "fft_len is 63; it must be even and from 16 to 65536"),
        (lambda: gamp.ofdm_mapper(64, 32), "qam is 32; it must be 4, 16, 64 or 256"),
        (lambda: gamp.clipper(-1), "threshold is -1; it must be at least"),
        (lambda: gamp.clipper(np.float32(1), 0), "vlen is 0"),
        (lambda: gamp.clipper(gamp.curve.rapp(1)), "only complex samples"),
        (lambda: gamp.cp_insert(64, 65), "cp_len is 65; it must be from 0 to 64"),
        (lambda: gamp.cp_remove_c(-2, 0), "fft_len is -2"),
        (lambda: gamp.zf_equalizer(64, []), "number of taps is 0; it must be from 1 to 64"),
        (lambda: gamp.tone_filter(64, tones=32), "tones is 32; it must be from 0 to 31"),
        (lambda: gamp.detector(64, 4, float("nan")), "threshold is nan"),
        (
            lambda: gamp.detector(64, 4, 1, algorithm="EP"),
            "must be ep, gamp, canceller or conventional",
        ),
        (lambda: gamp.detector(64, 4, 1).set_noise_var(-1), "noise_var is -1"),
        (lambda: gamp.curve.table([0, 1], [0]), "2 inputs, 1 outputs"),
    ],
)
def test_impossible_parameters_are_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()
