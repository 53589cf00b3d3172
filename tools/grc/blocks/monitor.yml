id: backscatter_monitor
label: Backscatter Monitor
category: '[Backscatter]/Sinks'
flags: [python, need_qt_gui]

parameters:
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
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: stream
    dtype: ${ type }
-   domain: message
    id: packets
-   domain: message
    id: status
    optional: true
-   domain: message
    id: trace
    optional: true

asserts:
- ${ source or sample_rate > 0 }
- ${ frequency >= 0 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.monitor(
            ${'self.%s.sample_rate' % source if source else sample_rate},
            frequency=${'self.%s.frequency or ' % source if source else ''}${frequency},
            input_type='${type}',
        )
        ${gui_hint() % 'self.{}.widget'.format(id)}
    callbacks:
    - set_frequency(${frequency})

documentation: |-
    Shows a receiver at work: the spectrum with the station and the tag marked, the last
    packet's waveform and decisions, SNR and readings over time, the last 1000 packets, and
    what became of every candidate.

    Give it the samples that the receiver gets, and the receiver's ports packets and status.
    With the port trace too, it plots each tag's path.
    It never holds the flowgraph back. Centre Frequency labels the spectrum, and can be
    changed while it runs.

    Rate From may be the ID of a Recording Source or a Radio Source. Its sample rate is then
    used, and its centre frequency if it knows that.

file_format: 1
