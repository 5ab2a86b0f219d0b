id: gamp_synchronizer
label: GAMP Synchronizer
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
-   label: radio
    domain: stream
    dtype: complex

outputs:
-   label: samples
    domain: stream
    dtype: ${ type }
-   id: report
    domain: message
    optional: true

asserts:
- ${ 16 <= fft_len <= 65536 }
- ${ fft_len % 2 == 0 }
- ${ 0 <= cp_len <= fft_len }
- ${ 1 <= symbols <= 4096 }
- ${ symbols * (fft_len + cp_len) <= 2**21 }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.synchronizer${type.suffix}(${fft_len}, ${cp_len}, ${symbols})

cpp_templates:
    includes: ['#include <gnuradio/gamp/training.h>']
    declarations: gamp::synchronizer${type.suffix}::sptr ${id};
    make: |-
        <% from gnuradio.gamp.companion import cpp %>\
        this->${id} = gamp::synchronizer${type.suffix}::make(${cpp(fft_len)}, ${cpp(cp_len)}, ${cpp(symbols)});
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Goes ahead of GAMP Prefix Remove. It finds timing, carrier, clock, gain and channel in the samples of GAMP Training Insert, and needs the same settings. It gives whole groups of symbols at the transmitter's level, and skips a group in which samples were lost.

    The channel travels in the tag "taps", which an equalizer or a detector follows. Leave their own taps as they are.

    report: for each group, a dictionary of snr_db, frequency_offset (cycles per sample), clock_offset_ppm and follows_gap. For a Function Probe: snr_db(), frequency_offset(), clock_offset_ppm(), groups(), acquisitions().

file_format: 1
