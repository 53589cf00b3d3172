id: backscatter_packet_printer
label: Packet Printer
category: '[Backscatter]/Sinks'
flags: [python]

parameters:
-   id: format
    label: Format
    dtype: enum
    default: table
    options: [table, json, csv]
    option_labels: [Table, JSON lines, CSV]

inputs:
-   domain: message
    id: packets

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.packet_printer(
            '${format}',
        )

documentation: |-
    Prints a receiver's packets to standard output, as the command line does.

file_format: 1
