id: gamp_mapper
label: GAMP Mapper
category: '[GAMP]'
flags: [python, cpp]

parameters:
-   id: type
    label: Samples
    dtype: enum
    default: float
    options: [float, complex]
    option_labels: [Real (DMT), Complex (OFDM)]
    option_attributes:
        block: [dmt_mapper, ofdm_mapper]
    hide: part
-   id: fft_len
    label: FFT length
    dtype: int
    default: '4096'
-   id: qam
    label: Constellation
    dtype: int
    default: '4'
    options: ['4', '16', '64', '256']
    option_labels: [4-QAM, 16-QAM, 64-QAM, 256-QAM]
    hide: ${ 'none' if tone_map is None else 'all' }
-   id: code
    label: Code
    dtype: raw
    default: None
    hide: ${ 'part' if code is None else 'none' }
-   id: whiten
    label: Whitening
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['Off (the paper)', 'On']
    hide: part
-   id: tone_map
    label: Tone map
    dtype: raw
    default: None
    hide: ${ 'part' if tone_map is None else 'none' }
-   id: oversampling
    label: Oversampling
    dtype: int
    default: '1'
    hide: ${ 'all' if tone_map else 'part' if oversampling == 1 else 'none' }
-   id: tones
    label: Active tones (0 = all)
    dtype: int
    default: '0'
    hide: ${ 'all' if tone_map else 'none' if tones else 'part' }
-   id: first_tone
    label: First tone
    dtype: int
    default: '0'
    hide: ${ 'all' if tone_map else 'none' if first_tone else 'part' }

inputs:
-   label: bits
    domain: stream
    dtype: byte
-   id: cmd
    domain: message
    optional: true

outputs:
-   label: symbols
    domain: stream
    dtype: ${ type }
    vlen: ${ fft_len }

asserts:
- ${ 16 <= fft_len <= 65536 }
- ${ fft_len % 2 == 0 }
- ${ qam in (4, 16, 64, 256) }
- ${ tone_map is not None or 1 <= oversampling <= min(16, fft_len // 4) }
- ${ tone_map is not None or 0 <= first_tone < fft_len // (2 * oversampling) }
- ${ tone_map is not None or 0 <= tones <= gamp.companion.most_tones(locals()) }
- ${ code is None or 1 / 5 <= gamp.companion.code_rate(locals()) <= 15 / 16 }
- ${ tone_map is None or min(tone_map.bins + tone_map.pilot_bins) >= (1 if type == 'float' else -fft_len // 2) }
- ${ tone_map is None or max(tone_map.bins + tone_map.pilot_bins) < fft_len // 2 }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.${type.block}(${fft_len}, ${qam}, ${whiten},
            tones=${tones}, oversampling=${oversampling}, first_tone=${first_tone}, code=${code},
            tone_map=${tone_map})
    callbacks:
    - set_tone_map(${tone_map})

cpp_templates:
    includes: ['#include <gnuradio/gamp/mapper.h>']
    declarations: gamp::${type.block}::sptr ${id};
    make: |-
        <% from gnuradio.gamp.companion import cpp %>\
        this->${id} = gamp::${type.block}::make(${cpp(fft_len)}, ${cpp(qam)}, ${cpp(whiten)},
            ${cpp(tones)}, ${cpp(oversampling)}, ${cpp(first_tone)}, ${cpp(code)},
            ${cpp(tone_map)});
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Maps bits, one per byte, to multicarrier symbols of unit rms. Bits short of a whole symbol wait for more.

    Code: None, or the ID of a GAMP LDPC Code block. The input is then message bits, which wait for a whole message.

    Whitening XORs each symbol with a fixed mask. Without it, zeros or text become an impulse that the clipper destroys.

    Oversampling keeps the tones within that fraction of the band. Active tones and First tone (the bin nearest to DC) narrow it further. The detector needs the same settings.

    Tone map: None, or the ID of a GAMP Tone Map block, which takes the place of constellation and tones. A new one, also from "tone_map" on cmd, is announced by a stream tag, which the blocks behind follow.

file_format: 1
