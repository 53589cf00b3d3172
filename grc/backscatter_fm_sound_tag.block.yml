id: backscatter_fm_sound_tag
label: FM Backscatter Sound Tag
category: '[Backscatter]/Simulation'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: fm-overlay
    options: [fm-overlay, fm-stereo, fm-cooperative]
    option_labels: [FM overlay, FM stereo, FM cooperative]
-   id: settings
    label: Settings
    dtype: raw
    default: '{}'
    hide: ${ 'none' if settings else 'part' }
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: audio_rate
    label: Audio Rate
    dtype: real
    default: '48000'
-   id: clock_error_ppm
    label: Clock Error (ppm)
    dtype: real
    default: '0'

inputs:
-   domain: stream
    dtype: float

outputs:
-   domain: stream
    dtype: float

asserts:
- ${ sample_rate > 0 }
- ${ audio_rate > 0 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.fm_sound_tag(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            ${audio_rate},
            clock_error_ppm=${clock_error_ppm},
        )

documentation: |-
    Turns audio within ±1 into a tag's switch waveform, for a Scene.

    The sample rate must hold both sidebands: 1.92e6 for the built-in profiles. Stereo and
    sound need a quieter Scene than its default: set its Carrier to Noise to 57 dB.

    Profile is a built-in one, the path of a YAML file, or the ID of a Backscatter Profile
    block. Settings is a dict that overrides the profile's, such as {'shift': 400e3}.

file_format: 1
