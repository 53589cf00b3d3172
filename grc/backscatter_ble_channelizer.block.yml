id: backscatter_ble_channelizer
label: Bluetooth LE Channelizer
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

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ sample_rate >= 1e6 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.ble_channelizer(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            frequency=${frequency},
        )

documentation: |-
    The first half of the Bluetooth LE Receiver. It filters out each channel in the capture
    at 4 MS/s, and gives their samples in turn, from the lowest channel up.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'channel': 38}.

file_format: 1
