id: variable_gamp_tone_map
label: GAMP Tone Map
category: '[GAMP]'
flags: [show_id, python, cpp]

parameters:
-   id: source
    label: From
    dtype: enum
    default: values
    options: [values, file]
    option_labels: [These values, A table file]
    hide: part
-   id: path
    label: File
    dtype: file_open
    hide: ${ 'none' if source == 'file' else 'all' }
-   id: bins
    label: Bins
    dtype: raw
    default: range(1, 2048)
    hide: ${ 'all' if source == 'file' else 'none' }
-   id: bits
    label: Bits per tone
    dtype: raw
    default: '2'
    hide: ${ 'all' if source == 'file' else 'none' }
-   id: gains
    label: Gains
    dtype: raw
    default: '[]'
    hide: ${ 'all' if source == 'file' else 'part' }
-   id: pilot_bins
    label: Pilot bins
    dtype: raw
    default: '[]'
    hide: ${ 'all' if source == 'file' else 'part' }
-   id: pilot_values
    label: Pilot values
    dtype: raw
    default: '[]'
    hide: ${ 'all' if source == 'file' else 'part' }
-   id: value  # Companion's C++ generator wants one in every variable
    dtype: int
    default: '0'
    hide: all

value: ${ gamp.read_tone_map(path) if source == 'file' else gamp.tone_map(bins, bits, gains, pilot_bins, pilot_values) }

templates:
    imports: from gnuradio import gamp
    var_make: |-
        % if source == 'file':
        self.${id} = ${id} = gamp.read_tone_map(${path})
        % else:
        self.${id} = ${id} = gamp.tone_map(${bins}, ${bits}, ${gains}, ${pilot_bins}, ${pilot_values})
        % endif
    callbacks:
    - |-
        % if source == 'file':
        self.set_${id}(gamp.read_tone_map(${path}))\
        % else:
        self.set_${id}(gamp.tone_map(${bins}, ${bits}, ${gains}, ${pilot_bins}, ${pilot_values}))\
        % endif

cpp_templates:
    var_make: ${id} = 0; // unused; the blocks are given its value

documentation: |-
    Any set of tones, each with its own constellation and gain. Enter this block's ID as "Tone map" in the GAMP Mapper, Tone Filter, Peak Reducer, Detector and Learner.

    Bins: signed FFT bins, in the order in which bits fill them. Real samples have 1 to half the FFT length less one.

    Bits per tone: 1 to 12, one number or one for each bin. Odd counts give rectangular constellations.

    Gains: a complex number for each bin, on a constellation of unit power; [] for all ones. The symbol as a whole is scaled to unit power.

    Pilots: bins with known complex values.

    File: a table with the columns bin, bits and gain, such as gr_gamp design writes.

    The map may change while the flowgraph runs, if it carries as many bits. Blocks behind a mapper that has this map change at the very symbol that it tags; others change at once.

file_format: 1
