id: backscatter_rble_exciter
label: RBLE Exciter
category: '[Backscatter]/Control'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: rble
    options: [rble]
    option_labels: [RBLE tag]
-   id: settings
    label: Settings
    dtype: raw
    default: '{}'
    hide: ${ 'none' if settings else 'part' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: interval
    label: Packet Interval (s)
    dtype: real
    default: 1 / 70
-   id: is_on
    label: Transmit
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Off', 'On']

inputs:
-   domain: message
    id: commands
    optional: true

outputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: excitations
    optional: true

asserts:
- ${ sample_rate >= 1e6 }
- ${ 0.4e-3 <= interval <= 10 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.rble_exciter(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            interval=${interval},
            on=${is_on},
        )
    callbacks:
    - set_on(${is_on})

documentation: |-
    The signal that an RBLE tag reflects: Bluetooth LE advertisements whose data is one tone,
    at amplitude 1. Tune the transmitter to the profile's excitation_channel, which is 37
    (2402 MHz) unless set. It gives only zeros while Transmit is off, as it is at first.
    The rules for transmitting in your country are yours to keep.

    A message on commands, from an RBLE Controller, goes to the tag in place of the next 24
    advertisements. The port excitations tells the controller how many were sent.

file_format: 1
