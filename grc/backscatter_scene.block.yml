id: backscatter_scene
label: Scene
category: '[Backscatter]/Simulation'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: carrier
    label: Carrier
    dtype: enum
    default: fm
    options: [fm, fm-talk, fm-mono, steady, noise, atsc, dvbt, recording, input]
    option_labels: [FM station, FM talk station, FM mono station, Steady tone, Gaussian noise, ATSC TV, DVB-T TV, Recording, From an input]
-   id: recording
    label: Recording
    dtype: file_open
    hide: ${ 'none' if carrier == 'recording' else 'all' }
-   id: offset
    label: Carrier Offset (Hz)
    dtype: real
    default: '0'
    hide: part
-   id: tag_db
    label: Tag Level (dB)
    dtype: real
    default: '-20'
-   id: tags
    label: Tags
    dtype: int
    default: '1'
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: part
-   id: conditions
    label: Conditions
    dtype: raw
    default: '{}'
    hide: ${ 'none' if conditions else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: float
    multiplicity: ${ tags }
-   domain: stream
    label: carrier
    dtype: complex
    hide: ${ carrier != 'input' }

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }

asserts:
- ${ sample_rate > 0 }
- ${ 1 <= tags <= 16 }
- ${ 1 <= antennas <= 2 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.scene(
            ${sample_rate},
            ${recording if carrier == 'recording' else repr(str(carrier))},
            offset=${offset},
            tag_db=${tag_db},
            seed=${seed},
            tags=${tags},
            antennas=${antennas},
            **${conditions},
        )

documentation: |-
    What a radio would receive: a carrier with its echoes, the tag's reflection of it, and
    noise. The input is a tag's switch waveform. Tag Level is the tag's path relative to the
    direct one.

    Conditions is a dict of further settings, such as {'cnr_db': 20, 'antenna_spacing': 0.2};
    `gr_backscatter list umo` explains them all.

file_format: 1
