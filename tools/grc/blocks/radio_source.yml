id: backscatter_radio_source
label: Radio Source
category: '[Backscatter]/Sources'
flags: [python, throttle]

parameters:
-   id: device
    label: Device
    dtype: string
    default: rtlsdr
    options: [rtlsdr, uhd, 'soapy:driver=hackrf', 'soapy:driver=plutosdr', 'rtl_tcp://localhost:1234']
    option_labels: [RTL-SDR, USRP, HackRF, PlutoSDR, rtl_tcp on this computer]
-   id: frequency
    label: Frequency (Hz)
    dtype: real
    default: 93.1e6
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: gain
    label: Gain (dB)
    dtype: raw
    default: None
    options: [None, "'auto'"]
    option_labels: [Suited to the radio, Automatic]
-   id: ppm
    label: Crystal Error (ppm)
    dtype: real
    default: '0'
    hide: ${ 'none' if ppm else 'part' }
-   id: antenna
    label: Antenna
    dtype: string
    default: ''
    hide: ${ 'none' if antenna else 'part' }
-   id: clear_band
    label: Keep DC Away (Hz)
    dtype: real
    default: 120e3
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
-   id: bandwidth
    label: Filter Width (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if bandwidth else 'part' }
-   id: bias_tee
    label: Bias Tee
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Off', 'On']
    hide: ${ 'none' if bias_tee else 'part' }
-   id: direct_sampling
    label: Direct Sampling
    dtype: enum
    default: auto
    options: [auto, 'off', q, i]
    option_labels: [Below the tuner's range, 'Off', Q input, I input]
    hide: ${ 'part' if direct_sampling == 'auto' else 'none' }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ len(channels) }

asserts:
- ${ sample_rate > 0 }
- ${ duration >= 0 }

templates:
    imports: |-
        import sys
        from gnuradio import backscatter
    make: |-
        backscatter.radio_source(
            ${device},
            ${frequency},
            ${sample_rate},
            gain=${gain},
            ppm=${ppm},
            antenna=${antenna},
            channels=${channels},
            clear_band=${clear_band},
            duration=(${duration}) or None,
            bandwidth=(${bandwidth}) or None,
            bias_tee=${bias_tee},
            direct_sampling='${direct_sampling}',
        )
        print(self.${id}.describe(), file=sys.stderr)
    callbacks:
    - set_frequency(${frequency})
    - set_gain(${gain})

documentation: |-
    Live samples, centred on Frequency. Device is rtlsdr[:serial], uhd[:args], soapy:args,
    rtl_tcp://host:port or zmq:address. Choose a Sample Rate that the radio has exactly,
    such as 1.024e6 for an RTL-SDR or 1e6 for a USRP, 2e6 for a HackRF or 2.5e6 for an Airspy.

    Frequency and Gain can be changed while it runs. A fixed gain suits a tag best. Where
    the rate leaves room, the radio is tuned aside to keep its DC spike out of the band that
    Keep DC Away gives; 0 turns that off. A Duration of 0 is for ever.

    Gain may also name stages, as in "LNA=16,VGA=20". A Filter Width of 0 follows the rate.
    Direct Sampling bypasses an RTL-SDR's tuner, to hear below 24 MHz.

    Receivers downstream stamp packets with UTC, and drop any frame across an overflow. The
    stream ends if the radio stalls for 5 s.

file_format: 1
