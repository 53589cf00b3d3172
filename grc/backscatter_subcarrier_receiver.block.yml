id: backscatter_subcarrier_receiver
label: Subcarrier Receiver
category: '[Backscatter]/Receivers'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: subcarrier-fsk
    options: [subcarrier-fsk, pico-fsk]
    option_labels: [FSK template, Pico FSK]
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
    option_labels: [IQ, Real]
    hide: part
-   id: detector
    label: Detector
    dtype: enum
    default: best
    options: [best, paper]
    option_labels: [Best, Textbook]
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
        backscatter.subcarrier_receiver(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            detector='${detector}',
            input_type='${type}',
            keep_bad=${keep_bad},
        )

documentation: |-
    Decodes a tag that toggles its switch at a tone: FSK, OOK or BPSK, or analog sensors whose
    frequency is their reading. Each frame or reading comes out as a PDU: its data is the
    payload, and its metadata has the time, the fields and the SNR.

    Leave Detector on Best, unless you want to compare. Keep Bad Frames also lets out frames
    that fail their check or are doubtful. The port status is for a Backscatter Monitor.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'tones': [70, 150],
    'bit_rate': 40}.

file_format: 1
