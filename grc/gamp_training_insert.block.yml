id: gamp_training_insert
label: GAMP Training Insert
category: '[GAMP]'
flags: [python, cpp]

parameters:
-   id: type
    label: Symbols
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
-   id: cp_len
    label: Prefix length
    dtype: int
    default: '64'
-   id: symbols
    label: Symbols in a group
    dtype: int
    default: '8'

inputs:
-   label: samples
    domain: stream
    dtype: ${ type }

outputs:
-   label: radio
    domain: stream
    dtype: complex

asserts:
- ${ 16 <= fft_len <= 65536 }
- ${ fft_len % 2 == 0 }
- ${ 0 <= cp_len <= fft_len }
- ${ 1 <= symbols <= 4096 }
- ${ symbols * (fft_len + cp_len) <= 2**21 }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.training_insert${type.suffix}(${fft_len}, ${cp_len}, ${symbols})

cpp_templates:
    includes: ['#include <gnuradio/gamp/training.h>']
    declarations: gamp::training_insert${type.suffix}::sptr ${id};
    make: |-
        <% from gnuradio.gamp.companion import cpp %>\
        this->${id} = gamp::training_insert${type.suffix}::make(${cpp(fft_len)}, ${cpp(cp_len)}, ${cpp(symbols)});
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Goes behind GAMP Prefix Insert, and makes complex samples for a radio: two for each, with a training around every group of symbols. GAMP Synchronizer undoes it, and needs the same settings.

    With a code, a group must be a whole number of codewords.

    The output has the input's power, and peaks up to 3.5 dB above the input's. Scale it to stay within 1 for a radio.

file_format: 1
