id: backscatter_gen2_receiver
label: EPC Gen2 Receiver
category: '[Backscatter]/Receivers'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: gen2
    options: [gen2]
    option_labels: [EPC Gen2]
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
    option_labels: [Best, As in a textbook]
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
- ${ sample_rate >= 160e3 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.gen2_receiver(
            backscatter.load_profile(${profile}),
            ${sample_rate},
            detector='${detector}',
            input_type='${type}',
            keep_bad=${keep_bad},
        )

documentation: |-
    Listens to a UHF RFID reader and its tags, and needs no settings. Each command and each
    reply comes out as a PDU. A tag's has its level, phase and link frequency. The sample
    rate must be at least 3 times the link frequency; 2.4 MS/s suits every reader.

    Leave Detector on Best, unless you want to compare. Keep Bad Frames also lets out frames
    that fail their check or are doubtful. The port status is for a Backscatter Monitor,
    which then shows the inventory.

file_format: 1
