#!/usr/bin/python3
"""The paper's link through a radio, and its comparison of four receivers from one recording.

send --out FILE, or send --device ...; then receive FILE, or receive FILE --device ... to record it.
"""
import argparse
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import analog, blocks, gamp, gr
from gnuradio.gamp.radios.devices import DEVICE_HELP, Device, Port
from gnuradio.gamp.radios.live import Watch
from matplotlib.figure import Figure
from scipy.special import erfc

FFT_LEN, CP_LEN, QAM, THRESHOLD = 4096, 64, 4, 0.7
BITS_PER_SYMBOL = FFT_LEN - 2
DAC_SCALE = 0.6 / THRESHOLD  # the pulse raises the peaks by half
ALGORITHMS = ("conventional", "canceller", "gamp", "ep")
EBN0_STEPS_DB = (3, 4, 5, 5.5, 6, 6.5, 7, 8, 9, 10)
SAMPLE = gr.sizeof_gr_complex


def open_radio(options: argparse.Namespace, transmit: bool) -> Port:
    port = Device(
        options.device,
        options.rate,
        options.freq,
        options.gain,
        options.antenna,
        least_bandwidth=0.75 * options.rate,
    ).open(transmit, is_complex=True)
    if port.rate != options.rate:
        raise ValueError(f"--rate is {options.rate:g}; this radio offers {port.rate:g}")
    return port


def run_until(flowgraph: Any, gate: Any, samples: float) -> None:
    with Watch(flowgraph, lambda: int(gate.nitems_written(0))) as watch:
        while watch.samples() < samples:
            time.sleep(0.02)


def write_signal(path: Path, symbols: int) -> None:
    flowgraph, sink = gr.top_block(), blocks.file_sink(SAMPLE, str(path))
    flowgraph.connect(
        gamp.prbs_source(),
        blocks.head(1, symbols * BITS_PER_SYMBOL),
        gamp.dmt_mapper(FFT_LEN, QAM),
        gamp.clipper(THRESHOLD, FFT_LEN),
        gamp.cp_insert(FFT_LEN, CP_LEN),
        gamp.training_insert(FFT_LEN, CP_LEN),
        blocks.multiply_const_cc(DAC_SCALE),
        sink,
    )
    flowgraph.run()
    sink.close()


def send(options: argparse.Namespace) -> None:
    if bool(options.out) == bool(options.device):
        raise ValueError("give either --out or --device")
    if options.out:
        write_signal(options.out, options.symbols)
        return
    port = open_radio(options, True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "signal.cf32"
        write_signal(path, options.symbols)
        length = path.stat().st_size // SAMPLE
        # Silence follows, since drivers discard what they still hold.
        flowgraph, gate = gr.top_block(), blocks.stream_mux(SAMPLE, [length, 1 << 30])
        flowgraph.connect(blocks.file_source(SAMPLE, str(path)), gate, port.block)
        flowgraph.connect(blocks.null_source(SAMPLE), (gate, 1))
        run_until(flowgraph, gate, length + port.queue)


def record(options: argparse.Namespace) -> None:
    if options.recording.exists():
        raise ValueError(f"{options.recording} exists; name a new file, or leave out --device")
    port = open_radio(options, False)
    flowgraph, gate = gr.top_block(), blocks.copy(SAMPLE)
    sink = blocks.file_sink(SAMPLE, str(options.recording))
    flowgraph.connect(port.block, gate, sink)
    print("listening", file=sys.stderr, flush=True)
    run_until(flowgraph, gate, options.seconds * options.rate)
    sink.close()


def synchronized(flowgraph: Any, recording: Path, added_noise_var: float) -> Any:
    adder, synchronizer = blocks.add_cc(), gamp.synchronizer(FFT_LEN, CP_LEN)
    flowgraph.connect(blocks.file_source(SAMPLE, str(recording)), adder, synchronizer)
    noise = analog.noise_source_c(analog.GR_GAUSSIAN, added_noise_var**0.5, 1)
    flowgraph.connect(noise, (adder, 1))
    return synchronizer


def survey(recording: Path, added_noise_var: float) -> dict[str, float]:
    """The medians of the synchronizer's reports, and the noise over the signal."""
    flowgraph, reports = gr.top_block(), blocks.message_debug()
    synchronizer = synchronized(flowgraph, recording, added_noise_var)
    flowgraph.connect(synchronizer, blocks.null_sink(gr.sizeof_float))
    flowgraph.msg_connect(synchronizer, "report", reports, "store")
    flowgraph.run()
    groups = [pmt.to_python(reports.get_message(i)) for i in range(reports.num_messages())]
    if not groups:
        raise ValueError(f"{recording} has no signal of `send`; check frequency, rate and gain")
    medians = {key: float(np.median([group[key] for group in groups])) for key in groups[0]}
    return {**medians, "groups": len(groups), "noise": 10 ** (-medians["snr_db"] / 10)}


def count_errors(recording: Path, added_noise_var: float) -> list[Any]:
    """A counter for each algorithm. All get the same noise."""
    flowgraph = gr.top_block()
    symbols, equalizer = gamp.cp_remove(FFT_LEN, CP_LEN), gamp.zf_equalizer(FFT_LEN)
    flowgraph.connect(synchronized(flowgraph, recording, added_noise_var), symbols, equalizer)
    counters = [gamp.error_counter() for _ in ALGORITHMS]
    for algorithm, counter in zip(ALGORITHMS, counters):
        detector = gamp.detector(FFT_LEN, QAM, THRESHOLD, algorithm=algorithm)
        flowgraph.connect(symbols if algorithm == "ep" else equalizer, detector, counter)
    flowgraph.run()
    return counters


def receive(options: argparse.Namespace) -> None:
    if options.device:
        record(options)
    if not options.recording.is_file():
        raise ValueError(f"there is no file {options.recording}")
    own = survey(options.recording, 0)
    print(
        "{groups} groups of symbols, SNR {snr_db:.1f} dB, carrier {frequency_offset:+.5f} of the "
        "rate, clock {clock_offset_ppm:+.1f} ppm".format(**own)
    )
    # What a known noise does to the SNR gives the signal's level, however much silence there is.
    probe = 0.5 * float(np.var(np.fromfile(options.recording, np.complex64)))
    var_per_noise = probe / (survey(options.recording, probe)["noise"] - own["noise"])
    per_ebn0 = 2 * BITS_PER_SYMBOL / FFT_LEN
    own_db = float(-10 * np.log10(own["noise"] * per_ebn0))
    points = [step for step in options.ebn0 if step < own_db] + [own_db] * (
        own_db <= max(options.ebn0)
    )
    print("Eb/N0       bits" + "".join(f"{name:>14}" for name in ALGORITHMS) + "  (errors)")
    rates = []
    for ebn0_db in points:
        added = var_per_noise * max(10 ** (-ebn0_db / 10) / per_ebn0 - own["noise"], 0)
        counters = count_errors(options.recording, added)
        errors = "".join(f"{c.errors() if c.bits() else 'no lock':>14}" for c in counters)
        print(f"{ebn0_db:5.1f} {max(c.bits() for c in counters):10d}{errors}", flush=True)
        rates.append([counter.ber() or np.nan for counter in counters])

    figure = Figure(layout="constrained")
    axes, span = figure.subplots(), np.linspace(min(points) - 0.5, min(max(points), 12) + 0.5)
    axes.semilogy(span, erfc(10 ** (span / 20)) / 2, "k", label="ideal linear, white noise")
    axes.semilogy(points, rates, "o-", label=ALGORITHMS)
    axes.set(xlabel="Eb/N0 (dB)", ylabel="bit error rate; not drawn where there were no errors")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(options.plot)
    print(f"Plot: {options.plot}")


def main() -> None:
    radio = argparse.ArgumentParser(add_help=False)
    radio.add_argument("--device", help=DEVICE_HELP)
    radio.add_argument("--freq", type=float, metavar="HZ")
    radio.add_argument("--rate", type=float, default=2e6, metavar="HZ", help="default 2e6")
    radio.add_argument("--gain", type=float, metavar="DB")
    radio.add_argument("--antenna", metavar="NAME")
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    sender = commands.add_parser("send", parents=[radio])
    sender.add_argument(
        "--out", type=Path, metavar="FILE", help="complex floats, in place of a radio"
    )
    sender.add_argument("--symbols", type=int, default=1000, help="default 1000: 4.6 s at 2e6")
    sender.set_defaults(run=send)
    receiver = commands.add_parser("receive", parents=[radio])
    receiver.add_argument("recording", type=Path, help="complex floats")
    receiver.add_argument("--seconds", type=float, default=10, help="to record (default 10)")
    receiver.add_argument("--ebn0", type=float, nargs="+", default=EBN0_STEPS_DB, metavar="DB")
    receiver.add_argument("--plot", type=Path, default=Path("ber.png"))
    receiver.set_defaults(run=receive)
    options = parser.parse_args()
    try:
        options.run(options)
    except (ValueError, OSError, RuntimeError) as problem:
        parser.exit(2, f"{parser.prog}: {problem}\n")


if __name__ == "__main__":
    main()
