# SPDX-License-Identifier: GPL-3.0-or-later
# What the generated blocks have in common. A block's table is every_block, overlaid at every depth
# with its role, its link (links.yml) and its own entry. @KEY@ stands for that key of the table.
# A port with an id is for messages.

every_block:
  label: '@title@ @role@'
  flags: [python]

  # The code for a constructor's argument, if that is not just the parameter of the same name.
  # An argument with null is not offered.
  arguments:
    profile: backscatter.load_profile(${profile}, **${settings})
    detector: "'${detector}'"
    input_type: "'${type}'"
    second_rate: ${second_rate if str(input).endswith('_pair') else None}
    packets: (${packets}) or None
    on_frame: null

  # A block has those that its arguments use, in this order. Options map values to labels, and the
  # first is the default. A callback goes to each block that has its method.
  parameters:
    profile: {label: Profile, dtype: string}
    settings: {label: Settings, dtype: raw, default: '{}', hide: "${ 'none' if settings else 'part' }"}
    tag_index: {label: Tag Index, dtype: int, default: '0'}
    source: {label: Rate From, dtype: name, default: '', hide: "${ 'none' if source else 'part' }"}
    sample_rate: {label: Sample Rate, dtype: real, default: samp_rate, asserts: [sample_rate > 0]}
    audio_rate: {label: Audio Rate, dtype: real, default: '48000', asserts: [audio_rate > 0]}
    type: {label: Input, dtype: enum, options: {complex: IQ, float: Envelope}, hide: part}
    input: {label: Input, dtype: enum}
    second_rate:
      label: Second Sample Rate
      dtype: real
      default: samp_rate
      hide: ${ 'none' if str(input).endswith('_pair') else 'all' }
    frequency: {label: Centre Frequency, dtype: real, default: '2402e6'}
    chips: {label: Chips, dtype: int, default: '100', asserts: [chips > 0 and chips % 2 == 0]}
    detector: {label: Detector, dtype: enum, options: {best: Best, paper: As in the paper}}
    audio: {label: Sound Output, dtype: bool, options: &no_yes {'False': 'No', 'True': 'Yes'}}
    keep_bad: {label: Keep Bad Frames, dtype: bool, options: *no_yes, hide: part}
    payloads: {label: Payloads, dtype: raw, default: '[]', callback: 'set_payloads(${payloads})'}
    packets: {label: Frames, dtype: int, default: '0', asserts: [packets >= 0]}
    clock_error_ppm: {label: Clock Error (ppm), dtype: real, default: '0'}
    jitter:
      label: Jitter (chips)
      dtype: real
      default: '0'
      hide: ${ 'none' if jitter else 'part' }
      asserts: [0 <= jitter <= 0.25]
    gap: {label: Gap (s), dtype: real, default: '0.1', asserts: [gap >= 0], callback: 'set_gap(${gap})'}
    seed: {label: Seed, dtype: int, default: '0', hide: part}

  # The generator writes @live@, which names the parameters with callbacks.
  help: |-
    @about@
    @notes@
    @live@
    @profile_help@
  notes: ''
  profile_help: >-
    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile block.
    Settings is a dict that overrides the profile's, such as @example@.
  detector_help: >-
    Leave Detector on Best, unless you want to compare. Keep Bad Frames also lets out frames that
    fail their check or are doubtful.
  status_help: The port status is for a Backscatter Monitor.
  payloads_help: >-
    It cycles through Payloads, a list of hex strings such as ['@payload@'], or sends random ones if
    the list is empty. It ends after Frames frames, or never if that is 0.
  payload: '6869'

roles:
  receiver:
    category: '[Backscatter]/Receivers'
    inputs: [dtype: '${ type }']
    outputs: &packets [id: packets, {id: status, optional: true}]
    notes: '@detector_help@ @status_help@'
  demodulator:
    category: '[Backscatter]/Stages'
    inputs: [dtype: '${ type }']
    outputs: [dtype: float]
  deframer:
    category: '[Backscatter]/Stages'
    parameters: {type: {label: Demodulator's Input}}
    inputs: [dtype: float]
    outputs: *packets
    notes: '@status_help@'
  tag:
    category: '[Backscatter]/Simulation'
    outputs: [dtype: float]
  carrier:
    category: '[Backscatter]/Simulation'
    outputs: [dtype: complex]

# The generator writes the tuples of profiles, such as @with_frequency@.
any_receiver:
  title: Backscatter
  arguments:
    sample_rate: ${'self.%s.sample_rate' % source if source else sample_rate}
    frequency: ${'self.%s.frequency or ' % source if source else ''}${frequency}
    input_type: "'${input.type}'"
    inputs: ${input.ports}
  parameters:
    sample_rate: {hide: "${ 'all' if source else 'none' }", asserts: [source or sample_rate > 0]}
    input:
      options:
        iq: IQ
        real: Envelope or audio
        two_iq: IQ of two antennas
        two_real: Two envelopes or left and right
        iq_pair: IQ of two radios
        audio_pair: Audio of two radios
      option_attributes:
        type: [complex, float, complex, float, complex, float]
        ports: [1, 1, 2, 2, 2, 2]
      asserts:
      - profile not in @with_antennas_2@ or input in ('two_iq', 'two_real')
      - profile not in @of_ble@ or input == 'iq'
    frequency:
      hide: ${ 'none' if profile in @with_frequency@ else 'all' if profile in @without_frequency@ else 'part' }
    detector: {options: {analog: A tag's analog receiver (OOK)}}
    audio:
      hide: ${ 'none' if audio else 'all' if profile in @without_sound@ else 'part' }
  inputs: [{dtype: '${ input.type }', multiplicity: '${ input.ports }'}]
  outputs: [{dtype: float, label: sound, hide: '${ not audio }'}, id: packets, {id: status, optional: true}]
  about: >-
    Decodes the tag of any profile, with the receiver of that profile's link. Each frame comes out
    as a PDU: its data is the payload, and its metadata has the time, the fields and the SNR.
    @detector_help@ @status_help@
  notes: >-
    µmo takes two antennas, FM stereo as audio takes left and right, and FM cooperative takes two
    radios or one IQ capture of both channels. Centre Frequency is for Bluetooth, and Sound Output
    for the FM profiles, at 48 kS/s.

    Rate From may be the ID of a Recording Source or a Radio Source. Its sample rate is then used,
    and its centre frequency if it knows that.
  example: "{'bit_rate': 500}"

plugin_tag:
  title: Plug-in
  parameters: {profile: {default: ''}, jitter: {label: Jitter (steps)}, gap: {default: '0.05'}}
  about: The switch waveform of a modulation of your own, for a Scene. @payloads_help@
  profile_help: >-
    Profile is the ID of a Backscatter Profile block that loads the plug-in, or the name of one that
    is installed. Settings is a dict that overrides the profile's, such as {'bit_rate': 2000}.

# This table stands alone, without every_block.
profile_block:
  label: Backscatter Profile
  category: '[Backscatter]'
  flags: [python, show_id]
  parameters:
    profile: {label: Profile, dtype: enum}
    path:
      label: File
      dtype: file_open
      hide: ${ 'none' if profile == 'file' else 'all' }
      asserts: [profile != 'file' or len(path) > 0]
    plugin:
      label: Plug-in
      dtype: file_open
      default: ''
      hide: ${ 'all' if profile != 'file' else 'none' if plugin else 'part' }
    link: {label: Its Link, dtype: enum, hide: "${ 'part' if profile == 'file' else 'all' }"}

  # The settings with a parameter of their own. Each shows for its @owners@, the links that have it.
  settings:
    bit_rate: {label: Bit Rate, suggest: ['100', '1000', '1600', '3200']}
    line_code:
      label: Line Code
      options:
        "'fm0'": FM0 (a flip marks 0)
        "'fm0-mark'": FM0 (a flip marks 1)
        "'manchester'": Manchester
        "'miller'": Miller
        "'miller2'": Miller 2
        "'miller4'": Miller 4
        "'miller8'": Miller 8
        "'nrz'": NRZ
        "'nrzi'": NRZI
        "'uart'": UART
        "'pam4'": 4-PAM
        "'pam8'": 8-PAM
    offset: {label: Carrier Offset (Hz)}
    tones: {label: Tones (Hz)}
    shift: {label: Shift (Hz), suggest: ['400e3', '600e3']}
    deviation: {label: Deviation (Hz)}
    repeats: {label: Repeats}
    chip_rate: {label: Chip Rate, suggest: ['1e3', '10e3', '100e3']}
    chips_per_bit: {label: Chips per Bit}
    channel: {label: Channel, suggest: ['37', '38', '39']}
    repetition: {label: Repetition, suggest: ['1', '2', '4', '8']}
    access_address: {label: Access Address}
  setting:
    dtype: raw
    options: {None: The profile's}
    hide: >-
      ${ 'all' if (link if profile == 'file' else profile.link) not in @owners@
      else 'part' if @setting@ is None else 'none' }
    code: |-
      % if own in @owners@ and @setting@() is not None:
          @setting@=${@setting@},
      % endif
  more_settings: {label: More Settings}

  value: ${ path if profile == 'file' else str(profile) }
  var_make: |-
    <% own = link if profile == 'file' else profile.link %>\
    self.${id} = ${id} = backscatter.load_profile(
        ${path if profile == 'file' else repr(str(profile))},
    % if profile == 'file' and plugin():
        plugin=${plugin},
    % endif
    @settings@
        **${settings},
    )
  help: >-
    A profile describes a tag: how it modulates, how fast, and what its frame holds. This block
    holds one for several blocks to share, so that a tag and its receiver cannot disagree. Type this
    block's ID as their Profile.

    Only the settings of the profile's link are shown; for a file, choose Its Link to see them. Pick
    a value from a list, or type one. More Settings is a dict of any others, such as
    {'clock_tolerance': 0.05}. `gr_backscatter list PROFILE` explains them all.

    For a modulation of your own, choose its Python file as Plug-in. File is then a profile with
    that link, or just the link's name for the standard frame.
