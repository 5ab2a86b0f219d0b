id: gamp_mapper
label: GAMP Mapper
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
-   id: oversampling
    label: Oversampling
    dtype: int
    default: '1'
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
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   label: symbols
    domain: stream
    dtype: ${ type }
    vlen: ${ fft_len }

asserts:
- ${ 16 <= fft_len <= 65536 }
- ${ fft_len % 2 == 0 }
- ${ qam in (4, 16, 64, 256) }
- ${ 1 <= oversampling <= min(16, fft_len // 4) }
- ${ 0 <= first_tone < fft_len // (2 * oversampling) }
- ${ 0 <= tones <= (fft_len // (2 * oversampling) - max(first_tone, 1) if type == 'float' else 2 * (fft_len // (2 * oversampling) - first_tone)) }
- ${ code is None or 1 / 5 <= code.message_bits / (code.symbols * (qam.bit_length() - 1) * (tones or (fft_len // (2 * oversampling) - max(first_tone, 1) if type == 'float' else 2 * (fft_len // (2 * oversampling) - first_tone)))) <= 15 / 16 }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.${type.block}(${fft_len}, ${qam}, ${whiten},
            tones=${tones}, oversampling=${oversampling}, first_tone=${first_tone}, code=${code})

documentation: |-
    Maps bits, one per byte, to multicarrier symbols of unit rms. Bits short of a whole symbol wait for more.

    Code: None, or the ID of a GAMP LDPC Code block. The input is then message bits, which wait for a whole message.

    Whitening XORs each symbol with a fixed mask. Without it, zeros or text become an impulse that the clipper destroys.

    Oversampling keeps the tones within that fraction of the band. Active tones and First tone (the bin nearest to DC) narrow it further. The detector needs the same settings.

file_format: 1
