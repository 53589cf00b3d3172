# SPDX-License-Identifier: GPL-3.0-or-later
# Each link's words, and where its blocks differ from shared.yml. The public block LINK_NAME has the
# entry NAME here, and the role of that name unless `like` gives another.
#
# Menus list links and profiles in this order, and the first is the default. A built-in profile
# without a label follows those of its link, under its name.

ook:
  title: OOK
  profiles:
    fm0-sensor: FM0 sensor on FM
    tv-ambient: Ambient TV
    tudelft-t2t: TU Delft tag-to-tag
    em4100: EM4100
    fdx-b: FDX-B
    felica: FeliCa
    pam4-sensor: 4-PAM sensor on FM
  example: "{'bit_rate': 500, 'offset': 300e3}"
  parameters: {detector: {options: {analog: A tag's analog receiver}}}
  receiver:
    about: >-
      Decodes a tag that on-off keys an FM station, TV or a steady carrier. Each frame comes out as
      a PDU: its data is the payload, and its metadata has the time, the fields, the SNR and the
      clock error.
  demodulator: {}
  deframer: {}
  tag:
    about: A tag's switch waveform, from 0 to 1, for a Scene. @payloads_help@
    payload: 53c5

fm:
  title: FM Backscatter
  short_title: FM
  profiles: {fm-overlay: FM overlay, fm-stereo: FM stereo, fm-cooperative: FM cooperative}
  example: "{'bit_rate': 100, 'shift': 400e3}"
  arguments: {input_type: "'${input.type}'"}
  parameters:
    input:
      options:
        iq: IQ
        audio: Audio
        left_right: Left and right audio
        audio_pair: Audio of two radios
        iq_pair: IQ of two radios
      option_attributes: {type: [complex, float, float, float, complex], ports: [1, 1, 2, 2, 2]}
  input_help: >-
    The input is a capture as IQ, or audio from an FM radio. fm-stereo needs left and right audio.
    fm-cooperative takes the tag's channel at the first input and the station at the second, or one
    IQ capture of both.
  scene_help: >-
    The sample rate must hold both sidebands: 1.92e6 for the built-in profiles. Stereo and sound
    need a quieter Scene than its default: set its Carrier to Noise to 57 dB.
  receiver:
    inputs: &fm_inputs [{dtype: '${ input.type }', multiplicity: '${ input.ports }'}]
    outputs: [{dtype: float, label: sound, hide: '${ not audio }'}, id: packets, {id: status, optional: true}]
    about: >-
      Decodes a tag that moves an FM station to another channel and adds tones or sound to it. Each
      frame comes out as a PDU. Sound Output adds the tag's audio at 48 kS/s, for an Audio Sink.

      @input_help@

      From IQ that holds the station, it learns each tag's waveforms from its strong frames, and
      then reads it far weaker. `gr_backscatter decode --save-profile` saves them in a profile.
  demodulator:
    inputs: *fm_inputs
  deframer: {}
  tag:
    about: >-
      A tag's switch waveform for a Scene: a square wave at the profile's shift, frequency-modulated
      with tones. @payloads_help@

      @scene_help@

      Settings can give it the faults of a real tag, such as {'shift_error': 1500,
      'coupling_hz': 20, 'tone_phases': [90] * 16}.
  sound_tag:
    like: tag
    arguments: {seed: null, gap: null, jitter: null}
    inputs: [dtype: float]
    about: Turns audio within ±1 into a tag's switch waveform, for a Scene.
    notes: '@scene_help@'
    example: "{'shift': 400e3}"

umo:
  title: µmo
  profiles: {umo: µmo}
  example: "{'bit_rate': 100e3}"
  parameters: {gap: {default: '0.001'}}
  receiver:
    inputs: &antennas [{dtype: '${ type }', multiplicity: 2}]
    about: >-
      Decodes a fast tag on a TV carrier by cancelling the carrier between two antennas. The inputs
      must be sampled together, as two channels of one radio are. Each frame comes out as a PDU.
  demodulator:
    inputs: *antennas
  deframer: {}
  tag:
    about: A tag's switch waveform, for a Scene with two antennas. @payloads_help@

ucode:
  title: µcode
  profiles: {ucode: µcode}
  example: "{'chip_rate': 10e3, 'other_chip_rates': [20e3, 40e3]}"
  receiver:
    about: >-
      Decodes tags that send alternating chips for a 1 and nothing for a 0, on a TV carrier or an
      RFID reader. Several can send at once if their chip rates are even multiples of each other.
      Each frame comes out as a PDU, with its chip rate.
  demodulator: {}
  correlator:
    like: stage
    inputs: [dtype: '${ type }']
    outputs: [dtype: float]
    about: >-
      The paper's correlator. For each run of Chips chips it gives |I| + |Q| of the envelope. It
      needs no chip timing: alternating chips that differ by 1 give Chips at any offset.
    example: "{'chip_rate': 10e3}"
  deframer: {}
  tag:
    about: One tag's switch waveform, for a Scene. @payloads_help@
    example: "{'chip_rate': 50e3}"

subcarrier:
  title: Subcarrier
  profiles: {subcarrier-fsk: FSK template, pico-fsk: Pico FSK}
  example: "{'tones': [70, 150], 'bit_rate': 40}"
  parameters: {type: {options: {float: Real}}, detector: {options: {paper: Textbook}}}
  receiver:
    about: >-
      Decodes a tag that toggles its switch at a tone: FSK, OOK or BPSK, or analog sensors whose
      frequency is their reading. Each frame or reading comes out as a PDU: its data is the payload,
      and its metadata has the time, the fields and the SNR.
  demodulator: {}
  deframer:
    parameters: {sample_rate: {label: Demodulator's Rate}}
  tag:
    about: A tag's switch waveform, from 0 to 1, for a Scene. @payloads_help@

ble:
  title: Bluetooth LE
  profiles: {ble: Bluetooth LE, rble: RBLE tag}
  example: "{'channel': 38}"
  payloads_help: >-
    Payloads is a list of hex strings: the tag's data, or for the profile ble whole PDUs. They are
    random if it is empty. Frames of 0 never ends.
  receiver:
    arguments: {input_type: null}
    parameters: &ble_rate {sample_rate: {asserts: [sample_rate >= 1e6]}}
    inputs: [dtype: complex, {id: commands, optional: true}]
    about: >-
      Decodes Bluetooth LE 1M packets from radios and from tags, on every channel in the capture.
      Each comes out as a PDU. The profile rble also recovers a tag's data. With a Centre Frequency
      of 0, the profile's channel must be at the centre.
    status_help: The port status is for a Backscatter Monitor, and commands for an RBLE Controller.
    example: "{'access_address': 0x50654C8A, 'crc_init': 0x123456}"
  channelizer:
    like: demodulator
    parameters: *ble_rate
    inputs: [dtype: complex]
    outputs: [dtype: complex]
  deframer:
    parameters: *ble_rate
    inputs: [dtype: complex]
    about: Use the Backscatter Deframer. This one follows the @title@ Channelizer.
  tag: &ble_tag
    parameters: {profile: {default: rble}, gap: {default: '0.01'}}
    about: >-
      The switch waveform of an RBLE tag, for a Scene whose carrier is a Bluetooth LE Transmitter.
      Give both blocks the same parameters, so that they keep in step. @payloads_help@
    example: "{'channel': 5, 'repetition': 2}"
  transmitter:
    <<: *ble_tag
    like: carrier
    about: >-
      A simulated Bluetooth radio. It sends the tone that a tag reflects, for the carrier input of a
      Scene. With the profile ble it sends the packets itself. Give it and the Bluetooth LE Tag the
      same parameters, so that they keep in step. @payloads_help@

gen2:
  title: EPC Gen2
  profiles: {gen2: EPC Gen2}
  parameters:
    detector: {options: {paper: As in a textbook}}
    payloads: {label: EPCs}
    packets: {label: Reads}
    gap: {default: '0.001'}
  profile_help: >-
    Profile is gen2, the path of a YAML file, or the ID of a Backscatter Profile block. Settings is
    a dict that overrides the profile's, such as {'tags': 2, 'coding': 'fm0',
    'link_frequency': 40e3}.
  payloads_help: >-
    Give the reader and all its tags the same parameters, so that they keep in step. EPCs is a list
    of hex strings, which the tags take in turn; they are random if it is empty. Reads of 0 never
    ends.
  receiver:
    arguments: {profile: 'backscatter.load_profile(${profile})'}
    parameters: {sample_rate: {asserts: [sample_rate >= 160e3]}}
    about: >-
      Listens to a UHF RFID reader and its tags, and needs no settings. Each command and each reply
      comes out as a PDU. A tag's has its level, phase and link frequency. The sample rate must be
      at least 3 times the link frequency; 2.4 MS/s suits every reader.
    status_help: The port status is for a Backscatter Monitor, which then shows the inventory.
    profile_help: ''
  tag:
    arguments:
      profile: backscatter.load_profile(${profile}, **dict(${settings}, tag_index=${tag_index}))
    about: >-
      The switch of one simulated tag, for a Scene. The profile has 3 tags unless its settings say
      otherwise. Use a block for each, with a Tag Index from 0 up.
    notes: '@payloads_help@'
  reader:
    like: carrier
    about: A simulated reader that takes inventory again and again, for the carrier input of a Scene.
    notes: '@payloads_help@'
