id: backscatter_rble_controller
label: RBLE Controller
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
-   id: frequency
    label: Centre Frequency
    dtype: real
    default: '2402e6'
-   id: period
    label: Period (excitations)
    dtype: int
    default: '350'
-   id: hopping
    label: Hopping
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']

inputs:
-   domain: message
    id: packets
-   domain: message
    id: excitations
    optional: true

outputs:
-   domain: message
    id: commands

asserts:
- ${ sample_rate >= 1e6 }
- ${ period >= 10 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.rble_controller(
            backscatter.load_profile(${profile}, **${settings}),
            ${sample_rate},
            frequency=${frequency},
            period=${period},
            hopping=${hopping},
        )

documentation: |-
    Keeps an RBLE tag readable. When over a quarter of a period's packets are lost, it has
    the tag repeat its bits if it is weak, and otherwise hop to another channel.

    Connect packets to a Bluetooth LE Receiver with Keep Bad Frames on, and give both the
    same Profile, Sample Rate and Centre Frequency: the tag is sent only to channels in that
    capture. Connect commands to an RBLE Exciter and to the receiver.

    Connect excitations to the exciter too. Without it, the controller goes by the packets'
    times, at 70 a second, and cannot act while it hears nothing at all.

file_format: 1
