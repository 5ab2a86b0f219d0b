#!/usr/bin/python3
"""Measures gr_gamp link and tx --udp, and prints the tables of docs/recipes.md.

`modes` runs in simulated time. `ip` and `video` run in real time over the loopback radio, which
must be on SOAPY_SDR_PLUGIN_PATH; `ip` needs root.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio.gamp.modem import modes
from trials import network, station, video

SNRS_DB = (2, 5, 8, 11, 14, 17, 20, 25, 22, 19, 16, 13, 10, 7, 4, 2, 25, 3)


def adaptation(options: argparse.Namespace, _: Path) -> None:
    print("SNR  kbit/s  lost  of  best fixed mode  its kbit/s  share")
    best: dict[float, tuple[float, int]] = {}
    for snr_db, ours in zip(options.snr, station.flood(options.snr, options.seconds)):
        near = [m for m in modes.NUMBERS if -5.5 < modes.describe("radio", m).snr_db - snr_db < 1]
        if snr_db not in best:
            best[snr_db] = max(
                (station.flood([snr_db], 3, mode)[0].bits_per_second, mode)
                for mode in near[-3:] or [12]
            )
        rate, mode = best[snr_db]
        print(
            f"{snr_db:4g} {ours.bits_per_second / 1e3:6.0f} "
            f"{ours.sent - ours.arrived:5} {ours.sent:5}"
            f"{mode:10} {rate / 1e3:14.0f} {ours.bits_per_second / rate:9.2f}",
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
    trials = {"modes": adaptation, "ip": ip, "video": film}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trial", choices=trials)
    parser.add_argument("--seconds", type=float, default=10, help="for each SNR, or of video")
    parser.add_argument("--snr", type=float, nargs="+", default=SNRS_DB, help="in mode 5, in dB")
    parser.add_argument("--command", default="gr_gamp")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        trials[options.trial](options, Path(folder))


if __name__ == "__main__":
    main()
