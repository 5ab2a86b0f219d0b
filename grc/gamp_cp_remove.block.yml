id: gamp_cp_remove
label: GAMP Prefix Remove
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
-   id: cp_len
    label: Prefix length
    dtype: int
    default: '64'

inputs:
-   label: samples
    domain: stream
    dtype: ${ type }

outputs:
-   label: symbols
    domain: stream
    dtype: ${ type }
    vlen: ${ fft_len }

asserts:
- ${ 16 <= fft_len <= 65536 }
- ${ fft_len % 2 == 0 }
- ${ 0 <= cp_len <= fft_len }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.cp_remove${type.suffix}(${fft_len}, ${cp_len})

cpp_templates:
    includes: ['#include <gnuradio/gamp/prefix.h>']
    declarations: gamp::cp_remove${type.suffix}::sptr ${id};
    make: |-
        <% from gnuradio.gamp.companion import cpp %>\
        this->${id} = gamp::cp_remove${type.suffix}::make(${cpp(fft_len)}, ${cpp(cp_len)});
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Cuts a stream into symbols and drops their prefixes. It does not synchronize: the stream must start with the first sample of a prefix, as GAMP Synchronizer's does.

file_format: 1
