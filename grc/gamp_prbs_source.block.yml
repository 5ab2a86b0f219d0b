id: gamp_prbs_source
label: GAMP PRBS Source
category: '[GAMP]'
flags: [python, cpp]

parameters: []

outputs:
-   label: bits
    domain: stream
    dtype: byte

templates:
    imports: from gnuradio import gamp
    make: gamp.prbs_source()

cpp_templates:
    includes: ['#include <gnuradio/gamp/prbs_source.h>']
    declarations: gamp::prbs_source::sptr ${id};
    make: |-
        this->${id} = gamp::prbs_source::make();
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Known bits, one per byte, without end: a pseudo-random sequence with a period of 8,388,607.

    A GAMP Error Counter finds its place in them by itself, so it can be on another computer.

file_format: 1
