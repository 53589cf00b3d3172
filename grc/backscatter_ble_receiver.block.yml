id: backscatter_ble_receiver
label: Bluetooth LE Receiver
category: '[Backscatter]/Receivers'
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
-   domain: message
    id: commands
    optional: true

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
        backscatter.ble_receiver(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            frequency=${frequency},
            detector='${detector}',
            keep_bad=${keep_bad},
        )

documentation: |-
    Decodes Bluetooth LE 1M packets from radios and from tags, on every channel in the
    capture. Each comes out as a PDU. The profile rble also recovers a tag's data. With a
    Centre Frequency of 0, the profile's channel must be at the centre.

    Leave Detector on Best, unless you want to compare. Keep Bad Frames also lets out frames
    that fail their check or are doubtful. The port status is for a Backscatter Monitor, and
    commands for an RBLE Controller.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'access_address':
    0x50654C8A, 'crc_init': 0x123456}.

file_format: 1
