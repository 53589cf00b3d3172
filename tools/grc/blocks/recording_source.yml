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
    option_labels: [IQ, Envelope or audio]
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
    options: [auto, cf32, cs16, cs8, cu8, f32, iq, audio]
    option_labels: [From the file, Complex float, Complex 16-bit, Complex 8-bit (HackRF), Complex unsigned 8-bit (RTL-SDR), Real float, A sound file as IQ, A sound file as audio]
    hide: part
-   id: channels
    label: Channels
    dtype: int_vector
    default: '[0]'
    hide: part
-   id: duration
    label: Duration (s)
    dtype: real
    default: '0'
    hide: ${ 'none' if duration else 'part' }
-   id: second_path
    label: Second File
    dtype: file_open
    default: ''
    hide: ${ 'none' if second_path else 'part' }
-   id: swap_iq
    label: Swap I and Q
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if type == 'complex' else 'all' }
-   id: mono
    label: Mix to Mono
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if type == 'float' else 'all' }
-   id: variable
    label: MATLAB Variable
    dtype: string
    default: ''
    hide: ${ 'none' if variable else 'part' }

outputs:
-   domain: stream
    dtype: ${ type }
    multiplicity: ${ (1 if mono and type == 'float' else len(channels)) * (2 if second_path else 1) }

asserts:
- ${ sample_rate >= 0 }

templates:
    imports: |-
        import sys
        from gnuradio import backscatter
    make: |-
        backscatter.recording_source(
            ${path},
            ${second_path} or None,
            sample_rate=(${sample_rate}) or None,
            format=${format},
            output_type='${type}',
            channels=${channels},
            duration=(${duration}) or None,
            swap_iq=${swap_iq},
            mono=${mono if type == 'float' else False},
            variable=${variable} or None,
        )
        print(self.${id}.describe(), file=sys.stderr)

documentation: |-
    Plays a recording once, with full scale at 1: raw samples, SigMF, WAV, NumPy, text,
    MATLAB or compressed audio. With a Sample Rate of 0 and the Format auto, both come from
    the file's metadata or its name. Formats are cf32, cs16, cs8, cu8, f32, SigMF's
    datatypes, iq and real (or audio).

    There is an output for each of Channels, and as many again for a Second File. A Duration
    of 0 is the whole file. Mix to Mono gives the mean of left and right in place of
    Channels. MATLAB Variable names the array, if the file has several.

file_format: 1
