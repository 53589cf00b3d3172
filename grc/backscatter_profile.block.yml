id: backscatter_profile
label: Backscatter Profile
category: '[Backscatter]'
flags: [python, show_id]

parameters:
-   id: profile
    label: Profile
    dtype: enum
    default: fm0-sensor
    options: [fm0-sensor, tv-ambient, tudelft-t2t, em4100, fdx-b, felica, pam4-sensor, fm-overlay, fm-stereo, fm-cooperative, umo, ucode, subcarrier-fsk, pico-fsk, ble, rble, gen2, file]
    option_labels: [FM0 sensor on FM, Ambient TV, TU Delft tag-to-tag, EM4100, FDX-B, FeliCa, 4-PAM sensor on FM, FM overlay, FM stereo, FM cooperative, µmo, µcode, FSK template, Pico FSK, Bluetooth LE, RBLE tag, EPC Gen2, From a file]
    option_attributes:
        link: [ook, ook, ook, ook, ook, ook, ook, fm, fm, fm, umo, ucode, subcarrier, subcarrier, ble, ble, gen2, any]
-   id: path
    label: File
    dtype: file_open
    hide: ${ 'none' if profile == 'file' else 'all' }
-   id: plugin
    label: Plug-in
    dtype: file_open
    default: ''
    hide: ${ 'all' if profile != 'file' else 'none' if plugin else 'part' }
-   id: link
    label: Its Link
    dtype: enum
    default: ook
    options: [ook, fm, umo, ucode, subcarrier, ble, gen2]
    option_labels: [OOK, FM, µmo, µcode, Subcarrier, Bluetooth LE, EPC Gen2]
    hide: ${ 'part' if profile == 'file' else 'all' }
-   id: bit_rate
    label: Bit Rate
    dtype: raw
    default: None
    options: [None, '100', '1000', '1600', '3200']
    option_labels: [The profile's, '100', '1000', '1600', '3200']
    hide: ${ 'all' if (link if profile == 'file' else profile.link) not in ('ook', 'umo', 'fm', 'subcarrier') else 'part' if bit_rate is None else 'none' }
-   id: line_code
    label: Line Code
    dtype: raw
    default: None
    options: [None, "'fm0'", "'fm0-mark'", "'manchester'", "'miller'", "'miller2'", "'miller4'", "'miller8'", "'nrz'", "'nrzi'", "'uart'", "'pam4'", "'pam8'"]
    option_labels: [The profile's, FM0 (a flip marks 0), FM0 (a flip marks 1), Manchester, Miller, Miller 2, Miller 4, Miller 8, NRZ, NRZI, UART, 4-PAM, 8-PAM]
    hide: ${ 'all' if (link if profile == 'file' else profile.link) not in ('ook', 'umo', 'subcarrier') else 'part' if line_code is None else 'none' }
-   id: offset
    label: Carrier Offset (Hz)
    dtype: raw
    default: None
    options: [None]
    option_labels: [The profile's]
    hide: ${ 'all' if (link if profile == 'file' else profile.link) not in ('ook', 'fm', 'ucode', 'subcarrier') else 'part' if offset is None else 'none' }
-   id: tones
    label: Tones (Hz)
    dtype: raw
    default: None
    options: [None]
    option_labels: [The profile's]
    hide: ${ 'all' if (link if profile == 'file' else profile.link) not in ('subcarrier',) else 'part' if tones is None else 'none' }
-   id: shift
    label: Shift (Hz)
    dtype: raw
    default: None
    options: [None, '400e3', '600e3']
    option_labels: [The profile's, '400e3', '600e3']
    hide: ${ 'all' if (link if profile == 'file' else profile.link) not in ('fm',) else 'part' if shift is None else 'none' }
-   id: deviation
    label: Deviation (Hz)
    dtype: raw
    default: None
    options: [None]
    option_labels: [The profile's]
    hide: ${ 'all' if (link if profile == 'file' else profile.link) not in ('fm', 'subcarrier') else 'part' if deviation is None else 'none' }
-   id: repeats
    label: Repeats
    dtype: raw
    default: None
    options: [None]
    option_labels: [The profile's]
    hide: ${ 'all' if (link if profile == 'file' else profile.link) not in ('fm',) else 'part' if repeats is None else 'none' }
-   id: chip_rate
    label: Chip Rate
    dtype: raw
    default: None
    options: [None, '1e3', '10e3', '100e3']
    option_labels: [The profile's, '1e3', '10e3', '100e3']
    hide: ${ 'all' if (link if profile == 'file' else profile.link) not in ('ucode',) else 'part' if chip_rate is None else 'none' }
-   id: chips_per_bit
    label: Chips per Bit
    dtype: raw
    default: None
    options: [None]
    option_labels: [The profile's]
    hide: ${ 'all' if (link if profile == 'file' else profile.link) not in ('ucode',) else 'part' if chips_per_bit is None else 'none' }
-   id: channel
    label: Channel
    dtype: raw
    default: None
    options: [None, '37', '38', '39']
    option_labels: [The profile's, '37', '38', '39']
    hide: ${ 'all' if (link if profile == 'file' else profile.link) not in ('ble',) else 'part' if channel is None else 'none' }
-   id: repetition
    label: Repetition
    dtype: raw
    default: None
    options: [None, '1', '2', '4', '8']
    option_labels: [The profile's, '1', '2', '4', '8']
    hide: ${ 'all' if (link if profile == 'file' else profile.link) not in ('ble',) else 'part' if repetition is None else 'none' }
-   id: access_address
    label: Access Address
    dtype: raw
    default: None
    options: [None]
    option_labels: [The profile's]
    hide: ${ 'all' if (link if profile == 'file' else profile.link) not in ('ble',) else 'part' if access_address is None else 'none' }
-   id: settings
    label: More Settings
    dtype: raw
    default: '{}'
    hide: ${ 'none' if settings else 'part' }

value: ${ path if profile == 'file' else str(profile) }

asserts:
- ${ profile != 'file' or len(path) > 0 }

templates:
    imports: from gnuradio import backscatter
    var_make: |-
        <% own = link if profile == 'file' else profile.link %>\
        self.${id} = ${id} = backscatter.load_profile(
            ${path if profile == 'file' else repr(str(profile))},
        % if profile == 'file' and plugin():
            plugin=${plugin},
        % endif
        % if own in ('ook', 'umo', 'fm', 'subcarrier') and bit_rate() is not None:
            bit_rate=${bit_rate},
        % endif
        % if own in ('ook', 'umo', 'subcarrier') and line_code() is not None:
            line_code=${line_code},
        % endif
        % if own in ('ook', 'fm', 'ucode', 'subcarrier') and offset() is not None:
            offset=${offset},
        % endif
        % if own in ('subcarrier',) and tones() is not None:
            tones=${tones},
        % endif
        % if own in ('fm',) and shift() is not None:
            shift=${shift},
        % endif
        % if own in ('fm', 'subcarrier') and deviation() is not None:
            deviation=${deviation},
        % endif
        % if own in ('fm',) and repeats() is not None:
            repeats=${repeats},
        % endif
        % if own in ('ucode',) and chip_rate() is not None:
            chip_rate=${chip_rate},
        % endif
        % if own in ('ucode',) and chips_per_bit() is not None:
            chips_per_bit=${chips_per_bit},
        % endif
        % if own in ('ble',) and channel() is not None:
            channel=${channel},
        % endif
        % if own in ('ble',) and repetition() is not None:
            repetition=${repetition},
        % endif
        % if own in ('ble',) and access_address() is not None:
            access_address=${access_address},
        % endif
            **${settings},
        )

documentation: |-
    A profile describes a tag: how it modulates, how fast, and what its frame holds. This
    block holds one for several blocks to share, so that a tag and its receiver cannot
    disagree. Type this block's ID as their Profile.

    Only the settings of the profile's link are shown; for a file, choose Its Link to see
    them. Pick a value from a list, or type one. More Settings is a dict of any others, such
    as {'clock_tolerance': 0.05}. `gr_backscatter list PROFILE` explains them all.

    For a modulation of your own, choose its Python file as Plug-in. File is then a profile
    with that link, or just the link's name for the standard frame.

file_format: 1
