"""The modem's figures, from shortened trials, and its frames against their documentation."""
import sys
import zlib
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import gamp
from scipy import signal
from support import SOURCE

sys.path.append(str(SOURCE / "tools"))
import modem_trials as trials  # noqa: E402

OFFSETS = {"carrier_offset": 0.05, "clock_ppm": 50, "dc_db": -10}


def test_white_noise_and_offsets():
    assert trials.Trial(9.5, packets=200).lost() <= 2
    assert trials.Trial(9.5, packets=200, **OFFSETS).lost() <= 2
    # At the waterfall, half a decibel must make up for the offsets.
    plain = trials.Trial(7, packets=200).lost()
    assert 10 < plain < 80 and trials.Trial(7.5, packets=200, **OFFSETS).lost() < plain
    assert trials.Trial(10.5, packets=4, length=65535, **OFFSETS).lost() == 0


@pytest.mark.parametrize("preset", ["radio", "short"])
@pytest.mark.parametrize("profile", ["epa", "eva"])
def test_multipath(preset, profile):
    assert trials.Trial(16, preset, packets=100, profile=profile).lost() <= 3


def test_the_short_preset_stands_more_phase_noise():
    trial = trials.Trial(15, packets=100, linewidth_hz=150)
    assert trial.lost() > 30 and replace(trial, preset="short").lost() <= 10


def test_doppler_is_tracked_through_long_frames():
    assert trials.Trial(30, packets=10, length=20000, profile="eva", doppler_hz=10).lost() <= 1


def test_five_decibels_more_path_loss_than_the_stock_modem():
    ours, theirs = (trials.link_budget(is_ours, "", 30, steps=5) for is_ours in (True, False))
    assert ours[1] > theirs[1] + 5 + 45 / 2**5


def test_interference_gives_no_packet():
    random, receiver = np.random.default_rng(5), gamp.arrays.Receiver()
    assert not any(receiver(trials.interference(10**6, random)) for _ in range(30))


@pytest.mark.parametrize("preset, backoff_db", [("radio", 2.5), ("short", 3.2)])
def test_whole_bursts_keep_the_aclr_and_room_for_interpolation(preset, backoff_db):
    transmitter = gamp.arrays.Transmitter(preset, tail=100, seed=1)
    stream = np.concatenate([transmitter(bytes(1000)) for _ in range(30)])
    wide = signal.resample(stream, trials.INTERPOLATION * len(stream))
    assert np.abs(wide).max() < 0.9
    assert trials.leakage_db(wide, wide, 0.5) > 42
    amplified = gamp.curve(0.98 * 10 ** (backoff_db / 20) * np.std(wide))(wide)
    assert 10 * np.log10(np.abs(amplified).max() ** 2 / np.var(amplified)) < backoff_db
    assert trials.leakage_db(amplified, amplified, 0.5) > 35


def sequence(state, count):
    bits = []
    for _ in range(count):
        state ^= state << 13 & 0xFFFFFFFF
        state ^= state >> 17
        state ^= state << 5 & 0xFFFFFFFF
        bits.append(state >> 31)
    return np.array(bits)


def with_crc(data):
    return np.unpackbits(np.frombuffer(data + zlib.crc32(data).to_bytes(4, "big"), np.uint8))


def test_a_transmitter_written_from_the_format_page_gives_the_same_frame():
    def symbol(bits, length, limit):
        edge = 504 * length // 2048
        bins = np.zeros(length, complex)
        used = np.r_[1 : edge + 1, -edge:0]
        bins[used] = (2 * bits[::2] - 1) + 1j * (2 * bits[1::2] - 1)
        x = np.fft.ifft(bins)
        x /= np.sqrt(np.mean(np.abs(x) ** 2))
        x *= np.minimum(1, limit / np.abs(x)) / np.sqrt(1 - np.exp(-(limit**2)))
        return np.fft.ifft(np.fft.fft(x) * (bins != 0))

    packet, seed, tones = (
        bytes(range(256)) + b"spills into a second symbol",
        77,
        np.r_[-252:0, 1:253],
    )
    symbols = []
    for parity, sign in ((0, 1), (1, -1)):
        bins, k = np.zeros(1024, complex), tones[tones % 2 == parity]
        bins[k] = np.exp(sign * 1j * np.pi * k**2 / (2 * 504))
        symbols.append(np.fft.ifft(bins) * 1024 / np.sqrt(252))
    header = with_crc(
        bytes([0x10, 0, 25]) + len(packet).to_bytes(2, "big") + bytes([0, 0, 0, seed])
    )
    symbols.append(symbol(np.resize(header, 1008) ^ sequence(0x9E3779B9, 1008), 1024, 0.5))
    bits = with_crc(packet)
    for index, row in enumerate(np.pad(bits, (0, -len(bits) % 2016)).reshape(-1, 2016)):
        state = 0x85EBCA6B * (65536 * seed + index + 1) % 2**32
        symbols.append(symbol(row ^ sequence(state, 2016), 2048, 0.5))

    ramp, frame = np.sin(np.pi * (np.arange(64) + 0.5) / 128) ** 2, np.zeros(64, complex)
    for x in symbols:
        extended = np.r_[x[-128:], x, x[:64] * (1 - ramp)]
        frame = np.r_[frame[:-64], frame[-64:] + extended[:64] * ramp, extended[64:]]
    ours = gamp.arrays.Transmitter(seed=seed - 1)(packet)
    np.testing.assert_allclose(ours / np.std(ours), frame / np.std(frame), atol=1e-4)
