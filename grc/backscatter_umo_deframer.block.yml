id: backscatter_umo_deframer
label: µmo Deframer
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
        backscatter.umo_deframer(
            backscatter.load_profile(${profile}, **${settings}),
            detector='${detector}',
            keep_bad=${keep_bad},
        )

documentation: |-
    The second half of the µmo Receiver. It finds frames in the output of a µmo Demodulator.

    The port status is for a Backscatter Monitor.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'bit_rate': 100e3}.

file_format: 1
