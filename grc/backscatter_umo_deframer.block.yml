id: backscatter_umo_deframer
label: µmo Deframer
category: '[Backscatter]/Stages'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: umo
-   id: settings
    label: Settings
    dtype: raw
    default: '{}'
    hide: ${ 'none' if settings else 'part' }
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

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.umo_deframer(
            backscatter.load_profile(${profile}, **${settings}),
            detector='${detector}',
            keep_bad=${keep_bad},
        )

documentation: |-
    The second half of the µmo Receiver. It finds frames in the output of a µmo Demodulator.

    Profile is a built-in name (see `gr_backscatter list`) or the path of a YAML file.
    Settings is a dict that overrides the profile's, such as {'bit_rate': 100e3}.

file_format: 1
