id: backscatter_rfid_reader
label: RFID Reader
category: '[Backscatter]/Control'
flags: [python]

parameters:
-   id: sample_rate
    label: Input Sample Rate
    dtype: real
    default: samp_rate
-   id: tx_rate
    label: Output Sample Rate
    dtype: real
    default: samp_rate
-   id: frequency
    label: Frequency
    dtype: real
    default: '0'
    hide: ${ 'none' if watch else 'part' }
-   id: watch
    label: Then Poll the Tags
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: latency
    label: Simulated Latency (s)
    dtype: raw
    default: None
    hide: ${ 'part' if latency is None else 'none' }
-   id: settings
    label: Settings
    dtype: raw
    default: '{}'
    hide: ${ 'none' if settings else 'part' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: packets
    optional: true
-   domain: message
    id: trace
    optional: true

asserts:
- ${ sample_rate >= 320e3 }
- ${ tx_rate >= 320e3 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.rfid_reader(
            ${sample_rate},
            tx_rate=${tx_rate},
            frequency=${frequency},
            watch=${watch},
            latency=${latency},
            **${settings},
        )

documentation: |-
    Finds the EPC of every UHF RFID tag (EPC Gen2) in range by Select and Query alone. It
    sends no ACK, so the radios may have any latency. It never writes to a tag.

    The output is for a Radio Sink, and ends with the inventory. The input is what a receiver
    hears, with the reader's own commands in it. Each tag comes out once on packets. While it
    polls the tags, each reply does too, and trace has their paths; Frequency gives those in
    millimetres.

    Leave Simulated Latency at None with radios. Set it when the output goes through RFID Tags
    and a Scene back to the input. Settings is a dict with any of coding, link_frequency,
    long_pilot and tari_us.

    It has not run on a radio. The rules for transmitting in your country are yours to keep.

file_format: 1
