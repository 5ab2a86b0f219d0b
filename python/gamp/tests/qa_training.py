"""training_insert and synchronizer, and the examples that take the paper's link through a radio."""

import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pmt
import pytest
from chain_trials import crest_db
from gnuradio import channels, gamp
from scipy import signal
from specified import numbers, table_rows
from support import SOURCE, compile_flowgraph, execute, needs_loopback, run_chain
from trials.chain import CHAINS, Chain, Radio, echoes, run

EXAMPLES = SOURCE / "examples"
SMALL = Chain("ep", 0.7, 256, 16, symbols=4)
SMALL_COMPLEX = Chain("ep", 0.8, 256, 32, 16, tones=112, code=(448, 2), symbols=4)


@pytest.mark.parametrize("row", table_rows("results.md", "Link |"), ids=lambda row: row[0])
def test_the_synchronizer_costs_less_than_the_docs_allow(row):
    chain = CHAINS[row[0]]
    groups = 30 if chain.code else 8
    for cell, radio, allowed_db in (
        (row[1], Radio(), 0.5),
        (row[3], Radio(echoes=echoes(chain, 1)), 0.7),
    ):
        level_db = numbers(cell)[0] - (0.3 if chain.code else 1)  # where a short run has errors
        told, _ = chain.errors(level_db, groups, radio, knows_all=True)
        assert (
            3 < told
            and chain.errors(level_db + allowed_db, groups, radio)[0] <= told + 2 * told**0.5
        )


def specified_signal(symbols, cp_len, group):
    """From docs/training_format.md alone."""
    length = 256
    while length < 4 * cp_len or 2 * length**3 < (group * symbols.shape[1]) ** 2:
        length *= 2
    rising = np.exp(1j * np.pi * (np.arange(length) - length / 2) ** 2 / length)

    def training(data, sign=1):
        level = round(128 + 20 * np.log10(np.mean(np.abs(data) ** 2)))
        chirps = rising, rising.conj(), sign * np.roll(rising.conj(), level * length // 256)
        return 10 ** ((level - 128) / 40) * np.ravel([np.r_[c[-cp_len - 16 :], c] for c in chirps])

    parts = [training(symbols[0])]
    for data in np.split(symbols, range(group, len(symbols), group)):
        parts += [data.ravel(), training(data, 1 if len(data) == group else -1)]
    frequency = np.abs(np.fft.fftfreq(1 << 14, 0.5))
    pulse = np.fft.ifft(2 * np.cos(np.pi / 2 * np.clip((frequency - 0.275) / 0.45, 0, 1))).real
    stream = np.concatenate([*parts, np.zeros(64)])
    return signal.upfirdn(np.roll(pulse, 16)[:33], stream, 2)[: 2 * len(stream)]


@pytest.mark.parametrize("fft_len, cp_len, group", [(64, 8, 3), (1024, 40, 8)])
def test_the_signal_is_as_specified(fft_len, cp_len, group):
    random = np.random.default_rng(1)
    symbols = random.normal(0, 0.3, (group + 2, fft_len + cp_len)).astype(np.float32)
    sent = run(symbols, gamp.training_insert(fft_len, cp_len, group), dtype=np.complex64)
    np.testing.assert_allclose(sent, specified_signal(symbols, cp_len, group), atol=1e-4)


def test_the_stored_recording_still_decodes():
    recording = np.fromfile(Path(__file__).parent / "fixtures/v3/training.cs8", np.int8)
    bits = SMALL.receive(recording.astype(np.float32).view(np.complex64))
    np.testing.assert_array_equal(bits, gamp.arrays.prbs(6 * 254))


def test_the_crest_factors_are_as_listed():
    for name, before, after in table_rows("results.md", "Crest factor"):
        assert crest_db(CHAINS[name]) == pytest.approx(numbers(before, after), abs=0.1)


@pytest.mark.parametrize("chain", [SMALL, SMALL_COMPLEX, Chain("gamp", 0.7, equalizer=True)])
@pytest.mark.parametrize("extra", [0, 2])
def test_a_finite_source_arrives_whole_through_the_channel_model(chain, extra):
    groups = 2 + extra / chain.symbols
    bits, _, sent = chain.transmit(groups)
    np.testing.assert_array_equal(
        chain.receive(run(sent, channels.channel_model(), dtype=np.complex64)), bits
    )


@pytest.mark.parametrize("chain", [SMALL, SMALL_COMPLEX])
@pytest.mark.parametrize("dropped", [1, 5, 300, 2000, 9000])
def test_a_late_start_and_lost_samples_cost_whole_groups_and_no_errors(chain, dropped):
    bits, _, sent = chain.transmit(20)
    period, groups = len(sent) // 20, [group.tobytes() for group in bits.reshape(20, -1)]
    heard = Radio()(sent, chain.noise_var(20, 20), np.random.default_rng(dropped))
    heard = np.delete(heard, np.s_[12 * period : 12 * period + dropped])[9000 + dropped :]
    arrived = [
        groups.index(group.tobytes()) for group in chain.receive(heard).reshape(-1, len(groups[0]))
    ]
    assert arrived == sorted({*arrived}) and arrived[0] <= 1 + (9000 + dropped) // period
    assert 1 <= 20 - arrived[0] - len(arrived) <= 2 + dropped // period + 1 and arrived[-1] == 19


@pytest.mark.parametrize("chain", [CHAINS["EP"], SMALL_COMPLEX])
@pytest.mark.parametrize("carrier, ppm", [(-0.08, -300), (0.0, 0), (0.0313, 50)])
def test_snr_and_offsets_are_reported(chain, carrier, ppm):
    _, symbols, sent = chain.transmit(3)
    noise_var = np.var(symbols) / 10 / (2 if chain.tones else 1)
    heard = Radio(carrier, 0, ppm)(sent, noise_var, np.random.default_rng(1))
    synchronizer = chain.block("synchronizer", chain.cp_len, chain.symbols)
    _, tags = run_chain(heard, synchronizer, dtype=symbols.dtype)
    assert (synchronizer.groups(), synchronizer.acquisitions()) == (3, 1)
    assert synchronizer.snr_db() == pytest.approx(10, abs=0.6)
    assert synchronizer.frequency_offset() == pytest.approx(carrier, abs=3e-6)
    assert synchronizer.clock_offset_ppm() == pytest.approx(ppm, abs=15 if chain.tones else 4)
    taps = [tag for tag in tags if pmt.to_python(tag.key) == "taps"]
    assert [tag.offset for tag in taps] == [
        i * chain.symbols * (chain.fft_len + chain.cp_len) for i in range(3)
    ]
    assert abs(pmt.to_python(taps[0].value)[0]) == pytest.approx(1, abs=0.01)


def test_a_real_symbol_follows_phase_noise_between_the_trainings():
    chain, random = CHAINS["EP"], np.random.default_rng(1)
    bits, _, sent = chain.transmit(3)
    jittery = sent * np.exp(0.8j * np.sin(np.pi * np.arange(len(sent)) / 73184) ** 2)
    assert np.sum(chain.receive(Radio()(jittery, chain.noise_var(8, 3), random)) != bits) <= 2


@pytest.mark.parametrize(
    "chain, ebn0_db", [(Chain("ep", 0.7, symbols=64), 12), (Chain("ep", 2.0, 1024, 32, 256), 28)]
)
def test_long_groups_and_dense_constellations_have_no_errors(chain, ebn0_db):
    assert chain.errors(ebn0_db, 2, Radio(drift_hz_per_s=1, clock_ppm=100))[0] == 0


def test_noise_and_other_settings_give_nothing():
    noise = np.random.default_rng(1).normal(size=600_000).astype(np.float32).view(np.complex64)
    assert not len(SMALL.receive(noise + 3))
    assert not len(replace(SMALL, symbols=6).receive(SMALL.transmit(20)[2]))


@pytest.mark.parametrize("block", [gamp.training_insert, gamp.synchronizer_c])
def test_impossible_settings_are_refused(block):
    with pytest.raises(ValueError, match="symbols is 600; it must be from 1 to 504"):
        block(4096, 64, 600)
    with pytest.raises(ValueError, match="cp_len is 65; it must be from 0 to 64"):
        block(64, 65)


@needs_loopback
def test_the_script_compares_four_receivers_on_what_a_radio_heard():
    os.mkfifo("air")
    script = [sys.executable, EXAMPLES / "paper_over_the_air.py"]
    radio = ["--device", "driver=gamp_loopback,path=air", "--freq", "433.9e6"]
    with subprocess.Popen(
        [*script, "receive", "heard.cf32", "--seconds", "0.35", "--ebn0", "6", *radio],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as receiver:
        assert any("listening" in line for line in receiver.stderr)
        execute(*script, "send", "--symbols", "76", *radio)
        printed = receiver.communicate(timeout=200)[0]
    bits, *errors = map(int, re.search(r"\n +6\.0((?: +\d+){5})", printed)[1].split())
    conventional, canceller, paper, ep = errors
    assert bits > 150_000 and min(conventional, canceller) > 10 * paper and ep < 1.3 * paper
    assert 1e-4 < paper / bits < 4e-4  # linear: 2.4e-3
    assert Path("ber.png").stat().st_size > 10000


UNTIL_CLEAN = """
import importlib, sys, time
from PyQt5 import Qt

application = Qt.QApplication([])
flowgraph = getattr(importlib.import_module(sys.argv[1]), sys.argv[1])(**eval(sys.argv[2]))
flowgraph.start()
if hasattr(flowgraph, "flowgraph_started"):
    flowgraph.flowgraph_started.set()
while flowgraph.counter.bits() < 300_000 or not flowgraph.snr_db:
    application.processEvents()
    time.sleep(0.02)
assert flowgraph.counter.ber() < 1e-3
flowgraph.stop()
flowgraph.wait()
"""


def run_until_clean(name, **parameters):
    compile_flowgraph(EXAMPLES / f"{name}.grc")
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "HOME": os.getcwd()}
    execute(
        "timeout", "100", sys.executable, "-c", UNTIL_CLEAN, name, repr(parameters), env=environment
    )


def test_the_example_with_a_channel_model_has_few_errors():
    run_until_clean("paper_channel")


@needs_loopback
def test_the_papers_radio_examples_talk_to_each_other():
    os.mkfifo("air")
    compile_flowgraph(EXAMPLES / "paper_transmitter.grc")
    device = ("--driver=gamp_loopback", "--device-args=path=air", "--frequency=433.9M")
    with subprocess.Popen(
        ["timeout", "100", sys.executable, "paper_transmitter.py", *device], stdin=subprocess.PIPE
    ) as transmitter:
        run_until_clean(
            "paper_receiver", driver="gamp_loopback", device_args="path=air", frequency=433.9e6
        )
        transmitter.terminate()
