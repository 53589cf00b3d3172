id: backscatter_umo_demodulator
label: µmo Demodulator
category: '[Backscatter]/Stages'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: umo
    options: [umo]
    option_labels: [µmo]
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
    options: [best, paper]
    option_labels: [Best, As in the paper]

inputs:
-   domain: stream
    dtype: ${ type }
    multiplicity: 2

outputs:
-   domain: stream
    dtype: float

asserts:
- ${ sample_rate > 0 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.umo_demodulator(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            detector='${detector}',
            input_type='${type}',
        )

documentation: |-
    The first half of the µmo Receiver. It gives the tag's switching as it was received, at
    4 samples a chip. With the paper's detector, that is the logarithm of the ratio of the
    two envelopes.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'bit_rate': 100e3}.

file_format: 1
