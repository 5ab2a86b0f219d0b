id: gamp_tone_filter
label: GAMP Tone Filter
category: '[GAMP]'
flags: [python]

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
-   id: oversampling
    label: Oversampling
    dtype: int
    default: '2'
    hide: ${ 'part' if oversampling == 1 else 'none' }
-   id: tones
    label: Active tones (0 = all)
    dtype: int
    default: '0'
    hide: ${ 'none' if tones else 'part' }
-   id: first_tone
    label: First tone
    dtype: int
    default: '0'
    hide: ${ 'none' if first_tone else 'part' }

inputs:
-   label: in
    domain: stream
    dtype: ${ type }
    vlen: ${ fft_len }

outputs:
-   label: out
    domain: stream
    dtype: ${ type }
    vlen: ${ fft_len }

asserts:
- ${ 16 <= fft_len <= 65536 }
- ${ fft_len % 2 == 0 }
- ${ 1 <= oversampling <= min(16, fft_len // 4) }
- ${ 0 <= first_tone < fft_len // (2 * oversampling) }
- ${ 0 <= tones <= (fft_len // (2 * oversampling) - max(first_tone, 1) if type == 'float' else 2 * (fft_len // (2 * oversampling) - first_tone)) }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.tone_filter${type.suffix}(${fft_len},
            tones=${tones}, oversampling=${oversampling}, first_tone=${first_tone})

documentation: |-
    Zeroes each symbol's unused bins. Behind the clipper it keeps the spectrum clean; set "Transmit filter" in the detector too.

    Oversampling keeps the tones within that fraction of the band. Active tones and First tone (the bin nearest to DC) narrow it further. Use the mapper's settings.

file_format: 1
