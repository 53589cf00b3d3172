id: backscatter_recording_source
label: Recording Source
category: '[Backscatter]/Sources'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
-   id: type
    label: Output
    dtype: enum
    default: complex
    options: [complex, float]
    option_labels: [IQ, Envelope]
    hide: part
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: '0'
    hide: ${ 'none' if sample_rate else 'part' }
-   id: format
    label: Format
    dtype: string
    default: auto
    hide: part

outputs:
-   domain: stream
    dtype: ${ type }

asserts:
- ${ sample_rate >= 0 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.recording_source(
            ${path},
            sample_rate=(${sample_rate}) or None,
            format=${format},
            output_type='${type}',
        )

documentation: |-
    Plays a recording once, with full scale at 1. With a Sample Rate of 0 and the Format
    auto, both come from the file's metadata or its name. Formats are cf32, cs16, cs8, cu8,
    f32 and SigMF's datatypes.

file_format: 1
