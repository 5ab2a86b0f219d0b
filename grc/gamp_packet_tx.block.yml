id: gamp_packet_tx
label: GAMP Packet Transmitter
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
-   id: mode
    label: Mode
    dtype: int
    default: '0'
    options: ['0', '1', '2', '3', '4', '5', '6', '7', '8', '9', '10', '11', '12']
    option_labels: ['0: no code, needs 5 dB more', '1: 0.4 bits per tone', '2: 0.6 bits per tone',
                    '3: 0.9 bits per tone', '4: 1.2 bits per tone', '5: 1.6 bits per tone',
                    '6: 2.2 bits per tone', '7: 2.6 bits per tone', '8: 3.2 bits per tone',
                    '9: 3.9 bits per tone', '10: 4.5 bits per tone', '11: 5.1 bits per tone',
                    '12: 6.0 bits per tone']
-   id: aggregate
    label: Waiting packets
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['A frame each', 'Share a frame']
    hide: ${ 'none' if mode or aggregate else 'all' }
-   id: qam
    label: Constellation
    dtype: int
    default: '4'
    options: ['4', '16', '64', '256']
    option_labels: [4-QAM, 16-QAM, 64-QAM, 256-QAM]
    hide: ${ 'all' if mode else 'none' }
-   id: limit
    label: Threshold (0 = preset)
    dtype: float
    default: '0'
    hide: ${ 'none' if limit else 'all' if mode else 'part' }
-   id: peak
    label: Peak
    dtype: float
    default: '0.8'
    hide: part
-   id: continuous
    label: Between packets
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Nothing (bursts)', 'Silence']
-   id: length_tag
    label: Length tag
    dtype: string
    default: packet_len
    hide: ${ 'all' if continuous else 'part' }
-   id: lead_in
    label: Lead-in (samples)
    dtype: int
    default: '0'
    hide: part
-   id: warm_up
    label: Warm-up (samples)
    dtype: int
    default: '0'
    hide: part
-   id: tail
    label: Tail (samples)
    dtype: int
    default: '0'
    hide: part
-   id: pad_multiple
    label: Pad to a multiple of
    dtype: int
    default: '1'
    hide: ${ 'all' if continuous else 'part' }
-   id: queue_limit
    label: Most waiting packets
    dtype: int
    default: '4096'
    hide: part

inputs:
-   id: in
    domain: message

outputs:
-   label: out
    domain: stream
    dtype: ${ preset.dtype }

asserts:
- ${ qam in (4, 16, 64, 256) }
- ${ 0 <= mode <= 12 }
- ${ mode >= 1 or preset in ('radio', 'short', 'audio') }
- ${ mode >= 1 or not aggregate }
- ${ limit in (0, float('inf')) or mode == 0 and 0.1 <= limit <= 5 }
- ${ peak > 0 }
- ${ lead_in >= 0 }
- ${ warm_up >= 0 }
- ${ tail >= 0 }
- ${ pad_multiple >= 1 }
- ${ queue_limit >= 1 }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.packet_tx('${preset}', 4 if ${mode} else ${qam}, mode=${mode}, limit=${limit}, peak=${peak},
            lead_in=${lead_in}, warm_up=${warm_up}, tail=${tail}, pad_multiple=${pad_multiple},
            continuous=${continuous}, length_tag=${length_tag}, queue_limit=${queue_limit},
            aggregate=${aggregate})
    callbacks:
    - set_mode(${mode})

cpp_templates:
    includes: ['#include <gnuradio/gamp/packet_tx.h>']
    declarations: gamp::packet_tx::sptr ${id};
    make: |-
        <% from gnuradio.gamp.companion import cpp %>\
        this->${id} = gamp::packet_tx::make("${preset}", ${cpp(mode)} ? 4 : ${cpp(qam)},
            ${cpp(limit)}, ${cpp(peak)}, ${cpp(lead_in)}, ${cpp(tail)}, ${cpp(pad_multiple)},
            ${cpp(continuous)}, ${cpp(length_tag)}, ${cpp(queue_limit)}, 0, ${cpp(mode)},
            ${cpp(warm_up)}, ${cpp(aggregate)});
    callbacks:
    - <% from gnuradio.gamp.companion import cpp_setter %>${cpp_setter('set_mode', mode)}
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Sends PDUs of 1 to 65535 bytes as clipped OFDM frames. A radio frame fills half the sample rate.

    The receiver needs only the same preset; it reads the rest from each header.

    Mode: 1 is the most robust and 12 the fastest; `gr_gamp modes` lists the SNR that each needs. 0 is the uncoded format 1, which version 1.0 needs. It needs 5 dB or more of extra power for the same goodput. The mode may change while the flowgraph runs.

    Waiting packets: those that share a frame share its preamble and header, and need no padding. None is held back for that. It needs a mode, and so do the wide preset, which is meant for it, and the voice preset.

    Threshold: where to clip, over the rms; float('inf') for none. Peak: no sample is larger; the default leaves room below full scale for the radio's interpolation.

    Lead-in and Tail are silence. Warm-up is an expendable signal before each frame, as loud and as narrow as the frame, for an amplifier, squelch or AGC that comes up late.

    Bursts have the tags tx_sob, tx_eob, the length tag, and the PDU's tx_time. That suits a UHD sink. Choose Silence for a sound card, and for Soapy sinks: they ignore these tags, and hold back the last frames until more samples follow.

    With a mode, a PDU whose dictionary has "tx_mode" goes out in that mode instead.

file_format: 1
