id: gamp_prbs_source
label: GAMP PRBS Source
category: '[GAMP]'
flags: [python]

parameters: []

outputs:
-   label: bits
    domain: stream
    dtype: byte

templates:
    imports: from gnuradio import gamp
    make: gamp.prbs_source()

documentation: |-
    Known bits, one per byte, without end: a pseudo-random sequence with a period of 8,388,607.

    A GAMP Error Counter finds its place in them by itself, so it can be on another computer.

file_format: 1
