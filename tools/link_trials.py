#!/usr/bin/python3
"""Measures gr_gamp link and tx --udp, and prints the tables of docs/link_results.md.

`modes` and `loss` run in simulated time. `ip`, `queues` and `video` run in real time over the
loopback radio, which must be on SOAPY_SDR_PLUGIN_PATH; the first two need root.
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from gnuradio.gamp.modem import modes
from trials import network, station, video

SNRS_DB = (2, 5, 8, 11, 14, 17, 20, 25, 22, 19, 16, 13, 10, 7, 4, 2, 25, 3)
ERASURES = (0.01, 0.02, 0.05, 0.1)
HACKRF = "--device {tx},model=hackrf,air=2e6 --rx-device {rx},model=rtlsdr --tx-sample-rate "
RADIOS = {
    "lime": "--device {tx},model=lime",
    "hackrf16": HACKRF + "16e6",
    "hackrf8": HACKRF + "8e6",
    "unknown": "--device {tx},queue=4194304",
}


def _best_fixed(snr_db: float, seconds: float, erasures: float = 0) -> tuple[float, int]:
    """Its bits a second, and its number."""
    near = [m for m in modes.NUMBERS if -5.5 < modes.describe("radio", m).snr_db - snr_db < 1]
    return max(
        (station.flood([snr_db], seconds, mode, erasures=[erasures])[0].bits_per_second, mode)
        for mode in near[-3:] or [12]
    )


def adaptation(options: argparse.Namespace, _: Path) -> None:
    print("SNR  kbit/s  lost  of  best fixed mode  its kbit/s  share")
    best = {snr_db: _best_fixed(snr_db, 3) for snr_db in set(options.snr)}
    for snr_db, ours in zip(options.snr, station.flood(options.snr, options.seconds)):
        rate, mode = best[snr_db]
        print(
            f"{snr_db:4g} {ours.bits_per_second / 1e3:6.0f} "
            f"{ours.sent - ours.arrived:5} {ours.sent:5}"
            f"{mode:10} {rate / 1e3:14.0f} {ours.bits_per_second / rate:9.2f}",
            flush=True,
        )


def random_loss(options: argparse.Namespace, _: Path) -> None:
    """The best fixed mode loses just that share of what it carries with no loss."""
    print("SNR  erased  kbit/s  best fixed mode  its kbit/s  share  modes, each second after")
    count = round(options.seconds)
    for snr_db in options.snr:
        rate, mode = _best_fixed(snr_db, 3)
        for seed, share in enumerate(ERASURES, 1):
            erasures = [share] * count + [0] * 5
            tallies = station.flood([snr_db] * len(erasures), 1, seed=seed, erasures=erasures)
            ours, best = np.mean([t.bits_per_second for t in tallies[:count]]), rate * (1 - share)
            print(
                f"{snr_db:4g} {share:6.0%} {ours / 1e3:7.0f} {mode:10} {best / 1e3:14.0f}"
                f"{ours / best:9.2f} ",
                *(tally.last_mode for tally in tallies[count:]),
                flush=True,
            )


def _underruns(ends: Sequence[network.End], logs: Sequence[Path]) -> list[int]:
    """Those that the radios had, and those that the ends reported."""
    time.sleep(1.1)  # for a fresh line of statistics
    return [
        sum(int(log.read_text() or 0) for log in logs),
        sum(end.statistics()["underruns"] for end in ends),
    ]


def queues(options: argparse.Namespace, root: Path) -> None:
    """One end's transmitter has a fast crystal, and the other's a slow one."""
    print("radio  idle ping ms: median, most, back  underruns  TCP kbit/s  underruns")
    for name in options.radios:
        (folder := root / name).mkdir()
        logs = [folder / f"underruns{index}" for index in range(2)]
        with network.two_ends(options.command, folder, 14) as ends:
            for end, log, ppm in zip(ends, logs, (50, -50)):
                log.write_text("0")
                radio = network.radio(folder)
                words = RADIOS[name].format(tx=f"{radio},underruns={log},ppm={ppm}", rx=radio)
                end.start_link(*words.split())
            for end in ends:
                end.wait_until_up()
            near, far = ends
            far.serve_iperf()
            counts = [_underruns(ends, logs)]
            times = near.ping(far, round(10 * options.seconds))
            counts.append(_underruns(ends, logs))
            tcp = near.iperf(far, f"--time {options.seconds:.0f} --omit 1")["sum_received"]
            idle, busy = np.diff([*counts, _underruns(ends, logs)], axis=0)
            print(
                f"{name:9} {np.median(times):14.0f} {max(times):5.0f} {len(times):5}",
                "{:4} ({} reported)".format(*idle),
                f"{tcp['bits_per_second'] / 1e3:6.0f}",
                "{:4} ({} reported)".format(*busy),
                flush=True,
            )


def _seconds_until_answered(near: network.End, far: network.End) -> float:
    start = time.monotonic()
    while "time=" not in near.run(f"ping -n -c 1 -W 0.2 {far.address}"):
        continue
    return time.monotonic() - start


def ip(options: argparse.Namespace, folder: Path) -> None:
    with network.two_ends(options.command, folder, 25) as (near, far):
        links = [near.start_link(), far.start_link()]
        near.wait_until_up()
        far.wait_until_up()
        far.serve_iperf()
        print("SNR  mode  its kbit/s  TCP kbit/s  share  ping ms: idle, beside TCP, beside a flood")
        for snr_db in options.snr:
            network.set_weather(folder, snr_db)
            time.sleep(2)
            pings = [near.ping(far, 10)]
            rate = near.iperf(far, f"--time {options.seconds:.0f} --omit 1")["sum_received"]
            mode = near.statistics()["mode"]
            for load in ("--bidir", "--udp --bitrate 10M --bidir"):
                time.sleep(1)  # the server opens its port anew after each client
                words = f"iperf3 --client {far.address} --time 5 {load}"
                client = near.start(*words.split(), stdout=subprocess.DEVNULL)
                time.sleep(1)
                pings.append(near.ping(far, 35))
                if client.wait():
                    raise OSError(f"{words} failed, so the pings had no load")
            goodput = 8000 * station.RATE / modes.frame_samples("radio", mode, 1000)
            print(
                f"{snr_db:4g} {mode:4} {goodput / 1e3:10.0f} {rate['bits_per_second'] / 1e3:11.0f}"
                f"{rate['bits_per_second'] / goodput:7.2f} ",
                *(
                    f"{np.median(times):.0f} (most {max(times):.0f}, {len(times)} back)"
                    for times in pings
                ),
                flush=True,
            )
        network.set_weather(folder, 15, gain=0)
        time.sleep(3)
        network.set_weather(folder, 15)
        print(f"back after an outage in {_seconds_until_answered(near, far):.2f} s")
        links[1].kill()
        time.sleep(2)
        far.start_link()
        print(f"back after a restart in {_seconds_until_answered(near, far):.2f} s, with start-up")


def film(options: argparse.Namespace, folder: Path) -> None:
    print(video.cross(options.command, folder, options.seconds))


def main() -> None:
    trials = {"modes": adaptation, "loss": random_loss, "ip": ip, "queues": queues, "video": film}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trial", choices=trials)
    parser.add_argument("--seconds", type=float, default=10, help="for each SNR, or of video")
    parser.add_argument("--snr", type=float, nargs="+", default=SNRS_DB, help="in mode 5, in dB")
    parser.add_argument("--radios", nargs="+", choices=RADIOS, default=list(RADIOS))
    parser.add_argument("--command", default="gr_gamp")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        trials[options.trial](options, Path(folder))


if __name__ == "__main__":
    main()
