id: backscatter_ook_demodulator
label: OOK Demodulator
category: '[Backscatter]/Stages'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: fm0-sensor
    options: [fm0-sensor, tv-ambient, tudelft-t2t, em4100, fdx-b, felica, pam4-sensor]
    option_labels: [FM0 sensor on FM, Ambient TV, TU Delft tag-to-tag, EM4100, FDX-B, FeliCa, 4-PAM sensor on FM]
-   id: settings
    label: Settings
    dtype: raw
    default: '{}'
    hide: ${ 'none' if settings else 'part' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: type
    label: Input
    dtype: enum
    default: complex
    options: [complex, float]
    option_labels: [IQ, Envelope]
    hide: part
-   id: detector
    label: Detector
    dtype: enum
    default: best
    options: [best, paper, analog]
    option_labels: [Best, As in the paper, A tag's analog receiver]

inputs:
-   domain: stream
    dtype: ${ type }

outputs:
-   domain: stream
    dtype: float

asserts:
- ${ sample_rate > 0 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.ook_demodulator(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            detector='${detector}',
            input_type='${type}',
        )

documentation: |-
    The first half of the OOK Receiver. It gives the carrier's envelope at 16 samples a
    chip, the shortest time for which the switch holds still. For FM0 that is 32 times the
    bit rate. Connect a time sink to see the tag.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'bit_rate': 500,
    'offset': 300e3}.

file_format: 1
