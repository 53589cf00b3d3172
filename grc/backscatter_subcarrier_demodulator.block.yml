id: backscatter_subcarrier_demodulator
label: Subcarrier Demodulator
category: '[Backscatter]/Stages'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: subcarrier-fsk
    options: [subcarrier-fsk, pico-fsk]
    option_labels: [FSK template, Pico FSK]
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
    option_labels: [IQ, Real]
    hide: part
-   id: detector
    label: Detector
    dtype: enum
    default: best
    options: [best, paper]
    option_labels: [Best, Textbook]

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
        backscatter.subcarrier_demodulator(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            detector='${detector}',
            input_type='${type}',
        )

documentation: |-
    The first half of the Subcarrier Receiver. It gives the tag's switching as it was
    received, at 4 samples a chip. For FSK, that is the amplitude of the tone of 1 less that
    of the tone of 0; with more tones, that of the first less their mean, and the others go
    along as stream tags. Connect a time sink to see the tag.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'tones': [70, 150],
    'bit_rate': 40}.

file_format: 1
