id: gamp_packet_rx
label: GAMP Packet Receiver
category: '[GAMP]'
flags: [python]

parameters:
-   id: preset
    label: Preset
    dtype: enum
    default: radio
    options: [radio, short, audio]
    option_labels: [Radio, Radio with drifting oscillators, Sound-card cable]
    option_attributes:
        dtype: [complex, complex, float]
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

inputs:
-   label: in
    domain: stream
    dtype: ${ preset.dtype }

outputs:
-   id: out
    domain: message
    optional: true

asserts:
- ${ 1 <= threads <= 256 }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.packet_rx('${preset}', threads=${threads}, keep_damaged=${keep_damaged})

documentation: |-
    Finds and decodes the frames of a GAMP Packet Transmitter with the same preset and sample rate. It needs no gain control, DC blocker or frequency correction ahead of it.

    Each PDU's dictionary has snr_db, level_db, frequency_offset (cycles per sample), clock_offset_ppm, iterations, position, sequence, qam, limit, crc_ok and repaired_bits.

    The method counters() says where other frames were lost.

file_format: 1
