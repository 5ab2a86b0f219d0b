"""What SoapySDR's drivers do not say of themselves, as read in their source."""

import math
from dataclasses import dataclass, replace

Span = tuple[float, float]

RTLSDR_SHORT_TRANSFERS = {"bufflen": 16384, "buffers": 240, "asyncBuffs": 60}
"""A sixteenth of the usual bytes, which last 65 ms at 2 MS/s, and so many more of them."""
WIDEST_SAMPLE = 8
"""In bytes, on SoapyRemote's connection."""


def arguments_of(address: str) -> dict[str, str]:
    pairs = (entry.partition("=") for entry in address.split(",") if entry.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


@dataclass(frozen=True)
class Driver:
    name: str = ""
    is_remote: bool = False
    queue: int = 1 << 22
    """Samples that it may hold back, and discards when it is stopped; by default LimeSuite's."""
    transfer: int = 0
    """Samples that it sends only whole, if they are so many that it matters."""
    in_flight: int = 0
    """Transfers that wait between its queue and the one on the air."""
    reports_overruns: bool = True
    steady_rate: float = math.inf
    """Above which it loses samples, whatever it lists."""
    frequencies: Span | None = None
    bandwidths: Span | None = None
    """Worth trying, where what it lists is incomplete."""

    def depth(self, seconds: float, rate: float) -> int:
        """The samples to keep in its queue, so that they wait so long in all. At the least, one
        transfer waits while the next is filled."""
        if self.transfer:
            return max(int(seconds * rate / self.transfer) - self.in_flight, 2) * self.transfer
        return math.ceil(seconds * rate)

    def stream_arguments(self, transmit: bool, depth: int) -> str:
        """That make its queue no deeper, so that a slow crystal cannot fill it over the hours."""
        arguments = {}
        if not transmit:
            arguments = dict(RTLSDR_SHORT_TRANSFERS) if self.name == "rtlsdr" else {}
        elif self.name == "hackrf":
            arguments = {"buffers": depth // self.transfer}
        elif self.name == "lime":
            arguments = {"bufferLength": depth}
        if transmit and self.is_remote:
            arguments["remote:window"] = WIDEST_SAMPLE * depth
        return ",".join(f"{key}={value}" for key, value in arguments.items())


_KNOWN = (
    Driver("hackrf", transfer=131072, in_flight=3),
    Driver("lime", reports_overruns=False),
    Driver("plutosdr", reports_overruns=False, bandwidths=(2e5, 56e6)),
    Driver("rtlsdr", steady_rate=2.4e6),
)


def driver_of(address: str) -> Driver:
    """Any key may name it, since behind SoapyRemote that is remote:driver."""
    arguments = arguments_of(address)
    driver = next((known for known in _KNOWN if known.name in arguments.values()), Driver())
    if driver.name == "rtlsdr" and arguments.get("direct_samp", "0") != "0":
        driver = replace(driver, frequencies=(0, 28.8e6))  # the tuner is bypassed
    if "remote" in (*arguments, *arguments.values()):
        driver = replace(driver, is_remote=True, queue=driver.queue + (42 << 20) // 4)
    return driver
