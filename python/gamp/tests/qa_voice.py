"""The preset voice: the figures of docs/range.md from shortened trials, and the ways in."""

import numpy as np
import pytest
import soundfile
from gnuradio import blocks, gamp, gr
from gnuradio.gamp.modem import modes
from gnuradio.gamp.modem.conversion import Conversion
from gnuradio.gamp.reception.diagnosis import likely_cause
from scipy import signal
from specified import numbers, table_rows
from support import gr_gamp, json_rows
from trials import voice_peers
from trials.channel import turns
from trials.voice import FADING, RATE, UPSETS, Fm, Ssb, Trial, Voice, analytic, fading_gain
from trials.voice_peers import Direwolf, FreeDv
from voice_trials import lost_to_upset

SSB = {row[0]: row for row in table_rows("range.md", "Through SSB")}
FM = {row[0]: row for row in table_rows("range.md", "Through FM")}


def check_row(modem, row, packets):
    """Losses in fading fall slowly, and a few packets show them only roughly."""
    assert Trial(modem).bits_per_second == pytest.approx(int(row[1]), rel=0.01)
    for fading, cell in zip(FADING, row[2:]):
        if cell and cell != "fails":
            trial, level_db = Trial(modem, Ssb(fading), packets), numbers(cell)[0]
            assert trial.lost(level_db + 0.5) <= (0.1 if fading == "white" else 0.3) * packets
    assert Trial(modem, packets=2).lost(numbers(row[2])[0] - 2.5) == 2


@pytest.mark.parametrize("mode", modes.NUMBERS)
def test_the_ssb_table_holds(mode):
    check_row(Voice(mode), SSB[f"mode {mode}"], 10)


@pytest.mark.skipif(not voice_peers.has_freedv(), reason="libcodec2 is not installed")
@pytest.mark.parametrize("name", voice_peers.FREEDV_MODES)
def test_freedv_is_as_listed(name):
    check_row(FreeDv(name), SSB[f"FreeDV {name}"][:3], 2)


@pytest.mark.parametrize(
    "name, modem",
    [("mode 3", Voice(3, 200)), ("mode 7", Voice(7, 200)), ("direwolf, AX.25", Direwolf())],
)
def test_the_fm_table_holds(name, modem):
    if isinstance(modem, Direwolf) and not voice_peers.has_direwolf():
        pytest.skip("direwolf is not installed")
    trial, level_db = Trial(modem, Fm(), 6), numbers(FM[name][2])[0]
    assert trial.lost(level_db + 1) <= 1 < trial.lost(level_db - 2.5)


@pytest.mark.parametrize("name", UPSETS)
def test_frames_survive_what_a_radio_does(name):
    assert sum(lost_to_upset(name, mode, count) for mode, count in {1: 2, 3: 4, 7: 10}.items()) <= 1


def test_the_trials_fading_has_its_stated_spread():
    gain = fading_gain(600 * RATE, 2, np.random.default_rng(1))[::80]
    frequency, power = signal.periodogram(gain, 100, return_onesided=False, detrend=False)
    assert np.mean(np.abs(gain) ** 2) == pytest.approx(1, abs=0.1)
    assert np.average(frequency**2, weights=power) ** 0.5 == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("mode", modes.NUMBERS)
def test_it_keeps_to_the_band_and_its_envelope_to_the_peak(mode):
    audio = Voice(mode).transmit(np.random.default_rng(1).bytes(300 * mode))
    frequency, power = signal.periodogram(audio, RATE)
    assert power[(frequency >= 300) & (frequency <= 2700)].sum() > 0.995 * power.sum()
    assert np.abs(audio).max() <= 0.8
    # What the limit spreads below 0 Hz folds back, and adds up to 1 dB to a few peaks.
    assert np.quantile(np.abs(analytic(audio)), 0.99) < 0.8 * 10 ** (1 / 20)


def test_mistuning_and_sideband_are_reported_however_the_samples_are_split():
    sent = gamp.arrays.Transmitter("voice", mode=4, lead_in=777, tail=99, seed=1)(bytes(100))
    audio = (analytic(sent).conj() * turns((3000 - 70) / RATE * np.arange(len(sent)))).real
    (whole,), receiver = gamp.arrays.Receiver("voice")(audio), gamp.arrays.Receiver("voice")
    assert [p for part in np.array_split(audio, 333) for p in receiver(part)] == [whole]
    assert whole.metadata["inverted"] and abs(whole.metadata["position"] - 777) <= 1
    assert whole.metadata["frequency_offset"] * RATE == pytest.approx(70, abs=0.3)
    assert whole.metadata["level_db"] == pytest.approx(10 * np.log10(np.var(sent[777:])), abs=1)


def test_the_block_takes_real_samples():
    receiver, flowgraph = gamp.packet_rx("voice"), gr.top_block()
    audio = gamp.arrays.Transmitter("voice", mode=3).aggregate([b"one", b"two"])
    flowgraph.connect(blocks.vector_source_f(audio), receiver)
    flowgraph.run()
    assert receiver.counters()["packets"] == 2


@pytest.mark.parametrize("rate", [8000, 44100])
def test_the_commands_work_at_a_sound_cards_rate(rate):
    gr_gamp(f"tx --preset voice --test 3 --packet-size 100 --sample-rate {rate} --out a.wav")
    assert soundfile.info("a.wav").samplerate == rate
    assert json_rows("rx a.wav --preset voice --test 3 --quiet")[-1]["lost"] == 0


def test_the_audio_preset_behind_a_mistuned_radio_gets_advice():
    transmitter = gamp.arrays.Transmitter("audio", mode=5, lead_in=2000, seed=1)
    sent = np.concatenate([transmitter(bytes(200)) for _ in range(5)])
    heard = (analytic(sent) * turns(20 / 7200 * np.arange(len(sent)))).real
    heard = (heard + np.random.default_rng(1).normal(0, 0.003, len(heard))).astype(np.float32)
    assert "--preset voice" in likely_cause(heard, Conversion("audio", 7200, 7200))
    assert "voice" not in (likely_cause(heard, Conversion("audio", 48000, 48000)) or "")
    noise = np.random.default_rng(1).normal(0, 0.1, len(heard)).astype(np.float32)
    assert "voice" not in likely_cause(noise, Conversion("audio", 7200, 7200))
