# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the manual's picture of each link from the simulator.

./run python docs/draw_links.py [FOLDER]    # by default into docs/images
"""

import io
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import backscatter, blocks, gr
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image
from scipy import ndimage, signal

TAG, RECEIVED, OTHER = "#d55e00", "#0072b2", "#777777"
TIME_UNITS = {"ms": 1e-3, "µs": 1e-6}
FREQUENCY_UNITS = {"kHz": 1e3, "MHz": 1e6}
DOTS_PER_INCH, COLOURS = 110, 48
CLEAN = {"echoes": 0, "tag_phase": 0}
STANDARD_START = "1010101000011010"  # the standard frame's AA 1A


class Simulation:
    """A tag with an exact clock: its switch, and the samples that a radio gets."""

    def __init__(
        self,
        profile: Any,
        tag: Callable[..., Any],
        rate: float,
        packets: int = 1,
        **scene: Any,
    ) -> None:
        self.profile, self.rate = profile, rate
        sending = {"packets": packets, "seed": 1, "clock_error_ppm": 0}
        self.samples, truth = backscatter.simulate(
            profile, sample_rate=rate, **sending, **(CLEAN | scene)
        )
        self.frames = truth["frames"]
        self.start = self.frames[0]["time"]
        graph, source, sink = gr.top_block(), tag(profile, rate, **sending), blocks.vector_sink_f()
        graph.connect(source, sink)
        graph.run()
        self.switch = np.array(sink.data())

    def cut(self, values: np.ndarray, begin: float, end: float) -> np.ndarray:
        """The times are in seconds from the start of the first frame."""
        first, last = (round((self.start + time) * self.rate) for time in (begin, end))
        return values[first:last]

    def in_frames(self, values: np.ndarray) -> np.ndarray:
        spans = [(frame["time"] - self.start, frame["duration"]) for frame in self.frames]
        return np.concatenate([self.cut(values, at, at + length) for at, length in spans])

    def mean(self, values: np.ndarray, seconds: float) -> np.ndarray:
        return ndimage.uniform_filter1d(values, round(seconds * self.rate))

    def band(self, values: np.ndarray, centre: float, width: float) -> np.ndarray:
        """What lies around `centre`, moved to 0 Hz."""
        moved = values * np.exp(-2j * np.pi * centre / self.rate * np.arange(len(values)))
        taps = signal.firwin(round(8 * self.rate / width) | 1, width / 2, fs=self.rate)
        return signal.oaconvolve(moved, taps, "same")

    def frequency(self, values: np.ndarray, centre: float, width: float) -> np.ndarray:
        """An FM discriminator: Hz from `centre`."""
        phase = np.unwrap(np.angle(self.band(values, centre, width)))
        return np.gradient(phase) * self.rate / (2 * np.pi)


class Picture:
    """Two waveforms on the left, and a spectrum on the right."""

    def __init__(self, run: Simulation, begin: float, end: float, unit: str) -> None:
        self.run, self.span, self.unit = run, (begin, end), unit
        self.figure = Figure(figsize=(8.4, 3.3), layout="constrained")
        axes = self.figure.subplot_mosaic("UUUSS;LLLSS")
        self.upper, self.lower, self.right = axes["U"], axes["L"], axes["S"]
        self.lower.set_xlabel(f"Time ({unit})")

    def wave(
        self,
        axes: Axes,
        values: np.ndarray,
        colour: str,
        span: tuple[float, float] | None = None,
        **line: Any,
    ) -> None:
        span = span or self.span
        shown, (begin, end) = self.run.cut(values, *span), np.array(span) / TIME_UNITS[self.unit]
        time = np.linspace(begin, end, len(shown), endpoint=False)
        axes.plot(time, shown, color=colour, **({"linewidth": 1.1} | line))
        axes.set_xlim(begin, end)

    def switch(self, title: str) -> None:
        self.wave(self.upper, self.run.switch > 0.5, TAG)
        self.upper.set(title=title, ylabel="Switch", ylim=(-0.15, 1.5))
        self.upper.set_yticks([0, 1], ["off", "on"])

    def bits(self, bits: str, bit_rate: float) -> None:
        """Writes those of the frame's first bits that are in view, and rules their boundaries."""
        length = 1 / bit_rate / TIME_UNITS[self.unit]
        begin, end = self.upper.get_xlim()
        for index, bit in enumerate(bits):
            left, right = max(index * length, begin), min((index + 1) * length, end)
            if right - left > (end - begin) / 100:
                note(self.upper, (left + right) / 2, bit, weight="bold")
                for axes in (self.upper, self.lower):
                    axes.axvline(index * length, color="#cccccc", linewidth=0.7, zorder=0)

    def spectrum(
        self,
        values: np.ndarray,
        reach: float,
        unit: str,
        colour: str = RECEIVED,
        reference: float | None = None,
        **line: Any,
    ) -> float:
        """Draws it up to `reach` Hz, in dB over `reference` or its own peak, which it returns."""
        is_real = np.isrealobj(values)
        hertz, power = signal.welch(
            values - values.mean() if is_real else values,
            self.run.rate,
            window="blackmanharris",
            nperseg=round((40 if is_real else 100) * self.run.rate / reach),
            detrend=False,
            return_onesided=is_real,
        )
        shown = [at for at in np.argsort(hertz) if abs(hertz[at]) < reach]
        reference, scale = reference or power.max(), FREQUENCY_UNITS[unit]
        decibels = 10 * np.log10(power[shown] / reference)
        self.right.plot(hertz[shown] / scale, decibels, color=colour, linewidth=1.1, **line)
        self.right.set(
            title="Spectrum at the receiver",
            xlabel=f"Frequency ({unit})" if is_real else f"Distance from the carrier ({unit})",
            ylabel="Power (dB)",
            xlim=(0 if is_real else -reach / scale, reach / scale),
        )
        return reference

    def name(self, text: str, x: float, y: float, colour: str = TAG) -> None:
        self.right.text(x, y, text, color=colour, ha="center", va="bottom")


def note(axes: Axes, x: float, text: str, **style: Any) -> None:
    axes.text(x, 0.98, text, transform=axes.get_xaxis_transform(), ha="center", va="top", **style)


def relative(values: np.ndarray) -> np.ndarray:
    return values / np.median(values)


def ook() -> Figure:
    profile = backscatter.load_profile("fm0-sensor", carrier="steady")
    run = Simulation(profile, backscatter.ook_tag, 256e3, packets=40, cnr_db=40)
    picture = Picture(run, -1e-3, 10e-3, "ms")
    picture.switch("The tag sends bits in the line code FM0")
    picture.wave(picture.lower, relative(abs(run.samples)), RECEIVED, linewidth=0.6)
    picture.lower.set(title="Its reflection adds to the carrier", ylabel="Amplitude")
    picture.bits("1010101111", 1000)
    picture.spectrum(run.in_frames(run.samples), 5e3, "kHz")
    picture.name("Carrier", 0, 1, OTHER)
    for side in (-1, 1):
        picture.name("The tag's\ndata", side * 1.6, -34)
    picture.right.set_ylim(-75, 10)
    return picture.figure


def subcarrier() -> Figure:
    tones = (8e3, 14e3)
    profile = backscatter.load_profile("subcarrier-fsk", tones=list(tones))
    run = Simulation(profile, backscatter.subcarrier_tag, 1024e3, packets=4, cnr_db=35)
    picture = Picture(run, 0, 3e-3, "ms")
    picture.switch("The tag toggles slowly for a 0, and fast for a 1")
    time = np.arange(len(run.samples)) / run.rate
    for bit, (tone, colour) in enumerate(zip(tones, (OTHER, RECEIVED), strict=True)):
        mixed = run.samples * np.exp(-2j * np.pi * tone * time) / np.median(abs(run.samples))
        label = f"{tone / 1e3:.0f} kHz: {bit}"
        picture.wave(picture.lower, abs(run.mean(mixed, 1 / 2000)), colour, label=label)
    picture.lower.set(title="The receiver measures both tones", ylabel="Amplitude", ylim=(0, 0.05))
    picture.lower.legend(ncols=2, loc="upper center", borderaxespad=0)
    picture.bits(STANDARD_START, 2000)
    picture.spectrum(run.in_frames(run.samples), 20e3, "kHz")
    picture.name("Carrier", 0, 1, OTHER)
    for side, sideband in ((-1, "Lower"), (1, "Upper")):
        picture.name(f"{sideband} sideband", side * 11, -27)
        for bit, tone in enumerate(tones):
            picture.name(str(bit), side * tone / 1e3, -35)
    picture.right.set_ylim(-70, 10)
    return picture.figure


def fm() -> Figure:
    profile = backscatter.load_profile("fm-overlay", bit_rate=100)
    run = Simulation(profile, backscatter.fm_tag, 1920e3, cnr_db=65)
    picture = Picture(run, 9.4e-3, 10.6e-3, "ms")
    picture.wave(picture.upper, 600 + run.frequency(run.switch, 600e3, 400e3) / 1e3, TAG)
    picture.upper.set(
        title="A tone varies how fast the tag toggles", ylabel="Toggling (kHz)", ylim=(510, 730)
    )
    heard, programme = (run.frequency(run.samples, at, 400e3) / 1e3 for at in (600e3, 0))
    picture.wave(picture.lower, heard, RECEIVED, label="Programme + tone")
    picture.wave(picture.lower, programme, OTHER, label="Programme")
    picture.lower.set(
        title="An FM radio on the tag's channel hears both", ylabel="Offset (kHz)", ylim=(-160, 180)
    )
    picture.lower.legend(ncols=2, loc="upper center", borderaxespad=0)
    picture.bits(STANDARD_START, 100)
    picture.spectrum(run.in_frames(run.samples), 900e3, "kHz")
    picture.name("FM station", 0, 1, OTHER)
    picture.name("The tag's\nchannel", 600, -32)
    picture.name("Mirror\nimage", -600, -32)
    picture.right.set_ylim(-80, 10)
    return picture.figure


def umo() -> Figure:
    profile = backscatter.load_profile("umo")
    run = Simulation(profile, backscatter.umo_tag, 16e6, packets=40, tag_db=-14, cnr_db=45)
    first, second = abs(run.samples).T
    picture = Picture(run, -1e-6, 8e-6, "µs")
    picture.wave(picture.upper, relative(first), OTHER)
    picture.upper.set(
        title="At one antenna, the TV signal hides the tag's bits",
        ylabel="Amplitude",
        ylim=(0, 3.6),
    )
    picture.wave(picture.lower, first / second, RECEIVED, label="Antenna 1 ÷ antenna 2")
    picture.wave(picture.lower, 1 + run.switch / 2, TAG, linestyle=":", label="The tag's switch")
    picture.lower.set(title="Dividing by a second antenna shows them", ylabel="Ratio")
    picture.lower.set_ylim(0.9, 1.85)
    picture.lower.legend(ncols=2, loc="upper center", borderaxespad=0)
    picture.bits(STANDARD_START, 1e6)
    peak = picture.spectrum(np.log(run.in_frames(first / second)), 4e6, "MHz", label="The ratio")
    picture.spectrum(np.log(run.in_frames(first)), 4e6, "MHz", OTHER, peak, label="One antenna")
    picture.name("The tag's data", 2.1, -5, RECEIVED)
    picture.right.set(title="Spectrum of the amplitude's logarithm", ylim=(-30, 8))
    picture.right.legend(ncols=2, loc="upper center", borderaxespad=0)
    return picture.figure


def ucode() -> Figure:
    chip_rate, chips = 10e3, 20
    profile = backscatter.load_profile("ucode", chip_rate=chip_rate, chips_per_bit=chips)
    run = Simulation(profile, backscatter.ucode_tag, 6e6, tag_db=-19)
    power = abs(run.samples) ** 2 / np.mean(abs(run.samples) ** 2)
    picture = Picture(run, -1e-3, 12e-3, "ms")
    picture.switch("The tag alternates for a 1, and rests for a 0")
    code = np.exp(-1j * np.pi * chip_rate / run.rate * np.arange(len(power)))
    picture.wave(picture.lower, abs(run.mean(power * code, chips / chip_rate)), RECEIVED)
    picture.lower.set(
        title="The receiver correlates the TV signal's power with that code", ylabel="Correlation"
    )
    picture.bits(STANDARD_START, chip_rate / chips)
    picture.spectrum(run.in_frames(power), 12e3, "kHz")
    picture.name("The tag's code,\nat half the chip rate", 5, 0.5)
    picture.name("The TV signal's\nown fluctuation", 9.2, -12, OTHER)
    picture.right.set(title="Spectrum of the received power", ylim=(-18, 5))
    return picture.figure


def ble() -> Figure:
    profile = backscatter.load_profile("rble", channel=3, excitation_channel=37)
    run = Simulation(profile, backscatter.ble_tag, 40e6, cnr_db=65)
    tone = -0.25e6  # the exciter sends 0s
    picture = Picture(run, 2e-6, 18e-6, "µs")
    toggling = 8e6 - tone + run.frequency(run.switch, 8e6 - tone, 4e6)
    picture.wave(picture.upper, toggling / 1e6, TAG)
    picture.upper.set(
        title="The tag toggles faster for a 1", ylabel="Toggling (MHz)", ylim=(7.5, 9.3)
    )
    picture.wave(picture.lower, run.frequency(run.samples, 8e6, 3e6) / 1e6, RECEIVED)
    picture.lower.set(
        title="A radio on channel 3 sees a Bluetooth packet", ylabel="Offset (MHz)", ylim=(-1, 1)
    )
    picture.bits("01010101" + f"{0x8E89BED6:032b}"[::-1], 1e6)  # preamble and access address
    picture.spectrum(run.in_frames(run.samples), 13e6, "MHz")
    picture.name("The exciter's tone, on channel 37", 0, 1, OTHER)
    picture.name("The tag's packet,\non channel 3", 7.3, -31)
    picture.name("Mirror\nimage", -8.4, -31)
    picture.right.set_ylim(-80, 10)
    return picture.figure


def gen2() -> Figure:
    profile = backscatter.load_profile("gen2", tags=1, q=0, coding="miller2", link_frequency=100e3)
    run = Simulation(profile, backscatter.gen2_tag, 2.4e6, tag_db=-18, cnr_db=50)
    packets = list(backscatter.decode(profile, run.samples, sample_rate=run.rate))[:4]
    reply, run.start = run.start, packets[0]["time"]
    amplitude = relative(abs(run.samples))
    end = reply - run.start + run.frames[0]["duration"]
    picture = Picture(run, -0.2e-3, end + 0.1e-3, "ms")
    picture.wave(picture.upper, amplitude, RECEIVED, linewidth=0.5)
    picture.upper.set(
        title="The reader dips its carrier, and the tag answers", ylabel="Amplitude", ylim=(0, 1.5)
    )
    for packet, name in zip(packets, ("Query", "RN16", "ACK", "EPC"), strict=True):
        middle = packet["time"] - run.start + packet["duration"] / 2
        colour = TAG if packet["fields"]["sender"] == "tag" else OTHER
        note(picture.upper, middle * 1e3, name, color=colour)
    zoom = (reply - run.start - 0.02e-3, reply - run.start + 0.3e-3)
    picture.wave(picture.lower, amplitude, RECEIVED, zoom)
    picture.lower.set(title="The start of the EPC, enlarged", ylabel="Amplitude")
    picture.spectrum(run.cut(run.samples, reply - run.start, end), 400e3, "kHz")
    picture.name("The reader's carrier", 0, 1, OTHER)
    for side in (-1, 1):
        picture.name("The tag's\nreply", side * 115, -31)
        picture.name("Third\nharmonic", side * 305, -42, OTHER)
    picture.right.set(title="Spectrum during the EPC", ylim=(-70, 10))
    return picture.figure


def backscatter_link() -> Figure:
    """The README's picture."""
    figure = Figure(figsize=(8.4, 1.75), layout="constrained")
    sketch, axes = figure.subplots(1, 2, width_ratios=(5, 4))
    sketch.set(xlim=(0, 10), ylim=(0, 4))
    sketch.set_axis_off()
    source, tag, radio = (
        sketch.text(x, y, text, ha="center", va="center", bbox={"boxstyle": "round", **edge})
        for x, y, text, edge in (
            (1.3, 0.7, "FM, TV, a tone\nor a reader", {"fc": "white", "ec": OTHER}),
            (5, 3.2, "A tag switches\nits antenna", {"fc": "white", "ec": TAG}),
            (8.7, 0.7, "An SDR and\ngr-backscatter", {"fc": "white", "ec": RECEIVED}),
        )
    )
    for begin, end, colour in ((source, radio, OTHER), (source, tag, OTHER), (tag, radio, TAG)):
        ends = {"patchA": begin.get_bbox_patch(), "patchB": end.get_bbox_patch()}
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.5, **ends}
        sketch.annotate("", end.get_position(), begin.get_position(), arrowprops=arrow, zorder=4)
    sketch.text(5, 0.95, "Strong carrier", color=OTHER, ha="center")
    sketch.text(7.1, 2.1, "Weak reflection", color=TAG)

    run = Simulation(backscatter.load_profile("fm0-sensor"), backscatter.ook_tag, 256e3)
    shown = run.cut(relative(run.mean(abs(run.samples), 30e-6)), -1e-3, 10e-3)
    axes.plot(np.linspace(-1, 10, len(shown)), shown, color=RECEIVED, linewidth=0.8)
    axes.set(title="A simulated tag on an FM station", xlabel="Time (ms)", ylabel="Amplitude")
    axes.set(xlim=(-1, 10), ylim=(0.97, 1.16))
    for index, bit in enumerate("1010101111"):
        note(axes, index + 0.5, bit, weight="bold")
    return figure


def save(figure: Figure, path: Path) -> None:
    """With a palette, which keeps the file small."""
    drawn = io.BytesIO()
    figure.savefig(drawn, dpi=DOTS_PER_INCH)
    palette = Image.open(drawn).convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    palette.save(path, optimize=True)


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "images"
    rcParams.update({"font.size": 9, "axes.titlesize": 9.5, "legend.frameon": False})
    for draw in (ook, subcarrier, fm, umo, ucode, ble, gen2):
        save(draw(), folder / f"link-{draw.__name__}.png")
    save(backscatter_link(), folder / "backscatter.png")


if __name__ == "__main__":
    main()
