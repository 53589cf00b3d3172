id: backscatter_packet_file_sink
label: Packet File Sink
category: '[Backscatter]/Sinks'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_save
-   id: format
    label: Format
    dtype: enum
    default: csv
    options: [csv, json, table, pcap]
    option_labels: [CSV, JSON lines, Table, pcap (Bluetooth)]
-   id: overwrite
    label: Overwrite
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: message
    id: packets

asserts:
- ${ len(path) > 0 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.packet_file_sink(
            ${path},
            '${format}',
            overwrite=${overwrite},
        )

documentation: |-
    Writes each of a receiver's packets to a file at once. pcap is for Wireshark. Unless
    Overwrite is set, the flowgraph does not start if the file exists.

file_format: 1
