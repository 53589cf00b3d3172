# SPDX-License-Identifier: GPL-3.0-or-later
"""The checks of `doctor` on the installation. None of them looks for a device."""

import importlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from gnuradio import gr

from .._version import VERSION
from ..framing.packet import Packet
from ..installation import PACKAGE_FOLDER, blocks_folder
from ..measure.score import score
from ..measure.setup import Setup
from ..measure.simulation import Simulation
from ..profiles import load_profile
from ..sinks import packet_callback
from ..sources.radios.soapy import installed_modules
from ..sources.radios.usb_access import TV_DRIVER, lack_of_permission
from ..system import install_command
from .finding import FAULT, NOTE, OK, Finding

SELF_TEST_FRAMES = 3
IMPORT_SECONDS = 30
USB_NAMES = {"rtlsdr": "RTL-SDR", "hackrf": "HackRF", "airspy": "Airspy"}
UHD_IMAGES = [f"{prefix}/share/uhd/images" for prefix in (gr.prefix(), "/usr", "/usr/local")]


def check_installation() -> Iterator[Finding]:
    yield _interpreter()
    yield _module()
    yield _block_path()
    yield from _radio_drivers()
    yield _importable("soundfile", "FLAC, MP3", install_command("python3-soundfile"))
    yield _importable("h5py", "MATLAB 7.3", install_command("python3-h5py"))
    if shutil.which("ffmpeg"):
        yield Finding(OK, "M4A, AAC", "ffmpeg is installed")
    else:
        yield Finding(NOTE, "M4A, AAC", "ffmpeg is missing", install_command("ffmpeg"))


def _interpreter() -> Finding:
    text = f"{sys.executable} has GNU Radio {gr.version()}"
    first = shutil.which("python3")
    if first is None:
        return Finding(OK, "Python", text)
    try:
        command = [first, "-c", "import gnuradio.backscatter"]
        subprocess.run(command, capture_output=True, timeout=IMPORT_SECONDS, check=True)
    except (OSError, subprocess.SubprocessError):
        problem = f"{text}, but the first python3 on PATH, {first}, cannot import the module"
        return Finding(NOTE, "Python", problem, f"run your flowgraphs with {sys.executable}")
    return Finding(OK, "Python", text)


def _module() -> Finding:
    simulation = Simulation(Setup.of(load_profile("fm0-sensor"), {}), packets=SELF_TEST_FRAMES)
    receiver = simulation.receiver()
    packets: list[Packet] = []
    graph = gr.top_block()
    graph.connect(simulation, receiver)
    graph.msg_connect(receiver, "packets", packet_callback(packets.append), "packets")
    graph.run()
    right = score(simulation.sent, packets).right
    text = f"{VERSION} in {PACKAGE_FOLDER} decodes {right} of {SELF_TEST_FRAMES} simulated frames"
    if right < SELF_TEST_FRAMES:
        return Finding(FAULT, "module", text, "build it again; in a checkout, remove build/")
    return Finding(OK, "module", text)


def _block_path() -> Finding:
    """GRC searches these, and neither a venv nor ~/.local/share."""
    listed = [os.environ.get("GRC_BLOCKS_PATH", "")]
    listed += [gr.prefs().get_string("grc", f"{k}_blocks_path", "") for k in ("local", "global")]
    folders = [Path(folder) for paths in listed for folder in paths.split(os.pathsep) if folder]
    for folder in (*folders, Path.home() / ".grc_gnuradio"):
        if any(folder.glob("**/backscatter_*.block.yml")):
            return Finding(OK, "GRC", f"it finds the blocks in {folder}")
    cure = f"start it with `gr_backscatter companion`, or export GRC_BLOCKS_PATH={blocks_folder()}"
    return Finding(FAULT, "GRC", "it will not find the blocks", cure)


def _importable(module: str, subject: str, cure: str) -> Finding:
    try:
        importlib.import_module(module)
    except (ImportError, OSError) as error:
        return Finding(NOTE, subject, f"{module} cannot be loaded: {error}", cure)
    return Finding(OK, subject, f"{module} is installed")


def _usb_radio(driver: str) -> Iterator[Finding]:
    if cure := lack_of_permission(driver):
        yield Finding(NOTE, USB_NAMES[driver], "this user has no permission to open one", cure)
    else:
        yield Finding(
            OK, USB_NAMES[driver], "its driver is installed, and USB permissions allow it"
        )
    if driver == "rtlsdr" and TV_DRIVER.exists():
        cure = f"if the dongle is busy, run: sudo modprobe -r {TV_DRIVER.name}"
        yield Finding(NOTE, "RTL-SDR", "the kernel's TV driver is loaded, and may hold it", cure)


def _radio_drivers() -> Iterator[Finding]:
    rebuild = "install the distribution's gnuradio package, which includes it"
    soapy, modules = _importable("gnuradio.soapy", "SoapySDR", rebuild), installed_modules()
    if soapy.verdict == OK:
        soapy = Finding(OK, "SoapySDR", f"drivers: {', '.join(modules) or 'none'}")
    yield soapy
    if "rtlsdr" not in modules:
        cure = install_command("soapysdr-module-rtlsdr")
        yield Finding(NOTE, "RTL-SDR", "its driver is missing", cure)
    for driver in (each for each in USB_NAMES if each in modules):
        yield from _usb_radio(driver)
    usrp = _importable("gnuradio.uhd", "USRP", rebuild)
    images = [os.environ.get("UHD_IMAGES_DIR", ""), *UHD_IMAGES]
    if usrp.verdict == OK and not any(folder and any(Path(folder).glob("*")) for folder in images):
        cure = f"{install_command('uhd-host')}, then: sudo uhd_images_downloader"
        usrp = Finding(NOTE, "USRP", "UHD has no FPGA images, which a USB USRP needs", cure)
    yield usrp
    yield _importable("gnuradio.zeromq", "ZeroMQ", rebuild)
