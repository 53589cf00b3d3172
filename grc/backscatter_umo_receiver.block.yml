id: backscatter_umo_receiver
label: µmo Receiver
category: '[Backscatter]/Receivers'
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
    multiplicity: 2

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
        backscatter.umo_receiver(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            detector='${detector}',
            input_type='${type}',
            keep_bad=${keep_bad},
        )

documentation: |-
    Decodes a fast tag on a TV carrier by cancelling the carrier between two antennas. The
    inputs must be sampled together, as two channels of one radio are. Each frame comes out
    as a PDU.

    Leave Detector on Best, unless you want to compare. Keep Bad Frames also lets out frames
    that fail their check or are doubtful. The port status is for a Backscatter Monitor.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'bit_rate': 100e3}.

file_format: 1
