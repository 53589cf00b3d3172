id: backscatter_ble_transmitter
label: Bluetooth LE Transmitter
category: '[Backscatter]/Simulation'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: rble
    options: [ble, rble]
    option_labels: [Bluetooth LE, RBLE tag]
-   id: settings
    label: Settings
    dtype: raw
    default: '{}'
    hide: ${ 'none' if settings else 'part' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: payloads
    label: Payloads
    dtype: raw
    default: '[]'
-   id: packets
    label: Frames
    dtype: int
    default: '0'
-   id: clock_error_ppm
    label: Clock Error (ppm)
    dtype: real
    default: '0'
-   id: jitter
    label: Jitter (chips)
    dtype: real
    default: '0'
    hide: ${ 'none' if jitter else 'part' }
-   id: gap
    label: Gap (s)
    dtype: real
    default: '0.01'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ sample_rate > 0 }
- ${ packets >= 0 }
- ${ gap >= 0 }
- ${ 0 <= jitter <= 0.25 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.ble_transmitter(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            ${payloads},
            packets=(${packets}) or None,
            clock_error_ppm=${clock_error_ppm},
            jitter=${jitter},
            gap=${gap},
            seed=${seed},
        )

documentation: |-
    A simulated Bluetooth radio. It sends the tone that a tag reflects, for the carrier
    input of a Scene. With the profile ble it sends the packets itself. Give it and the
    Bluetooth LE Tag the same parameters, so that they keep in step. Payloads is a list of
    hex strings: the tag's data, or for the profile ble whole PDUs. They are random if it is
    empty. Frames of 0 never ends.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'channel': 5,
    'repetition': 2}.

file_format: 1
