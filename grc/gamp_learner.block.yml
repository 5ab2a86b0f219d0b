id: gamp_learner
label: GAMP Learner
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
-   id: filtered
    label: Transmit filter
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if filtered else 'part' }
-   id: known_bits
    label: Known first bits
    dtype: int_vector
    default: '[]'
-   id: tap_count
    label: Taps
    dtype: int
    default: '32'
-   id: memory
    label: Memory (symbols)
    dtype: float
    default: '16'

inputs:
-   label: symbols
    domain: stream
    dtype: ${ type }
    vlen: ${ fft_len }
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   id: cmd
    domain: message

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
- ${ 1 <= tap_count <= min(256, fft_len) }
- ${ 1 <= memory <= 1e6 }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.learner${type.suffix}(${fft_len}, ${qam}, known_bits=${known_bits},
            tap_count=${tap_count}, memory=${memory}, whiten=${whiten}, filtered=${filtered},
            tones=${tones}, oversampling=${oversampling}, first_tone=${first_tone}, code=${code},
            tone_map=${tone_map})
    callbacks:
    - <% from gnuradio.gamp.companion import is_announced %>${'' if is_announced(tone_map) else f'set_tone_map({tone_map})'}

cpp_templates:
    includes: ['#include <gnuradio/gamp/learner.h>']
    declarations: gamp::learner${type.suffix}::sptr ${id};
    make: |-
        <% from gnuradio.gamp.companion import cpp %>\
        this->${id} = gamp::learner${type.suffix}::make(${cpp(fft_len)}, ${cpp(qam)},
            ${cpp(known_bits)}, ${cpp(tap_count)}, ${cpp(memory)}, ${cpp(whiten)}, ${cpp(tones)},
            ${cpp(oversampling)}, ${cpp(first_tone)}, ${cpp(filtered)}, ${cpp(code)},
            ${cpp(tone_map)});
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Learns the transmitter's amplifier and the channel while data flows. Connect "symbols" to what the GAMP Detector takes, "bits" to its output, and "cmd" to its cmd. Give both the same waveform, and the detector a threshold of float('inf') to start from.

    Known first bits: those of the first symbol or codeword, which the transmitter sends for training. Without them it starts from the detector's first decisions, which serves only on a flat channel.

    Taps: the length of the impulse response; a quarter of it lies ahead of the symbol's timing.

    Memory: older symbols count for less. Shorten it to follow a faster drift.

    The detector waits for what is learnt from each symbol or codeword before it decides the next, so its threads do not help.

file_format: 1
