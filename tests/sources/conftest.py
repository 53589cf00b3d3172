# SPDX-License-Identifier: GPL-3.0-or-later
"""Stand-ins that are compiled: for USB libraries, and for a SoapySDR driver."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr

import radios

HERE = Path(__file__).parent
FLAGS = ["-shared", "-fPIC", "-O1", "-Wall", "-Werror", "-std=c++17"]


@pytest.fixture(scope="session")
def libraries(tmp_path_factory):
    folder = tmp_path_factory.mktemp("usb")
    built = folder / "usb.so"
    subprocess.run(["c++", HERE / "usb_stand_ins.cc", "-o", built, "-pthread", *FLAGS], check=True)
    for name in ("rtlsdr.so.0", "rtlsdr.so.2", "hackrf.so.0", "airspy.so.0"):
        (folder / f"lib{name}").symlink_to(built)
    return folder


@pytest.fixture
def usb(libraries, tmp_path):
    def environment(samples=(), **fake):
        np.asarray(samples, "c8").tofile(tmp_path / "air")
        usual = {"FILE": tmp_path / "air", "LOG": tmp_path / "log", "FREQUENCY": radios.FREQUENCY}
        usual["SENT"] = tmp_path / "sent"
        fake = {f"FAKE_{key}": str(value) for key, value in (usual | fake).items()}
        # conda's programs have a search path of their own, which comes first.
        found = {"LD_LIBRARY_PATH": str(libraries), "LD_PRELOAD": str(libraries / "usb.so")}
        return os.environ | fake | found

    return environment


@pytest.fixture(scope="session")
def capture():
    return radios.Capture(1.024e6)


@pytest.fixture(scope="session")
def driver_folder(tmp_path_factory, capture):
    folder = tmp_path_factory.mktemp("soapy")
    soapy = [f"-I{gr.prefix()}/include", f"-L{gr.prefix()}/lib", "-lSoapySDR"]
    command = ["c++", HERE / "faulty_driver.cc", "-o", folder / "libfaultySupport.so"]
    subprocess.run([*command, *FLAGS, *soapy], check=True)
    capture.samples.astype(np.complex64).tofile(folder / "capture")
    return folder


@pytest.fixture
def dongle(driver_folder, capture, tmp_path):
    """The environment in which the fake is the only SoapySDR driver."""

    def environment(**fake):
        usual = {"FILE": driver_folder / "capture", "RATE": capture.rate}
        fake = usual | fake
        paths = {"SOAPY_SDR_ROOT": str(tmp_path), "SOAPY_SDR_PLUGIN_PATH": str(driver_folder)}
        return os.environ | paths | {f"FAKE_{key}": str(value) for key, value in fake.items()}

    return environment
