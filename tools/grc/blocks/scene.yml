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
    options: [fm, fm-talk, fm-mono, steady, noise, atsc, dvbt, dab, recording, input]
    option_labels: [FM station, FM talk station, FM mono station, Steady tone, Gaussian noise, ATSC TV, DVB-T TV, DAB, Recording, From an input]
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
    hide: ${ 'none' if distance is None else 'all' }
-   id: distance
    label: Distance (m)
    dtype: raw
    default: None
    options: [None]
    option_labels: [By Tag Level]
    hide: ${ 'part' if distance is None else 'none' }
-   id: tag_phase
    label: Tag Phase (°)
    dtype: raw
    default: None
    options: [None, '0', '90', '180']
    option_labels: [Auto, In phase, In quadrature, Opposed]
    hide: ${ 'part' if tag_phase is None else 'none' }
-   id: cnr_db
    label: Carrier to Noise (dB)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Auto]
    hide: ${ 'part' if cnr_db is None else 'none' }
-   id: echoes
    label: Echoes
    dtype: raw
    default: None
    options: [None]
    option_labels: [Auto]
    hide: ${ 'part' if echoes is None else 'none' }
-   id: echo_db
    label: Echo Level (dB)
    dtype: real
    default: '-12'
    hide: ${ 'all' if echoes == 0 else 'part' }
-   id: echo_delay_us
    label: Echo Delay (µs)
    dtype: real
    default: '4'
    hide: ${ 'all' if echoes == 0 else 'part' }
-   id: tags
    label: Tags
    dtype: int
    default: '1'
    hide: part
-   id: other_tag_db
    label: Other Tags' Level (dB)
    dtype: raw
    default: None
    options: [None]
    option_labels: [Auto]
    hide: ${ 'part' if tags > 1 else 'all' }
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: part
-   id: antenna_spacing
    label: Spacing (wavelengths)
    dtype: real
    default: '0.5'
    hide: ${ 'part' if antennas == 2 else 'all' }
-   id: adc_bits
    label: Converter
    dtype: raw
    default: None
    options: [None, '8', '12']
    option_labels: [Ideal, 8 bits, 12 bits]
    hide: ${ 'part' if adc_bits is None else 'none' }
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
- ${ -300 <= tag_db <= 20 }
- ${ carrier != 'recording' or len(recording) > 0 }
- ${ 1 <= tags <= 64 }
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
            **dict(
                distance=${distance},
                adc_bits=${adc_bits},
                tag_phase=${tag_phase},
                cnr_db=${cnr_db},
                echoes=${echoes},
                echo_db=${echo_db},
                echo_delay_us=${echo_delay_us},
                other_tag_db=${other_tag_db},
                antenna_spacing=${antenna_spacing},
            ) | dict(${conditions}),
        )
    callbacks:
    - set_tag_db(${tag_db})
    - set_distance(${distance})
    - set_tag_phase(${tag_phase})
    - set_cnr_db(${cnr_db})

documentation: |-
    What a radio would receive: a carrier with its echoes, the tag's reflection of it, and
    noise. The input is a tag's switch waveform. Tag Level is how strong the reflection is,
    relative to the carrier that arrives directly.

    A Distance from the tag to the receiver sets the tag's level and the noise instead, by the
    radar equation: for an FM station, unless Conditions has another carrier_hz and carrier_dbm.
    That is free space, unless Conditions has a site, as in {'site': 'office', 'radio': 'rtl-sdr'}.

    These, Tag Phase and Carrier to Noise can be changed while it runs. On Auto, the
    phase is 0 or 180 by the seed, the carrier is 30 dB over the noise, and there are two
    echoes; a recording gets neither noise nor echoes.

    Conditions is a dict of further settings, such as {'tag_angle': 30}; `gr_backscatter
    list umo` explains them all.

file_format: 1
