id: gamp_zf_equalizer
label: GAMP ZF Equalizer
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
        taps: [real_vector, complex_vector]
    hide: part
-   id: fft_len
    label: FFT length
    dtype: int
    default: '4096'
-   id: taps
    label: Channel taps
    dtype: ${ type.taps }
    default: '[1.0]'
-   id: floor_db
    label: Floor (dB)
    dtype: float
    default: '-30'
    hide: part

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
- ${ 1 <= len(taps) <= fft_len }
- ${ -120 <= floor_db <= 0 }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.zf_equalizer${type.suffix}(${fft_len}, ${taps}, floor_db=${floor_db})
    callbacks:
    - set_taps(${taps})

cpp_templates:
    includes: ['#include <gnuradio/gamp/zf_equalizer.h>']
    declarations: gamp::zf_equalizer${type.suffix}::sptr ${id};
    make: |-
        <% from gnuradio.gamp.companion import cpp %>\
        this->${id} = gamp::zf_equalizer${type.suffix}::make(${cpp(fft_len)}, ${cpp(taps)},
            ${cpp(floor_db)});
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Divides each symbol's spectrum by the channel's, as in the paper. Giving the taps to the detector instead does much better.

    Channel taps: the impulse response; gamp.read_taps("file.csv") reads one. A stream tag "taps", as from a GAMP Synchronizer, replaces it from that symbol on, and is removed.

    Floor: bins weaker than this, relative to the mean, are not fully inverted. The method noise_gain() tells how much the noise variance grows.

    cmd: a dictionary or pair with the key "taps".

file_format: 1
