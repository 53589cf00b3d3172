id: backscatter_recording_sink
label: Recording Sink
category: '[Backscatter]/Sinks'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_save
-   id: source
    label: Rate From
    dtype: name
    default: ''
    hide: ${ 'none' if source else 'part' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
    hide: ${ 'all' if source else 'none' }
-   id: frequency
    label: Centre Frequency
    dtype: real
    default: '0'
    hide: ${ 'none' if frequency else 'part' }
-   id: type
    label: Input
    dtype: enum
    default: complex
    options: [complex, float]
    option_labels: [IQ, Envelope or audio]
    hide: part
-   id: channels
    label: Channels
    dtype: int
    default: '1'
    hide: part
-   id: overwrite
    label: Overwrite
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: stream
    dtype: ${ type }
    multiplicity: ${ channels }
-   domain: message
    id: packets
    optional: true

asserts:
- ${ len(path) > 0 }
- ${ source or sample_rate > 0 }
- ${ 1 <= channels <= 16 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.recording_sink(
            ${path},
            ${'self.%s.sample_rate' % source if source else sample_rate},
            frequency=${'self.%s.frequency or ' % source if source else ''}${frequency} or None,
            input_type='${type}',
            channels=${channels},
            overwrite=${overwrite},
        )

documentation: |-
    Saves samples as a SigMF recording, which takes 8 MB a second at 1 MS/s. A receiver's
    packets become its annotations. Unless Overwrite is set, the flowgraph does not start if
    the file exists.

    Rate From may be the ID of a Recording Source or a Radio Source. Its sample rate is then
    used, and its centre frequency if it knows that.

file_format: 1
