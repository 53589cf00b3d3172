id: backscatter_ucode_receiver
label: µcode Receiver
category: '[Backscatter]/Receivers'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: ucode
    options: [ucode]
    option_labels: [µcode]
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
        backscatter.ucode_receiver(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            detector='${detector}',
            input_type='${type}',
            keep_bad=${keep_bad},
        )

documentation: |-
    Decodes tags that send alternating chips for a 1 and nothing for a 0, on a TV carrier or
    an RFID reader. Several can send at once if their chip rates are even multiples of each
    other. Each frame comes out as a PDU, with its chip rate.

    Leave Detector on Best, unless you want to compare. Keep Bad Frames also lets out frames
    that fail their check or are doubtful. The port status is for a Backscatter Monitor.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'chip_rate': 10e3,
    'other_chip_rates': [20e3, 40e3]}.

file_format: 1
