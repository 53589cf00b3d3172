id: backscatter_radio_sink
label: Radio Sink
category: '[Backscatter]/Sinks'
flags: [python, throttle]

parameters:
-   id: device
    label: Device
    dtype: string
    default: uhd
    options: [uhd, 'soapy:driver=hackrf', 'soapy:driver=plutosdr', 'zmq:tcp://127.0.0.1:5555']
    option_labels: [USRP, HackRF, PlutoSDR, ZeroMQ on this computer]
-   id: frequency
    label: Frequency (Hz)
    dtype: real
    default: 915e6
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: gain
    label: Gain (dB)
    dtype: raw
    default: None
-   id: antenna
    label: Antenna
    dtype: string
    default: ''
    hide: ${ 'none' if antenna else 'part' }
-   id: clear_band
    label: Keep Leak Away (Hz)
    dtype: real
    default: 120e3
    hide: part
-   id: duration
    label: Duration (s)
    dtype: real
    default: '0'
    hide: ${ 'none' if duration else 'part' }
-   id: real_time
    label: Pace a File
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', In real time]
    hide: part
-   id: overwrite
    label: Overwrite a File
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if overwrite else 'part' }

inputs:
-   domain: stream
    dtype: complex

asserts:
- ${ sample_rate > 0 }
- ${ duration >= 0 }

templates:
    imports: |-
        import sys
        from gnuradio import backscatter
    make: |-
        backscatter.radio_sink(
            ${device},
            ${frequency},
            ${sample_rate},
            gain=${gain},
            antenna=${antenna},
            clear_band=${clear_band},
            duration=(${duration}) or None,
            real_time=${real_time},
            overwrite=${overwrite},
        )
        print('Sending to', self.${id}.describe(), file=sys.stderr)
        print('The rules for transmitting in your country are yours to keep.', file=sys.stderr)
    callbacks:
    - set_frequency(${frequency})
    - set_gain(${gain})

documentation: |-
    Transmits its input, of amplitude up to 1, centred on Frequency. The rules for transmitting
    in your country are yours to keep. Device is uhd[:args], soapy:args, zmq:address or the
    path of a SigMF recording. Choose a Sample Rate that the radio has exactly.

    A radio does not start until you give a Gain; begin at 0. It may also name stages, as in
    "VGA=20,AMP=14", and only so is an amplifier switched on. Frequency and Gain can be
    changed while it runs.

    Where the rate leaves room, the radio is tuned aside to keep its oscillator's leak out of
    the band that Keep Leak Away gives to each side; 0 turns that off. The signal ramps up,
    and ramps down after Duration or when the input ends. A Duration of 0 is for ever.

file_format: 1
