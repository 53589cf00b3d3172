id: backscatter_receiver
label: Backscatter Receiver
category: '[Backscatter]/Receivers'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: fm0-sensor
    options: [fm0-sensor, tv-ambient, tudelft-t2t, em4100, fdx-b, felica, pam4-sensor, fm-overlay, fm-stereo, fm-cooperative, umo, ucode, subcarrier-fsk, pico-fsk, ble, rble, gen2]
    option_labels: [FM0 sensor on FM, Ambient TV, TU Delft tag-to-tag, EM4100, FDX-B, FeliCa, 4-PAM sensor on FM, FM overlay, FM stereo, FM cooperative, µmo, µcode, FSK template, Pico FSK, Bluetooth LE, RBLE tag, EPC Gen2]
-   id: settings
    label: Settings
    dtype: raw
    default: '{}'
    hide: ${ 'none' if settings else 'part' }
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
-   id: input
    label: Input
    dtype: enum
    default: iq
    options: [iq, real, two_iq, two_real, iq_pair, audio_pair]
    option_labels: [IQ, Envelope or audio, IQ of two antennas, Two envelopes or left and right, IQ of two radios, Audio of two radios]
    option_attributes:
        type: [complex, float, complex, float, complex, float]
        ports: [1, 1, 2, 2, 2, 2]
-   id: second_rate
    label: Second Sample Rate
    dtype: real
    default: samp_rate
    hide: ${ 'none' if str(input).endswith('_pair') else 'all' }
-   id: frequency
    label: Centre Frequency
    dtype: real
    default: '2402e6'
    hide: ${ 'none' if profile in ('ble', 'rble') else 'all' if profile in ('fm0-sensor', 'tv-ambient', 'tudelft-t2t', 'em4100', 'fdx-b', 'felica', 'pam4-sensor', 'fm-overlay', 'fm-stereo', 'fm-cooperative', 'umo', 'ucode', 'subcarrier-fsk', 'pico-fsk', 'gen2') else 'part' }
-   id: detector
    label: Detector
    dtype: enum
    default: best
    options: [best, paper, analog]
    option_labels: [Best, As in the paper, A tag's analog receiver (OOK)]
-   id: audio
    label: Sound Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if audio else 'all' if profile in ('fm0-sensor', 'tv-ambient', 'tudelft-t2t', 'em4100', 'fdx-b', 'felica', 'pam4-sensor', 'umo', 'ucode', 'subcarrier-fsk', 'pico-fsk', 'ble', 'rble', 'gen2') else 'part' }
-   id: keep_bad
    label: Keep Bad Frames
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: stream
    dtype: ${ input.type }
    multiplicity: ${ input.ports }

outputs:
-   domain: stream
    dtype: float
    label: sound
    hide: ${ not audio }
-   domain: message
    id: packets
-   domain: message
    id: status
    optional: true

asserts:
- ${ source or sample_rate > 0 }
- ${ profile != 'umo' or input in ('two_iq', 'two_real') }
- ${ profile not in ('ble', 'rble') or input == 'iq' }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.receiver(
            backscatter.load_profile(${profile}, **${settings}),
            ${'self.%s.sample_rate' % source if source else sample_rate},
            frequency=${'self.%s.frequency or ' % source if source else ''}${frequency},
            detector='${detector}',
            input_type='${input.type}',
            keep_bad=${keep_bad},
            second_rate=${second_rate if str(input).endswith('_pair') else None},
            audio=${audio},
            inputs=${input.ports},
        )

documentation: |-
    Decodes the tag of any profile, with the receiver of that profile's link. Each frame
    comes out as a PDU: its data is the payload, and its metadata has the time, the fields
    and the SNR. Leave Detector on Best, unless you want to compare. Keep Bad Frames also
    lets out frames that fail their check or are doubtful. The port status is for a
    Backscatter Monitor.

    µmo takes two antennas, FM stereo as audio takes left and right, and FM cooperative
    takes two radios or one IQ capture of both channels. Centre Frequency is for Bluetooth,
    and Sound Output for the FM profiles, at 48 kS/s.

    Rate From may be the ID of a Recording Source or a Radio Source. Its sample rate is then
    used, and its centre frequency if it knows that.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'bit_rate': 500}.

file_format: 1
