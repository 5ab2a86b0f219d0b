id: gamp_tone_filter
label: GAMP Tone Filter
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
        suffix: ['', _c]
    hide: part
-   id: fft_len
    label: FFT length
    dtype: int
    default: '4096'
-   id: tone_map
    label: Tone map
    dtype: raw
    default: None
    hide: ${ 'part' if tone_map is None else 'none' }
-   id: oversampling
    label: Oversampling
    dtype: int
    default: '2'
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
-   label: in
    domain: stream
    dtype: ${ type }
    vlen: ${ fft_len }
-   id: cmd
    domain: message
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: ${ type }
    vlen: ${ fft_len }

asserts:
- ${ 16 <= fft_len <= 65536 }
- ${ fft_len % 2 == 0 }
- ${ tone_map is not None or 1 <= oversampling <= min(16, fft_len // 4) }
- ${ tone_map is not None or 0 <= first_tone < fft_len // (2 * oversampling) }
- ${ tone_map is not None or 0 <= tones <= gamp.companion.most_tones(locals()) }
- ${ tone_map is None or min(tone_map.bins + tone_map.pilot_bins) >= (1 if type == 'float' else -fft_len // 2) }
- ${ tone_map is None or max(tone_map.bins + tone_map.pilot_bins) < fft_len // 2 }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.tone_filter${type.suffix}(${fft_len},
            tones=${tones}, oversampling=${oversampling}, first_tone=${first_tone},
            tone_map=${tone_map})
    callbacks:
    - <% from gnuradio.gamp.companion import is_announced %>${'' if is_announced(tone_map) else f'set_tone_map({tone_map})'}

cpp_templates:
    includes: ['#include <gnuradio/gamp/tone_filter.h>']
    declarations: gamp::tone_filter${type.suffix}::sptr ${id};
    make: |-
        <% from gnuradio.gamp.companion import cpp %>\
        this->${id} = gamp::tone_filter${type.suffix}::make(${cpp(fft_len)}, ${cpp(tones)},
            ${cpp(oversampling)}, ${cpp(first_tone)}, ${cpp(tone_map)});
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Zeroes each symbol's unused bins. Behind the clipper it keeps the spectrum clean; set "Transmit filter" in the detector too.

    Oversampling keeps the tones within that fraction of the band. Active tones and First tone (the bin nearest to DC) narrow it further. Use the mapper's settings.

    Tone map: None, or the ID of a GAMP Tone Map block, which takes the place of constellation and tones. It also follows the mapper's stream tags.

file_format: 1
