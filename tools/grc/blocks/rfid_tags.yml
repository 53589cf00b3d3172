id: backscatter_rfid_tags
label: RFID Tags
category: '[Backscatter]/Simulation'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: tags
    label: Tags
    dtype: int
    default: '1'
-   id: epcs
    label: EPCs
    dtype: raw
    default: '[]'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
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
    dtype: float
    multiplicity: ${ tags }

asserts:
- ${ sample_rate >= 160e3 }
- ${ 1 <= tags <= 64 }
- ${ len(epcs) <= tags }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.rfid_tags(
            ${sample_rate},
            seed=${seed},
            tags=${tags},
            epcs=${epcs},
            **${settings},
        )

documentation: |-
    Simulated EPC Gen2 tags that listen. The input is a reader's carrier, of amplitude 1, and
    each output is one tag's switch. Connect those to a Scene whose Carrier is its input, and
    the reader to that input too.

    They obey Select, Query, QueryRep, QueryAdjust, ACK and NAK, and lose power when the
    carrier stops. EPCs is a list of hex strings; further tags get random ones. Settings is a
    dict with any of miss_share, leaving and leave_seconds.

file_format: 1
