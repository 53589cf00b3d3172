id: backscatter_ook_deframer
label: OOK Deframer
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
-   id: type
    label: Demodulator's Input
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
-   id: keep_bad
    label: Keep Bad Frames
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: stream
    dtype: float

outputs:
-   domain: message
    id: packets
-   domain: message
    id: status
    optional: true

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.ook_deframer(
            backscatter.load_profile(${profile}, **${settings}),
            detector='${detector}',
            input_type='${type}',
            keep_bad=${keep_bad},
        )

documentation: |-
    The second half of the OOK Receiver. Feed it from an OOK Demodulator with the same
    profile and settings.

    The port status is for a Backscatter Monitor.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'bit_rate': 500,
    'offset': 300e3}.

file_format: 1
