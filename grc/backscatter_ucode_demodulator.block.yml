id: backscatter_ucode_demodulator
label: µcode Demodulator
category: '[Backscatter]/Stages'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: ucode
    options: [ucode]
    option_labels: [µcode]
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

outputs:
-   domain: stream
    dtype: float

asserts:
- ${ sample_rate > 0 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.ucode_demodulator(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            detector='${detector}',
            input_type='${type}',
        )

documentation: |-
    The first half of the µcode Receiver. It gives the power of IQ input, at 4 samples to a
    chip of the fastest tag.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'chip_rate': 10e3,
    'other_chip_rates': [20e3, 40e3]}.

file_format: 1
