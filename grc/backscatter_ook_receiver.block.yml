id: backscatter_ook_receiver
label: OOK Receiver
category: '[Backscatter]/Receivers'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: fm0-sensor
    options: [fm0-sensor, tv-ambient, tudelft-t2t, em4100, fdx-b, felica, pam4-sensor]
    option_labels: [FM0 sensor on FM, Ambient TV, TU Delft tag-to-tag, EM4100, FDX-B, FeliCa, 4-PAM sensor on FM]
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
    options: [best, paper, analog]
    option_labels: [Best, As in the paper, A tag's analog receiver]
-   id: keep_bad
    label: Keep Bad Frames
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: stream
    dtype: ${ type }

outputs:
-   domain: message
    id: packets
-   domain: message
    id: status
    optional: true

asserts:
- ${ sample_rate > 0 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.ook_receiver(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            detector='${detector}',
            input_type='${type}',
            keep_bad=${keep_bad},
        )

documentation: |-
    Decodes a tag that on-off keys an FM station, TV or a steady carrier. Each frame comes
    out as a PDU: its data is the payload, and its metadata has the time, the fields, the
    SNR and the clock error.

    Leave Detector on Best, unless you want to compare. Keep Bad Frames also lets out frames
    that fail their check or are doubtful. The port status is for a Backscatter Monitor.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'bit_rate': 500,
    'offset': 300e3}.

file_format: 1
