id: backscatter_rble_command_source
label: RBLE Command Source
category: '[Backscatter]/Simulation'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: channel
    label: Channel
    dtype: int
    default: '5'
-   id: repetition
    label: Repetition
    dtype: enum
    default: '1'
    options: ['1', '2', '4', '8']
    option_labels: [Once, Twice, 4 times, 8 times]
-   id: interval
    label: Packet Interval (s)
    dtype: real
    default: '0.02'

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ sample_rate >= 1e6 }
- ${ 0 <= channel <= 39 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.rble_command_source(
            ${sample_rate},
            ${channel},
            ${repetition},
            interval=${interval},
        )

documentation: |-
    An exciter that tells its tag a channel and a repetition, once. Each bit of the command
    is a short or a long packet.

file_format: 1
