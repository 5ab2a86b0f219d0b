id: gamp_packet_rx
label: GAMP Packet Receiver
category: '[GAMP]'
flags: [python, cpp]

parameters:
-   id: preset
    label: Preset
    dtype: enum
    default: radio
    options: [radio, short, audio, wide, voice]
    option_labels: [Radio, Radio with drifting oscillators, Sound-card cable, Wide band with long echoes,
                    Voice radio at 8 kS/s]
    option_attributes:
        dtype: [complex, complex, float, complex, float]
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: part
-   id: keep_damaged
    label: Failed CRC
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Drop', 'Deliver']
    hide: part
-   id: live
    label: When behind
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Full effort (files)', 'Hurry (radios)']
    hide: part
-   id: coded_only
    label: Frames
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Both formats', 'Coded only (faster)']
    hide: part
-   id: displays
    label: Ports for displays
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Hide, Show]
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: ${ preset.dtype }

outputs:
-   id: out
    domain: message
    optional: true
-   id: channel
    domain: message
    optional: true
    hide: ${ not displays }
-   id: noise
    domain: message
    optional: true
    hide: ${ not displays }
-   id: snr
    domain: message
    optional: true
    hide: ${ not displays }
-   id: before
    domain: message
    optional: true
    hide: ${ not displays }
-   id: after
    domain: message
    optional: true
    hide: ${ not displays }

asserts:
- ${ 1 <= threads <= 256 }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.packet_rx('${preset}', threads=${threads}, keep_damaged=${keep_damaged}, live=${live},
            coded_only=${coded_only})

cpp_templates:
    includes: ['#include <gnuradio/gamp/packet_rx.h>']
    declarations: gamp::packet_rx::sptr ${id};
    make: |-
        <% from gnuradio.gamp.companion import cpp %>\
        this->${id} = gamp::packet_rx::make("${preset}", ${cpp(threads)}, ${cpp(keep_damaged)},
            ${cpp(live)}, ${cpp(coded_only)});
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Finds and decodes the frames of a GAMP Packet Transmitter with the same preset and sample rate. It takes both frame formats and every mode, and needs no filter, gain control, DC blocker or frequency correction ahead of it.

    Each PDU's dictionary has snr_db, level_db, frequency_offset (cycles per sample), clock_offset_ppm, iterations, position, sequence, mode, qam, limit, crc_ok, repaired_bits, inverted and q_delay.

    channel and noise (dB for each tone) and snr (of the last 200 packets) are for a QT GUI Time Sink of type Float Message; before and after (the tones behind the equalizer, and as detected) for a Constellation Sink of type Complex Message.

    Behind a radio, choose Hurry: a receiver that falls behind then gives up weak frames before samples are dropped, and logs that.

    The method counters() says where other frames were lost.

file_format: 1
