id: gamp_error_counter
label: GAMP Error Counter
category: '[GAMP]'
flags: [python, cpp]

parameters: []

inputs:
-   label: bits
    domain: stream
    dtype: byte
-   id: cmd
    domain: message
    optional: true

outputs:
-   label: ber
    domain: stream
    dtype: float
    optional: true

templates:
    imports: from gnuradio import gamp
    make: gamp.error_counter()

cpp_templates:
    includes: ['#include <gnuradio/gamp/error_counter.h>']
    declarations: gamp::error_counter::sptr ${id};
    make: |-
        this->${id} = gamp::error_counter::make();
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Counts the errors in the bits of a GAMP PRBS Source. It may start anywhere in them, at a BER of up to 0.2, and follows a jump where bits were lost. A burst of errors counts in full, however long.

    ber: the BER so far, once every 1024 bits, for a QT GUI Number Sink. It is 0.5 until the sequence is found.

    cmd: a dictionary or pair with the key "reset" zeroes the counts.

    For a Function Probe: bits(), errors(), ber(), relocks(), and uncompared(), the bits that came before the sequence was found.

file_format: 1
