id: backscatter_ucode_correlator
label: µcode Correlator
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
-   id: chips
    label: Chips
    dtype: int
    default: '100'

inputs:
-   domain: stream
    dtype: ${ type }

outputs:
-   domain: stream
    dtype: float

asserts:
- ${ sample_rate > 0 }
- ${ chips > 0 and chips % 2 == 0 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.ucode_correlator(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            chips=${chips},
            input_type='${type}',
        )

documentation: |-
    The paper's correlator. For each run of Chips chips it gives |I| + |Q| of the envelope.
    It needs no chip timing: alternating chips that differ by 1 give Chips at any offset.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'chip_rate': 10e3}.

file_format: 1
