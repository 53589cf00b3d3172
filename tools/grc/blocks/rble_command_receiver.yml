id: backscatter_rble_command_receiver
label: RBLE Command Receiver
category: '[Backscatter]/Receivers'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: message
    id: packets

asserts:
- ${ sample_rate >= 1e6 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.rble_command_receiver(
            ${sample_rate},
        )

documentation: |-
    Hears an exciter's commands as a tag does. It times the packets in the envelope of its
    input, and gives a PDU for each command, with the fields channel and repetition.

file_format: 1
