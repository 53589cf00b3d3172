id: backscatter_ucode_deframer
label: µcode Deframer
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
    options: [best, paper]
    option_labels: [Best, As in the paper]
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
        backscatter.ucode_deframer(
            backscatter.load_profile(${profile}, **${settings}),
            detector='${detector}',
            input_type='${type}',
            keep_bad=${keep_bad},
        )

documentation: |-
    The second half of the µcode Receiver. It finds every tag's frames in the output of a
    µcode Demodulator.

    The port status is for a Backscatter Monitor.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'chip_rate': 10e3,
    'other_chip_rates': [20e3, 40e3]}.

file_format: 1
