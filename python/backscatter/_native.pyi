# SPDX-License-Identifier: GPL-3.0-or-later
# The types of bindings/, file by file. tests/test_types.py compares them with the built module.
# Final marks what is read-only. A Sequence is copied each way, and cannot be a bytes object.
from collections.abc import Callable, Sequence
from typing import Any, Final, TypeAlias

from gnuradio import gr
from numpy.typing import NDArray

_Pmt: TypeAlias = Any  # GNU Radio has no type stubs

class _Enum:
    name: Final[str]
    value: Final[int]

# log.cc

class complaints:
    def __init__(self, block: gr.basic_block) -> None: ...
    def last(self) -> tuple[bytes, bool]: ...

def hide_log() -> None: ...

# pdus.cc

def make_pdu(metadata: dict[str, Any], data: bytes, /) -> _Pmt: ...
def to_pmt(value: object, /) -> _Pmt: ...
def read_pdu(pdu: _Pmt, /) -> dict[str, Any]: ...
def json_of(value: object, /) -> str | None: ...

class packet_sink(gr.block):
    def __init__(
        self, function: Callable[[dict[str, Any]], object], after_burst: Callable[[], object] | None
    ) -> None: ...

# ports.cc

def expose_input(
    outer: gr.basic_block, port: str, inner: gr.basic_block, inner_port: str, /
) -> None: ...
def expose_output(outer: gr.basic_block, port: str, inner: gr.basic_block, /) -> None: ...

# probes.cc

class message_probe(gr.block):
    def __init__(self, limit: int) -> None: ...
    def take(self) -> list[_Pmt]: ...
    def messages_seen(self) -> int: ...

class sample_probe(gr.sync_block):
    def __init__(self, is_complex: bool, length: int, limit: int) -> None: ...
    def take(self) -> bytes: ...
    def samples_seen(self) -> int: ...

# frames.cc

class code_branch:
    def __init__(self, chips: Sequence[int], next_state: int) -> None: ...

class frame_place:
    def __init__(self, offset: int, is_shifted: bool) -> None: ...

class crc_model:
    def __init__(self, width: int, poly: int, init: int, xor_out: int, reflect: bool) -> None: ...

class frame_rule:
    class kind(_Enum):
        CONSTANT: Final[frame_rule.kind]
        CRC: Final[frame_rule.kind]
        SUM: Final[frame_rule.kind]
        XOR: Final[frame_rule.kind]

    type: frame_rule.kind
    at: frame_place
    width: int
    swap_bytes: bool
    first: frame_place
    end: frame_place
    word_bits: int
    stride: int
    init: int
    xor_out: int
    crc: crc_model
    def __init__(self) -> None: ...

class length_rule:
    def __init__(
        self, at: int, width: int, swap_bytes: bool, factor: int, offset: int, most: int
    ) -> None: ...

class layer_edge:
    def __init__(self, bits: int, is_from_end: bool) -> None: ...

class frame_layer:
    class kind(_Enum):
        WHITENING: Final[frame_layer.kind]
        BLOCK: Final[frame_layer.kind]
        CONVOLUTION: Final[frame_layer.kind]

    type: frame_layer.kind
    mask: Sequence[int]
    data_bits: int
    taps: Sequence[tuple[int, int]]
    code: Sequence[Sequence[code_branch]]
    tail_bits: int
    first: layer_edge
    end: layer_edge
    def __init__(self) -> None: ...

class frame_layout:
    sync: Sequence[int]
    lsb_first: bool
    fixed_bits: int
    length: length_rule | None
    header_bits: int
    rules: Sequence[frame_rule]
    layers: Sequence[frame_layer]
    def __init__(self) -> None: ...

class frame_format:
    def __init__(self, layout: frame_layout) -> None: ...
    def longest(self) -> int: ...
    def completed(self, own: bytes, /) -> bytes: ...
    def to_air(self, own: bytes, /) -> bytes: ...
    def from_air(self, air: bytes, /) -> bytes: ...

class frame_check:
    def has_decisive_check(self) -> bool: ...
    def set_format(self, format: frame_format, /) -> None: ...

# stages.cc

class converter_design:
    output_rate: Final[float]
    def check(self) -> None: ...

class converter(gr.block):
    def __init__(
        self,
        design: converter_design,
        redesign: Callable[[_Pmt], converter_design | None] | None = ...,
        input_width: int = ...,
        output_width: int = ...,
    ) -> None: ...
    def change(self, changes: _Pmt) -> None: ...
    def findings(self) -> dict[str, float]: ...
    def failure(self) -> str: ...

def chained(first: converter_design, second: converter_design) -> converter_design: ...
def copier(rate: float, width: int) -> converter_design: ...
def resampler(from_rate: float, to_rate: float, is_complex: bool) -> converter_design: ...

class time_origin:
    seconds: Final[float]
    utc_at_start: Final[float | None]

class deframer_design:
    legend: _Pmt
    def check(self) -> None: ...

class path_point:
    time: Final[float]
    path: Final[complex]

class deframer(gr.block):
    def __init__(
        self,
        design: deframer_design,
        redesign: Callable[[_Pmt], deframer_design | None] | None = ...,
        input_width: int = ...,
    ) -> None: ...
    def change(self, changes: _Pmt) -> None: ...
    def findings(self) -> dict[str, float]: ...
    def failure(self) -> str: ...
    def outcomes(self) -> dict[str, int]: ...
    def trace_with(
        self, tracer: Callable[[_Pmt, list[path_point], time_origin], list[_Pmt]]
    ) -> None: ...

def columns_to_tags(width: int) -> gr.sync_block: ...
def tags_to_columns(width: int) -> gr.sync_block: ...

# receiving.cc

class envelope_config:
    sample_rate: float
    chip_rate: float
    samples_per_chip: int
    iq_input: bool
    taps: Sequence[complex]
    decimation: int
    is_steady: bool
    may_be_steady: bool
    cancel_interference: bool
    slowest_square_hz: float
    cancel_ripple: bool
    stations: int
    offset: float
    channel_width: float
    whiten: bool
    broadcast_taps: Sequence[complex]
    broadcasts: Sequence[str]
    def __init__(self) -> None: ...

def envelope_detector(config: envelope_config, branches: int = ...) -> converter_design: ...

class deframer_config(frame_check):
    samples_per_chip: int
    chip_rate: float
    levels: Sequence[float]
    tones: int
    line_code: Sequence[Sequence[code_branch]]
    sync_chips: Sequence[int]
    other_syncs: Sequence[deframer_config]
    state_after_sync: int
    closing_bit: float
    longest_run: int
    preamble_chips: Sequence[int]
    polarity: int
    is_matched: bool
    is_centred: bool
    is_envelope: bool
    may_turn: bool
    tone_ranges: Sequence[float]
    tone_spacing: float
    is_bpsk: bool
    may_droop: bool
    trace_spacing: float
    traces_path: bool
    has_path_squares: bool
    scouts: bool
    clock_tolerance: float
    false_alarms_per_chip: float
    min_confidence: float
    robust: bool
    keep_bad: bool
    def __init__(self) -> None: ...

class collided_tones:
    amplitude: Final[float]
    phase: Final[float]
    chip_snr: Final[float]
    error: Final[float]

class detection:
    tones: Final[collided_tones | None]
    bits: Final[bytes]
    start: Final[float]
    end: Final[float]
    clock_error: Final[float]
    level_off: Final[float]
    level_on: Final[float]
    phase_step: Final[float]
    chip_snr: Final[float]
    notes: Final[list[float]]
    confidence: Final[float]
    branches: Final[int]
    intact: Final[bool]

def chip_deframer(
    config: deframer_config, make_pdu: Callable[[detection, time_origin], _Pmt], branches: int
) -> deframer_design: ...

# plugins.cc

class window_config:
    sample_rate: float
    symbol_rate: float
    offset: float
    follows_carrier: bool
    symbols: int
    positions: int
    samples_per_symbol: int
    margin: int
    def __init__(self) -> None: ...

def symbol_demodulator(
    config: window_config, score: Callable[[bytes], bytes]
) -> converter_design: ...
def symbol_deframer(
    config: deframer_config, make_pdu: Callable[[detection, time_origin], _Pmt]
) -> deframer_design: ...

# sources.cc

class number(_Enum):
    FLOAT: Final[number]
    SIGNED: Final[number]
    UNSIGNED: Final[number]

class sample_format:
    def __init__(
        self, type: number, bytes: int, is_complex: bool, big_endian: bool, scale: float
    ) -> None: ...

class segment:
    def __init__(
        self,
        first_byte: int,
        samples: int,
        after_gap: bool,
        utc: float | None,
        after_break: bool = ...,
        retuned_to: float | None = ...,
    ) -> None: ...

class reader_config:
    def __init__(
        self,
        storage: int | NDArray[Any],
        format: sample_format,
        stored_channels: int,
        channels: Sequence[int],
        segments: Sequence[segment],
        prefix: bytes = ...,
    ) -> None: ...

class source_options:
    sample_rate: float
    max_samples: int
    swap_iq: bool
    live: bool
    stall_seconds: float
    pauses_are_gaps: bool
    offset_tuned: bool
    def __init__(self) -> None: ...

class source_state(_Enum):
    RUNNING: Final[source_state]
    ENDED: Final[source_state]
    STALLED: Final[source_state]
    CLOSED: Final[source_state]

class signal_levels:
    peak: Final[float]
    loudest_power: Final[float]
    worst_clipping: Final[float]

class source_status:
    now: Final[source_state]
    samples: Final[int]
    repaired: Final[int]
    gaps: Final[int]
    levels: Final[signal_levels]

def has_finished(block: gr.basic_block, /) -> bool: ...

class sample_reader(gr.sync_block):
    def __init__(self, config: reader_config, options: source_options) -> None: ...
    def end_stream(self) -> None: ...
    def note_retune(self, frequency: float) -> None: ...
    def status(self) -> source_status: ...
    def failure(self) -> str: ...

class radio_guard(gr.block):
    def __init__(self, channels: int, options: source_options) -> None: ...
    def end_stream(self) -> None: ...
    def note_retune(self, frequency: float) -> None: ...
    def status(self) -> source_status: ...
    def failure(self) -> str: ...

class file_writer(gr.sync_block):
    def __init__(self, descriptor: int, item_size: int, sample_rate: float = ...) -> None: ...
    def items_written(self) -> int: ...
    def captures(self, limit: int, /) -> list[tuple[int, float | None]]: ...
    def failure(self) -> str: ...

# transmitting.cc

class transmit_config:
    sample_rate: float
    amplitude: float
    shift: float
    max_samples: int
    padding: int
    is_paced: bool
    slack_seconds: float
    def __init__(self) -> None: ...

class transmit_status:
    is_running: Final[bool]
    samples: Final[int]
    overdriven: Final[int]
    underruns: Final[int]
    blocked_seconds: Final[float]

class transmit_gate(gr.block):
    def __init__(self, config: transmit_config) -> None: ...
    def end_stream(self) -> None: ...
    def status(self) -> transmit_status: ...

# fm.cc

FM_AUDIO_RATE: Final[float]

class fm_config:
    sample_rate: float
    offset: float
    shift: float
    deviation: float
    tag_half_width: float
    cancel_station: bool
    use_mirror: bool
    keep_sidebands: bool
    stereo: bool
    follow_subcarrier: bool
    def __init__(self) -> None: ...

def fm_sidebands(config: fm_config) -> converter_design: ...
def fm_detector(config: fm_config) -> converter_design: ...

class programme_match:
    seconds: Final[float]
    delay: Final[float]
    drift: Final[float]
    gain: Final[float]

class programme_canceller(gr.block):
    def __init__(self, max_delay_seconds: float, adapts: bool) -> None: ...
    def match(self) -> programme_match: ...

class tone_plan:
    def __init__(
        self,
        harmonics: Sequence[int],
        bits_per_group: int,
        symbol_rate: int,
        gains: Sequence[complex],
    ) -> None: ...

class high_pass:
    def __init__(self, hz: float, q: float) -> None: ...

class tone_config(frame_check):
    plan: tone_plan
    known_bits: Sequence[int]
    max_frame_bits: int
    repeats: int
    matched_deviation: float
    shift: float
    shift_error: float
    clock_error: float
    coupling: high_pass
    min_confidence: float
    equalise: bool
    keep_bad: bool
    def __init__(self) -> None: ...

class fm_levels:
    channel: Final[float]
    station: Final[float]
    sideband: Final[float]
    phase: Final[float]
    tag_to_noise: Final[float]

class tone_detection:
    bits: Final[list[int]]
    start: Final[float]
    end: Final[float]
    clock_error: Final[float]
    tone_snr: Final[float]
    confidence: Final[float]
    copies: Final[int]
    intact: Final[bool]
    is_matched: Final[bool]
    levels: Final[fm_levels | None]

def tone_deframer(
    config: tone_config, make_pdu: Callable[[tone_detection, time_origin], _Pmt]
) -> deframer_design: ...
def tone_source(
    sample_rate: float, plan: tone_plan, next_burst: Callable[[], burst | None]
) -> switch_source: ...

class oscillator_config:
    sample_rate: float
    shift: float
    deviation: float
    clock_error: float
    reach: float
    headroom: float
    stereo: bool
    pilot: bool
    def __init__(self) -> None: ...

class fm_oscillator(gr.sync_block):
    def __init__(self, config: oscillator_config) -> None: ...

# simulation.cc

class carrier_loop(gr.sync_block):
    def __init__(self, config: reader_config, dc: complex) -> None: ...
    def failure(self) -> str: ...

class station_config:
    sample_rate: float
    offset: float
    deviation: float
    stereo: bool
    difference: float
    seed: int
    def __init__(self) -> None: ...

class fm_station(gr.sync_block):
    def __init__(self, config: station_config) -> None: ...

class noise_source(gr.sync_block):
    def __init__(self, seed: int) -> None: ...

class antenna_paths:
    def __init__(self, direct: complex, tags: Sequence[complex]) -> None: ...

class fading_config:
    def __init__(self, turns_per_sample: float, scattered_share: float) -> None: ...

class room_config:
    doppler_turns: float
    swing_turns: float
    walker: float
    walker_turns: float
    fan: float
    fan_turns: float
    fan_swing: float
    lamp: float
    mains_turns: float
    spur: float
    spur_turns: float
    burst_power: float
    burst_samples: float
    burst_share: float
    def __init__(self) -> None: ...

class reflector(gr.block):
    def __init__(
        self,
        antennas: Sequence[antenna_paths],
        noise_power: float,
        seed: int,
        fading: fading_config,
        room: room_config,
    ) -> None: ...
    def change(self, antennas: Sequence[antenna_paths], noise_power: float) -> None: ...

class edge_jitter:
    def __init__(self, lateness: Sequence[float]) -> None: ...

class burst:
    def __init__(
        self,
        idle_seconds: float,
        chips: Sequence[int],
        chip_seconds: float,
        jitter: edge_jitter = ...,
    ) -> None: ...

class front_end_config:
    gain: float
    turns_per_sample: float
    dc: complex
    drift: float
    phase_walk: float
    hop_samples: float
    hop_turns: float
    step_samples: float
    step_gain: float
    seed: int
    bits: int
    def __init__(self) -> None: ...

class front_end(gr.sync_block):
    def __init__(self, config: front_end_config) -> None: ...

class switch_source(gr.sync_block):
    def __init__(self, sample_rate: float, next_burst: Callable[[], burst | None]) -> None: ...
    def failure(self) -> str: ...

class exciter_burst:
    def __init__(self, burst: fsk_burst, excites: bool) -> None: ...

class rble_radio(gr.sync_block):
    def __init__(
        self,
        sample_rate: float,
        next_burst: Callable[[], exciter_burst],
        take_command: Callable[[_Pmt], None],
    ) -> None: ...

class rble_relay(gr.block):
    def __init__(
        self, on_packet: Callable[[_Pmt], _Pmt], on_excitation: Callable[[_Pmt], _Pmt]
    ) -> None: ...

# ble.cc

BLE_WIDE_RATE: Final[float]

def ble_whitening(channel: int, bytes: int) -> list[int]: ...
def ble_crc(pdu: Sequence[int], init: int) -> list[int]: ...

class ble_layout(_Enum):
    ROWS: Final[ble_layout]
    IN_TURN: Final[ble_layout]
    CAPTURE: Final[ble_layout]

class ble_channel:
    def __init__(self, index: int, swapped_index: int | None, offset: float) -> None: ...

def ble_splitter(
    sample_rate: float, channels: Sequence[ble_channel], layout: ble_layout
) -> converter_design: ...

class ble_config:
    channels: Sequence[ble_channel]
    access_address: int
    crc_init: int
    excitation_channel: int | None
    discriminates: bool
    keep_bad: bool
    def __init__(self) -> None: ...
    def set_repetition(self, repetition: int, /) -> None: ...

class ble_detection:
    pdu: Final[list[int]]
    crc: Final[list[int]]
    start: Final[float]
    end: Final[float]
    channel: Final[int]
    power: Final[float]
    eb_n0: Final[float]
    frequency_offset: Final[float]
    modulation_index: Final[float]
    intact: Final[bool]
    repaired: Final[bool]

def ble_deframer(
    config: ble_config, layout: ble_layout, make_pdu: Callable[[ble_detection, time_origin], _Pmt]
) -> deframer_design: ...

class pulse:
    start: Final[float]
    duration: Final[float]

def pulse_deframer(
    sample_rate: float, make_pdu: Callable[[pulse, time_origin], _Pmt]
) -> deframer_design: ...

class fsk_shape(_Enum):
    GAUSSIAN: Final[fsk_shape]
    CONTINUOUS: Final[fsk_shape]
    FREE_CLOCKS: Final[fsk_shape]

class fsk_burst:
    def __init__(
        self,
        idle_seconds: float,
        frequencies: Sequence[float],
        bit_seconds: float,
        jitter: edge_jitter = ...,
    ) -> None: ...

def fsk_source(
    sample_rate: float,
    shape: fsk_shape,
    reach: float | None,
    next_burst: Callable[[], fsk_burst | None],
) -> switch_source: ...

# gen2.cc

GEN2_MOST_COUNTED_TAGS: Final[int]
GEN2_LEAST_SAMPLES_PER_PERIOD: Final[float]

class gen2_config:
    profile_name: str
    sample_rate: float
    iq_input: bool
    is_textbook: bool
    traces_path: bool
    keep_bad: bool
    def __init__(self) -> None: ...

class gen2_levels:
    path_db: Final[float]
    phase_degrees: Final[float]
    in_phase_db: Final[float]
    eb_n0_db: Final[float]
    link_frequency: Final[float]

class gen2_tag_record:
    epc: Final[bytes]
    reads: Final[int]
    levels: Final[gen2_levels]

class gen2_inventory:
    tags: Final[list[gen2_tag_record]]
    known_tags: Final[int]
    forgotten_tags: Final[int]
    commands: Final[int]
    replies: Final[int]
    empty_slots: Final[int]
    single_slots: Final[int]
    collided_slots: Final[int]
    missed_link_frequency: Final[float]

class gen2_listener:
    def __init__(self) -> None: ...
    def deframer(self, config: gen2_config) -> deframer_design: ...
    def inventory(self) -> gen2_inventory: ...

class gen2_event:
    start: Final[float]
    end: Final[float]
    bits: Final[bytes]
    is_answered: Final[bool]
    levels: Final[gen2_levels]

def gen2_event_deframer(
    config: gen2_config, make_pdu: Callable[[gen2_event, time_origin], _Pmt]
) -> deframer_design: ...

class gen2_passage:
    def __init__(self, edges: Sequence[float], seconds: float) -> None: ...

class gen2_transmitter(gr.sync_block):
    def __init__(
        self,
        sample_rate: float,
        edge_seconds: float,
        depth: float,
        next_passage: Callable[[], gen2_passage | None],
    ) -> None: ...
    def failure(self) -> str: ...

class gen2_heard_command:
    bits: Final[bytes]
    start: Final[float]
    end: Final[float]
    rtcal: Final[float]
    trcal: Final[float]
    powered_since: Final[float]
    off_seconds: Final[float]

class gen2_tag_reply:
    def __init__(
        self, tag: int, start: float, chip_seconds: float, chips: Sequence[int]
    ) -> None: ...

class gen2_tag_switches(gr.sync_block):
    def __init__(
        self,
        sample_rate: float,
        tags: int,
        respond: Callable[[gen2_heard_command], list[gen2_tag_reply]],
    ) -> None: ...
    def failure(self) -> str: ...

# subcarrier.cc

class band_plan:
    def __init__(
        self,
        centre: float,
        passes: float,
        stop: float,
        decimation: int,
        stop_db: float,
        beside: float,
        has_carrier: bool,
        /,
    ) -> None: ...

class sideband_plan:
    def __init__(self, band: band_plan, is_lower: bool, original: band_plan | None, /) -> None: ...

class carrier_kind(_Enum):
    NONE: Final[carrier_kind]
    STEADY: Final[carrier_kind]
    ENVELOPE: Final[carrier_kind]
    LEVEL: Final[carrier_kind]

class channel_plan:
    sample_rate: float
    whole: band_plan
    carrier: carrier_kind
    carrier_band: band_plan
    carrier_offset: float
    carrier_search_seconds: float
    highest_tone: float
    cancel_interference: bool
    chip_rate: float
    lowest_tone: float
    broadcasts: Sequence[str]
    sidebands: Sequence[sideband_plan]
    tones: Sequence[band_plan]
    def __init__(self) -> None: ...

class keying_config:
    SAMPLES_PER_CHIP: Final[int]
    channels: channel_plan
    gives_path_squares: bool
    is_bpsk: bool
    gives_sidebands: bool
    chip_rate: float
    hop_chips: int
    chip_correlation: float
    common_range_hz: float
    separate_range_hz: float
    def __init__(self) -> None: ...

def subcarrier_detector(config: keying_config) -> converter_design: ...

class sensor_config:
    channels: channel_plan
    bands: Sequence[tuple[float, float]]
    tones: Sequence[float]
    interval: float
    false_alarms_per_reading: float
    traces_path: bool
    def __init__(self) -> None: ...

class sensor_reading:
    sensor: Final[int]
    start: Final[float]
    end: Final[float]
    hz: Final[float]
    uncertainty_hz: Final[float]
    energy_to_noise: Final[float]
    notes: Final[list[float]]
    amplitude: Final[float]

def sensor_reader(
    config: sensor_config, make_pdu: Callable[[sensor_reading, time_origin], _Pmt]
) -> deframer_design: ...

class switch_tone:
    def __init__(self, hz: float, is_inverted: bool, /) -> None: ...

class tone_burst:
    def __init__(self, chips: burst, tones: Sequence[switch_tone], /) -> None: ...

def subcarrier_source(
    sample_rate: float, next_burst: Callable[[], tone_burst | None]
) -> switch_source: ...

# ambient.cc

class comparator_config:
    samples_per_chip: int
    is_power: bool
    average_chips: float
    threshold_chips: float
    dead_band: float
    longest_run_chips: float
    def __init__(self) -> None: ...

def analog_receiver(envelope: envelope_config, config: comparator_config) -> converter_design: ...
def umo_detector(sample_rate: float, chip_rate: float, projects: bool) -> converter_design: ...

class ucode_config(frame_check):
    envelope_rate: float
    is_power: bool
    chip_rates: Sequence[float]
    chips_per_bit: int
    known_bits: Sequence[int]
    preamble_bits: int
    clock_tolerance: float
    min_confidence: float
    votes: bool
    keep_bad: bool
    def __init__(self) -> None: ...

class ucode_detection:
    bits: Final[list[int]]
    start: Final[float]
    end: Final[float]
    chip_rate: Final[float]
    clock_error: Final[float]
    snr: Final[float]
    amplitude: Final[float]
    tag_phase: Final[float]
    path: Final[float]
    notes: Final[list[float]]
    confidence: Final[float]
    intact: Final[bool]

def ucode_deframer(
    config: ucode_config, make_pdu: Callable[[ucode_detection, time_origin], _Pmt], branches: int
) -> deframer_design: ...
def ucode_correlator(
    envelope_rate: float, chip_rate: float, chips: int, is_power: bool
) -> converter_design: ...
