id: backscatter_fm_receiver
label: FM Backscatter Receiver
category: '[Backscatter]/Receivers'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: fm-overlay
    options: [fm-overlay, fm-stereo, fm-cooperative]
    option_labels: [FM overlay, FM stereo, FM cooperative]
-   id: settings
    label: Settings
    dtype: raw
    default: '{}'
    hide: ${ 'none' if settings else 'part' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: input
    label: Input
    dtype: enum
    default: iq
    options: [iq, audio, left_right, audio_pair, iq_pair]
    option_labels: [IQ, Audio, Left and right audio, Audio of two radios, IQ of two radios]
    option_attributes:
        type: [complex, float, float, float, complex]
        ports: [1, 1, 2, 2, 2]
-   id: second_rate
    label: Second Sample Rate
    dtype: real
    default: samp_rate
    hide: ${ 'none' if str(input).endswith('_pair') else 'all' }
-   id: detector
    label: Detector
    dtype: enum
    default: best
    options: [best, paper]
    option_labels: [Best, As in the paper]
-   id: audio
    label: Sound Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: keep_bad
    label: Keep Bad Frames
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: stream
    dtype: ${ input.type }
    multiplicity: ${ input.ports }

outputs:
-   domain: stream
    dtype: float
    label: sound
    hide: ${ not audio }
-   domain: message
    id: packets
-   domain: message
    id: status
    optional: true

asserts:
- ${ sample_rate > 0 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.fm_receiver(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            detector='${detector}',
            input_type='${input.type}',
            second_rate=${second_rate if str(input).endswith('_pair') else None},
            keep_bad=${keep_bad},
            audio=${audio},
        )

documentation: |-
    Decodes a tag that moves an FM station to another channel and adds tones or sound to it.
    Each frame comes out as a PDU. Sound Output adds the tag's audio at 48 kS/s, for an
    Audio Sink.

    The input is a capture as IQ, or audio from an FM radio. fm-stereo needs left and right
    audio. fm-cooperative takes the tag's channel at the first input and the station at the
    second, or one IQ capture of both.

    From IQ that holds the station, it learns each tag's waveforms from its strong frames, and
    then reads it far weaker. `gr_backscatter decode --save-profile` saves them in a profile.

    Leave Detector on Best, unless you want to compare. Keep Bad Frames also lets out frames
    that fail their check or are doubtful. The port status is for a Backscatter Monitor.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'bit_rate': 100,
    'shift': 400e3}.

file_format: 1
