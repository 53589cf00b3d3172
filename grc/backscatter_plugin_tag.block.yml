id: backscatter_plugin_tag
label: Plug-in Tag
category: '[Backscatter]/Simulation'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: ''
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
    label: Jitter (steps)
    dtype: real
    default: '0'
    hide: ${ 'none' if jitter else 'part' }
-   id: gap
    label: Gap (s)
    dtype: real
    default: '0.05'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

outputs:
-   domain: stream
    dtype: float

asserts:
- ${ sample_rate > 0 }
- ${ packets >= 0 }
- ${ gap >= 0 }
- ${ 0 <= jitter <= 0.25 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.plugin_tag(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            ${payloads},
            packets=(${packets}) or None,
            clock_error_ppm=${clock_error_ppm},
            jitter=${jitter},
            gap=${gap},
            seed=${seed},
        )
    callbacks:
    - set_payloads(${payloads})
    - set_gap(${gap})

documentation: |-
    The switch waveform of a modulation of your own, for a Scene. It cycles through Payloads,
    a list of hex strings such as ['6869'], or sends random ones if the list is empty. It ends
    after Frames frames, or never if that is 0.

    Payloads and Gap can be changed while it runs.

    Profile is the ID of a Backscatter Profile block that loads the plug-in, or the name of
    one that is installed. Settings is a dict that overrides the profile's, such as
    {'bit_rate': 2000}.

file_format: 1
