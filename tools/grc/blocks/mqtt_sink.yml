id: backscatter_mqtt_sink
label: MQTT Sink
category: '[Backscatter]/Sinks'
flags: [python]

parameters:
-   id: url
    label: Broker
    dtype: string
    default: mqtt://localhost/backscatter
-   id: per_sender
    label: Topics for each sender
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: drop_repeats
    label: Drop repeats
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   domain: message
    id: packets

asserts:
- ${ len(url) > 0 }

templates:
    imports: from gnuradio import backscatter
    make: |-
        backscatter.mqtt_sink(
            ${url},
            per_sender=${per_sender},
            drop_repeats=${drop_repeats},
        )

documentation: |-
    Publishes each of a receiver's packets as JSON on the topic PREFIX/PROFILE, and each of its
    fields on PREFIX/PROFILE/FIELD.

    Broker is mqtt://[USER@]HOST[:PORT][/PREFIX], or mqtts:// for TLS, with ?cafile=PATH if you
    made the certificate yourself. The password comes from the environment variable
    GR_BACKSCATTER_MQTT_PASSWORD, so that it is not saved in the flowgraph.

    If the profile's frame has a sender, Topics for each sender also publishes on
    PREFIX/PROFILE/SENDER and PREFIX/PROFILE/SENDER/FIELD, and the broker retains the last. If it
    has a counter, Drop repeats leaves out a packet that its tag has just sent already.

    The broker must be there at the start. If it goes away later, the receiver runs on, and the
    newest 10,000 packets wait for it.

file_format: 1
