id: backscatter_ble_deframer
label: Bluetooth LE Deframer
category: '[Backscatter]/Stages'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: ble
    options: [ble, rble]
    option_labels: [Bluetooth LE, RBLE tag]
-   id: settings
    label: Settings
    dtype: raw
    default: '{}'
    hide: ${ 'none' if settings else 'part' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: frequency
    label: Centre Frequency
    dtype: real
    default: '2402e6'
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
    dtype: complex

outputs:
-   domain: message
    id: packets
-   domain: message
    id: status
    optional: true

asserts:
- ${ sample_rate >= 1e6 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.ble_deframer(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            frequency=${frequency},
            detector='${detector}',
            keep_bad=${keep_bad},
        )

documentation: |-
    The second half of the Bluetooth LE Receiver. Feed it from a Bluetooth LE Channelizer,
    and give both the same parameters.

    The port status is for a Backscatter Monitor.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'channel': 38}.

file_format: 1
