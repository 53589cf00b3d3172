# SPDX-License-Identifier: GPL-3.0-or-later
# What the generated blocks have in common. A block's table is every_block, overlaid at every depth
# with its role, its link (links.yml) and its own entry. @KEY@ stands for that key of the table.
# A port with an id is for messages.

# GRC runs a callback if it has `self.` and a variable's name in it, so a comment will do. And it
# underlines a parameter whose id is in one as live, so the id is in capitals.
fixed_callback: >-
  warnings.warn('${id}: @label@ cannot change while it runs')  # self.FIXED uses
  ${' '.join(compile(context['@key@'.lower()].strip() or '0', '', 'eval').co_names)}

# GRC puts `self.` before each variable's name in a callback, even in dict(bit_rate=bit_rate). So
# as_dict() writes keyword arguments as **{'bit_rate': ...}.
as_dict: |-
  <%!
  import ast
  def as_dict(code):
      tree = ast.parse(code.strip())
      for node in ast.walk(tree):
          if isinstance(node, ast.keyword) and node.arg:
              node.arg, node.value = None, ast.Dict([ast.Constant(node.arg)], [node.value])
      return ast.unparse(tree)
  %>

every_block:
  label: '@title@ @role@'
  flags: [python]

  # The code for a constructor's argument, if that is not just the parameter of the same name.
  # An argument with null is not offered.
  arguments:
    profile: backscatter.load_profile(${profile}, **${settings})
    input_type: "'${type}'"
    second_rate: ${second_rate if str(input).endswith('_pair') else None}
    packets: (${packets}) or None
    on_frame: null

  # A block has those that its arguments use, in this order. Options map values to labels, and the
  # first is the default. A callback goes to each block that has its method.
  parameters:
    profile: {label: Profile, dtype: string}
    settings:
      label: Settings
      dtype: raw
      default: '{}'
      hide: ${ 'none' if settings else 'part' }
      callback: '@as_dict@set(${profile}, **${as_dict(settings)})'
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
    frequency:
      label: Centre Frequency
      dtype: real
      default: '2402e6'
      callback: "set(**{'frequency': ${frequency}})"
    chips: {label: Chips, dtype: int, default: '100', asserts: [chips > 0 and chips % 2 == 0]}
    detector:
      label: Detector
      dtype: string
      options: {best: Best, paper: As in the paper}
      callback: "set(**{'detector': ${detector}})"
    audio: {label: Sound Output, dtype: bool, options: &no_yes {'False': 'No', 'True': 'Yes'}}
    keep_bad:
      label: Keep Bad Frames
      dtype: bool
      options: *no_yes
      hide: part
      callback: "set(**{'keep_bad': ${keep_bad}})"
    trace: {label: Path Trace, dtype: bool, options: *no_yes, hide: "${ 'none' if trace else 'part' }"}
    trace_frequency:
      label: Trace's Centre Frequency
      dtype: real
      default: '0'
      hide: ${ 'none' if trace else 'all' }
      asserts: [trace_frequency >= 0]
    vlen: {label: Vector Length, dtype: int, default: '1', asserts: [vlen > 0]}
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
    Leave Detector on Best, unless you want to compare; a plug-in's can be typed in. Keep Bad Frames also lets out frames that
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
  stage:
    category: '[Backscatter]/Stages'
  demodulator:
    <<: &deprecated {category: '[Backscatter]/Deprecated', flags: [python, deprecated]}
    inputs: [dtype: '${ type }']
    outputs: [dtype: float]
    about: Use the Backscatter Demodulator. This one hides a part of the signal in stream tags.
  deframer:
    <<: *deprecated
    parameters: {type: {label: Demodulator's Input}}
    inputs: [dtype: float]
    outputs: *packets
    about: Use the Backscatter Deframer. This one follows the @title@ Demodulator.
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
    frequency: ${'self.%s.frequency or ' % source if source else ''}(${trace_frequency} if ${trace} else ${frequency})
    input_type: "'${input.type}'"
    inputs: ${input.ports}
  parameters:
    sample_rate: {hide: "${ 'all' if source else 'none' }", asserts: [source or sample_rate > 0]}
    input: &any_input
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
    frequency: &any_frequency
      hide: ${ 'none' if profile in @with_frequency@ else 'all' if profile in @without_frequency@ else 'part' }
    detector: &any_detector {options: {analog: A tag's analog receiver (OOK)}}
    audio:
      hide: ${ 'none' if audio else 'all' if profile in @without_sound@ else 'part' }
  inputs: [{dtype: '${ input.type }', multiplicity: '${ input.ports }'}]
  outputs:
  - {dtype: float, label: sound, hide: '${ not audio }'}
  - id: packets
  - {id: status, optional: true}
  - {id: trace, optional: true, hide: '${ not trace }'}
  about: >-
    Decodes the tag of any profile, with the receiver of that profile's link. Each frame comes out
    as a PDU: its data is the payload, and its metadata has the time, the fields and the SNR.
    @detector_help@ @status_help@
  notes: >-
    µmo takes two antennas, FM stereo as audio takes left and right, and FM cooperative takes two
    radios or one IQ capture of both channels. Centre Frequency is for Bluetooth, and Sound Output
    for the FM profiles, at 48 kS/s.

    Path Trace adds the port trace, with a PDU for each point of each tag's path. Its metadata has
    the time, the sender and the unwrapped phase, and its data is the path as one complex sample.
    It has millimetres too if the centre frequency is known.

    Rate From may be the ID of a Recording Source or a Radio Source. Its sample rate is then used,
    and its centre frequency if it knows that.
  example: "{'bit_rate': 500}"

any_stage:
  arguments: {input_type: "'${input.type}'"}
  parameters: {input: *any_input, frequency: *any_frequency, detector: *any_detector}
  example: "{'bit_rate': 500}"

any_demodulator:
  label: Backscatter Demodulator
  inputs: [{dtype: '${ input.type }', multiplicity: '${ input.ports }'}]
  outputs: [&vectors {dtype: complex, vlen: '${ vlen }'}]
  about: >-
    The first half of a receiver, for any profile. Its output is all of the signal that a
    Backscatter Deframer gets. Connect a time sink to see the tag, or put your own blocks between
    the two.

    For OOK and µcode, I is the carrier's power, and Q is the carrier's phase or a second FM
    station. For subcarrier and µmo, I is the soft chips. For FM it is the tag's sideband, and
    for Bluetooth a channel.
  notes: >-
    A greater Vector Length makes room for more: further stations, the second sideband, more
    channels, or more than two tones.

any_deframer:
  label: Backscatter Deframer
  arguments: {sample_rate: '${sample_rate} or None', frequency: '${frequency}'}
  parameters:
    sample_rate: {label: Demodulator's Rate, default: '0', hide: part, asserts: [sample_rate >= 0]}
    input: {label: Demodulator's Input, hide: part, asserts: []}
    second_rate: {hide: "${ 'part' if str(input).endswith('_pair') else 'all' }"}
    frequency: {hide: part}
    detector: {hide: part}
  inputs: [*vectors]
  outputs: *packets
  about: >-
    The second half of a receiver. Feed it from a Backscatter Demodulator with the same Profile,
    Settings and Vector Length. A stream tag tells it that one's other parameters, and each later
    change. Fill those in only if the tags are lost on the way, as in a file.
  notes: '@status_help@'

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
    live_code: |-
      % if own in @owners@ and @setting@() is not None:
          '@setting@': ${@setting@},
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
    @code@
        **${settings},
    )
  # With self.${id} in it, it would be called by the setter that it calls.
  callback: |-
    @as_dict@<% own = link if profile == 'file' else profile.link %>\
    self.set_${id}(self.get_${id}().adjusted(**{
    @live_code@
        **${as_dict(settings)},
    }))
  help: >-
    A profile describes a tag: how it modulates, how fast, and what its frame holds. This block
    holds one for several blocks to share, so that a tag and its receiver cannot disagree. Type this
    block's ID as their Profile.

    Only the settings of the profile's link are shown; for a file, choose Its Link to see them. Pick
    a value from a list, or type one. More Settings is a dict of any others, such as
    {'clock_tolerance': 0.05}. `gr_backscatter list PROFILE` explains them all. Receivers follow a
    slider on any of them. Simulated tags do not.

    For a modulation of your own, choose its Python file as Plug-in. File is then a profile with
    that link, or just the link's name for the standard frame.
