id: gamp_clipper
label: GAMP Clipper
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
        block: [clipper, limiter]
    hide: part
-   id: threshold
    label: Threshold or curve
    dtype: raw
    default: '0.7'
-   id: vlen
    label: Vector length
    dtype: int
    default: '4096'

inputs:
-   label: in
    domain: stream
    dtype: ${ type }
    vlen: ${ vlen }
-   id: cmd
    domain: message
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: ${ type }
    vlen: ${ vlen }

asserts:
- ${ not isinstance(threshold, (int, float)) or threshold >= 0.001 }
- '${ gamp.companion.suits(threshold, type)  # Rapp, Saleh and AM/PM need Complex samples; rails and folds need Real }'
- ${ vlen >= 1 }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.${type.block}(${threshold}, ${vlen})
    callbacks:
    - set_threshold(${threshold})

cpp_templates:
    includes: ['#include <gnuradio/gamp/clipper.h>']
    declarations: gamp::${type.block}::sptr ${id};
    make: |-
        <% from gnuradio.gamp.companion import cpp %>\
        this->${id} = gamp::${type.block}::make(${cpp(threshold)}, ${cpp(vlen)});
    callbacks:
    - <% from gnuradio.gamp.companion import cpp_setter %>${cpp_setter('set_threshold', threshold)}
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Clips real samples, or limits the envelope of complex ones. With a Rapp, Saleh or measured curve it is an amplifier model.

    Threshold or curve: where to clip, in units of the signal's rms (float('inf') for none), or the ID of a GAMP Curve block.

    Vector length: the FFT length behind a mapper, 1 on a stream.

    cmd: a dictionary or pair with the key "threshold".

file_format: 1
