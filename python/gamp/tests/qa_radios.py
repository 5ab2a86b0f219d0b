"""tx, rx and devices on a loopback device with the habits of real drivers, and a mock of UHD."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import gnuradio
import numpy as np
import pytest
import yaml
from gnuradio.gamp.cli import devices, modem_options
from gnuradio.gamp.cli.main import build_parser
from gnuradio.gamp.radios.devices import Device
from gnuradio.gamp.radios.drivers import arguments_of, driver_of
from specified import table_rows
from support import COMMAND, SOURCE, gr_gamp, json_rows, needs_loopback, refusal

pytestmark = needs_loopback

DATA = np.random.default_rng(1).bytes(30000)


@pytest.fixture(autouse=True)
def air(in_scratch_folder):
    os.mkfifo("air")
    Path("data").write_bytes(DATA)


def radio(arguments="", frequency=433.9e6):
    return f"--device driver=gamp_loopback,path=air,{arguments} --freq {frequency} "


@contextlib.contextmanager
def listening(words):
    with subprocess.Popen(
        [COMMAND, "rx", *words.split(), "--timeout", "60"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        bufsize=0,
    ) as receiver:
        assert any(b"listening" in line for line in receiver.stderr)
        yield receiver


@pytest.mark.parametrize(
    "model, more",
    [("hackrf", ""), ("lime", "--channel 1"), ("remote", ""), (",queue=20000000", "--ppm 300")],
)
def test_the_end_is_sent_through_any_queue(model, more):
    with listening(radio(f"model={model}") + more) as receiver:
        gr_gamp("tx data --mode 9 " + radio(f"model={model}") + more)
        data, printed = receiver.communicate()
        assert data == DATA and receiver.returncode == 0 and b"lost_lock" not in printed


def test_a_typed_line_goes_out_while_the_pipe_is_open():
    with listening(radio()) as receiver, subprocess.Popen(
        [COMMAND, "tx", "-", *radio("model=hackrf").split()], stdin=subprocess.PIPE, bufsize=0
    ) as sender:
        sender.stdin.write(b"hello\n")
        assert receiver.stdout.read(6) == b"hello\n"


@pytest.mark.parametrize(
    "frequency, more, words",
    [
        (433.92e6, "--gain -30", "--gain is -30; this radio takes 0 to 89"),
        (433.92, "", "is 433.92; this radio takes 70000000 to 6e+09"),
        (144e6, "", "asked for 144000000 Hz, but is on 2.45e+09"),
        (433.92e6, "--antenna TX", "this radio has A"),
        (433.92e6, "--bandwidth 2e5", "the signal needs"),
        (433.92e6, "--rate 60e6", "--sample-rate must be"),
    ],
)
def test_nothing_is_sent_on_other_settings_than_were_asked_for(frequency, more, words):
    assert words in refusal("tx data " + radio("model=plutosdr,log=log", frequency) + more)
    assert not Path("log").exists()


@pytest.mark.parametrize(
    "model, more, settings",
    [
        ("bladerf", "--gain 20", [433.9e6, 20, 18e6]),
        ("plutosdr", "--ppm 10 --offset 1e5", [433.8e6 / 1.00001, 79, 1.5e6]),
    ],
)
def test_agc_is_switched_off_and_filter_and_crystal_are_set(model, more, settings):
    refusal("rx --timeout 0.1 " + radio(f"model={model},log=log") + more, status=1)
    assert [*map(float, Path("log").read_text().split()[:3])] == pytest.approx(settings, abs=0.01)


def opened(model, more="", frequency=433.9e6):
    options = build_parser().parse_args(f"rx {radio(f'model={model}', frequency)} {more}".split())
    return modem_options.open_device(options, False)[0].block


@pytest.mark.parametrize(
    "model, more, setting, value",
    [
        ("rtlsdr", "--offset 6e5", "sample_rate", 2.4e6),
        ("rtlsdr", "--rate 3e6", "sample_rate", 2.4e6),
        ("uhd", "--sample-rate 30e6", "sample_rate", 30e6),
        ("plutosdr", "--offset 6e6", "bandwidth", 1.25 * 2 * 6.494e6),
        ("plutosdr", "--bandwidth 1.7e6", "bandwidth", 1.7e6),
        ("plutosdr", "--bandwidth 20e6", "bandwidth", 20e6),
        ("sdrplay", "--gain 40", "gain", 8),
    ],
)
def test_what_a_driver_lists_is_not_taken_at_its_word(model, more, setting, value):
    assert getattr(opened(model, more), f"get_{setting}")(0) == pytest.approx(value, rel=1e-3)


def test_an_rtlsdr_samples_directly_and_runs_too_fast_only_if_told_to(capsys):
    assert opened("rtlsdr,direct_samp=2", frequency=7.1e6).get_frequency(0) == 7.1e6
    assert opened("rtlsdr", "--sample-rate 3.2e6").get_sample_rate(0) == 3.2e6
    assert "above 2400000 S/s, this radio loses samples" in capsys.readouterr().err


@pytest.mark.parametrize(
    "model, more, frequency, words",
    [
        ("rtlsdr", "--offset 1e6", 433.9e6, "highest usable sample rate is 2400000"),
        ("rtlsdr,direct_samp=0", "", 7.1e6, "takes 24000000 to"),
        ("plutosdr,rate=6e7", "--offset 21e6", 433.9e6, "filter is 40000000 Hz wide"),
        ("hackrf,rate=6e7", "--offset 21e6", 433.9e6, "filter is 28000000 Hz wide"),
    ],
)
def test_a_signal_that_the_radio_cannot_hold_is_refused(model, more, frequency, words):
    with pytest.raises(ValueError, match=words):
        opened(model, more, frequency)


@pytest.mark.parametrize("row", table_rows("modem.md", "Radio"), ids=lambda row: row[0])
def test_the_manuals_settings_and_the_examples_antennas_suit_each_radio(row):
    driver = row[1].removeprefix("driver=")
    (found,) = json_rows(f"devices --device driver=gamp_loopback,path=air,model={driver}")
    for example, way in (("radio_receiver", "rx"), ("radio_transmitter", "tx")):
        saved = yaml.safe_load((SOURCE / f"examples/{example}.grc").read_text())
        (port,) = (b["parameters"]["value"] for b in saved["blocks"] if b["name"] == "port")
        assert eval(port, {"antenna": "", "driver": driver}) in found[way]["antennas"]
    device = radio(f"model={driver},log=log")
    refusal("rx --timeout 0.1 " + device + row[2], status=1)
    assert float(Path("log").read_text().split()[1]) == float(row[2].split()[-1])
    if row[3]:
        os.remove("air")
        os.symlink(os.devnull, "air")
        gr_gamp("tx --test 1 --mode 5 " + device + row[3])
        assert float(Path("log").read_text().split()[1]) == float(row[3].split()[-1])


def test_a_stream_that_does_not_start_or_a_radio_that_goes_ends_the_command():
    """All at once, since each waits some seconds."""
    cases = {
        "tx data " + radio("fail=start"): "did not start",
        "rx --out old " + radio("fail=start"): "did not start",
        "tx - " + radio("unplug=0"): "unplugged",
    }
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    commands = [
        subprocess.Popen(["timeout", "-sKILL", "60", COMMAND, *words.split()], **pipes)
        for words in cases
    ]
    gr_gamp("tx data --out s.cf32")
    with listening("--out copy " + radio("unplug=200000")) as receiver:
        with subprocess.Popen("exec dd if=s.cf32 of=air bs=4096", shell=True) as feeder:
            message = receiver.stderr.read()
            feeder.kill()
        assert b"unplugged" in message and receiver.wait() == 1
    assert Path("copy.partial").read_bytes()[:4000] == DATA[:4000]
    for command, words in zip(commands, cases.values()):
        message = command.stderr.read()
        assert command.wait() == 1 and words in message and "Traceback" not in message


def test_a_missing_driver_names_its_package():
    message = refusal("rx --out copy --device driver=gamp_absent --freq 1e8", status=1)
    assert (
        "its SoapySDR module" in message and "None" not in message and "incomplete" not in message
    )
    assert "soapysdr0.8-module-lms7" in Device("driver=lime", 1, 1, 1, "")._advice(
        "make() no match"
    )


def test_devices_lists_ranges_and_antennas():
    words = "devices --device driver=gamp_loopback,path=air,model=plutosdr"
    (found,) = json_rows(words)
    assert found["tx"]["gain"] == [[0, 89]] and found["rx"]["antennas"] == ["A_BALANCED"]
    assert "70000000 to 6e+09 Hz" in gr_gamp(words).stdout
    assert found["rx"]["bandwidth"] == [[2e5, 56e6]]
    assert "No radio" in gr_gamp("devices --device driver=gamp_loopback").stderr


def test_devices_keeps_the_host_in_an_address():
    hosts = {"remote": "tcp://far.invalid:55132", "remote:driver": "lime", "hostname": "a.invalid"}
    found = {"driver": "remote", "label": "A, B", "serial": "1", **hosts}
    assert arguments_of(devices._address(found, "")) == {"driver": "remote", "serial": "1", **hosts}
    assert devices._address({"driver": "plutosdr"}, "hostname=a.invalid").endswith("=a.invalid")
    assert driver_of(devices._address(found, "")).stream_arguments(True, 1000) == (
        "bufferLength=1000,remote:window=8000"
    )


@pytest.fixture
def uhd(monkeypatch):
    """Its blocks have only the real ones' calls, and clip a frequency without a word."""
    from gnuradio import uhd

    fake = mock.Mock(stream_args=uhd.stream_args)
    for name in ("usrp_sink", "usrp_source"):
        block = mock.Mock(spec=getattr(sys.modules["gnuradio.uhd.uhd_python"], name))
        for spans, low, high in (
            ("samp_rates", 2e5, 16e6),
            ("freq_range", 42e6, 6e9),
            ("gain_range", 0, 76),
            ("bandwidth_range", 2e5, 56e6),
        ):
            getattr(block, f"get_{spans}").return_value = SimpleNamespace(
                start=lambda x=low: x, stop=lambda x=high: x
            )
        block.get_gain.return_value, block.get_bandwidth.return_value = 20, 56e6
        block.get_samp_rate.side_effect = lambda block=block: block.set_samp_rate.call_args.args[0]
        block.get_center_freq.side_effect = lambda _, block=block: max(
            block.set_center_freq.call_args.args[0], 50e6
        )
        block.get_antennas.return_value = ["TX/RX"]
        getattr(fake, name).return_value = block
    monkeypatch.setattr(gnuradio, "uhd", fake)
    return fake


def test_uhd_is_set_up_and_checked(uhd):
    for transmit in (True, False):
        block = Device("uhd:serial=1", 2e6, 9e8, 20, "TX/RX").open(transmit, True).block
        block.set_center_freq.assert_called_once_with(9e8, 0)
        block.set_gain.assert_called_once_with(20, 0)
        block.set_bandwidth.assert_called_once_with(1.5e6, 0)
    assert uhd.usrp_sink.call_args.args[0] == uhd.usrp_source.call_args.args[0] == "serial=1"
    assert Device("uhd", 30e6, 9e8, 20, None).open(False, True).rate == 30e6
    for frequency, gain, words in (
        (45e6, 20, "is on 50000000"),
        (9e8, 80, "0 to 76"),
        (9e8, 5, "reports 20"),
    ):
        with pytest.raises(ValueError, match=words):
            Device("uhd", 2e6, frequency, gain, None).open(True, True)
