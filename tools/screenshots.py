#!/usr/bin/python3
"""Takes the screenshots in docs/images: flowgraphs in Companion, and their windows as they run.

It needs the package on PYTHONPATH and a display: xvfb-run tools/screenshots.py
"""
import importlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent
EXAMPLES, IMAGES = SOURCE / "examples", SOURCE / "docs/images"
FLOWGRAPHS = ("first_link", "paper_channel", "paper_transmitter", "paper_receiver")
WINDOWS = {"paper_channel": (560, 680), "live_demo": (1000, 900)}
RUNNING_SECONDS = 6


def capture_flowgraphs() -> None:
    """Opens each in Companion, and saves what its File > Screen Capture would."""
    import gi

    for library, version in (("Gtk", "3.0"), ("PangoCairo", "1.0")):
        gi.require_version(library, version)
    from gi.repository import GLib
    from gnuradio import gr
    from gnuradio.grc.gui import Platform, Application, Utils  # any other order is circular

    platform = Platform.Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix())
    platform.build_library()
    companion = Application.Application([], platform)

    def capture() -> None:
        try:
            for name in FLOWGRAPHS:
                companion.main_window.new_page(str(EXAMPLES / f"{name}.grc"), show=True)
                flowgraph = companion.main_window.current_page.flow_graph
                flowgraph.update()
                Utils.make_screenshot(flowgraph, str(IMAGES / f"{name}_grc.png"))
        finally:
            companion.quit()

    GLib.idle_add(capture)
    companion.run()


def capture_window(name: str, folder: str) -> None:
    from PyQt5.QtWidgets import QApplication

    subprocess.run(["grcc", "-o", folder, EXAMPLES / f"{name}.grc"], check=True)
    sys.path.append(folder)
    application = QApplication([])
    window = getattr(importlib.import_module(name), name)()
    window.start()
    if hasattr(window, "flowgraph_started"):  # GNU Radio 3.10.12's probes wait for it
        window.flowgraph_started.set()
    window.resize(*WINDOWS[name])
    window.show()
    deadline = time.monotonic() + RUNNING_SECONDS
    while time.monotonic() < deadline:
        application.processEvents()
        time.sleep(0.02)
    window.grab().save(str(IMAGES / f"{name}.png"))
    window.stop()
    window.wait()
    os._exit(0)  # the threads of Companion's probes never stop, and would outlive their labels


def main() -> None:
    """Each capture has a process of its own, since GTK and Qt do not share one."""
    if len(sys.argv) == 1:
        with tempfile.TemporaryDirectory() as home:
            settings = {**os.environ, "HOME": home, "GRC_BLOCKS_PATH": str(SOURCE / "grc")}
            for job in ("flowgraphs", *WINDOWS):
                subprocess.run([sys.executable, __file__, job], env=settings, check=True)
    elif sys.argv[1] in WINDOWS:
        capture_window(sys.argv[1], os.environ["HOME"])
    elif sys.argv[1] == "flowgraphs":
        capture_flowgraphs()
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main()
