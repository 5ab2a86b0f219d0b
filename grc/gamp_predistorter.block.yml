id: gamp_predistorter
label: GAMP Predistorter
category: '[GAMP]'
flags: [python, cpp]

parameters:
-   id: curve
    label: Amplifier's curve
    dtype: raw
    default: '1.0'
-   id: peak
    label: Peak
    dtype: float
    default: '0.8'
-   id: drive_db
    label: Drive (dB)
    dtype: float
    default: '0'

inputs:
-   label: in
    domain: stream
    dtype: complex
-   id: cmd
    domain: message
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: complex

asserts:
- '${ gamp.companion.suits(curve, "complex")  # rails and folds suit only real samples }'
- ${ 1e-6 <= peak <= 1e4 }
- ${ -120 <= drive_db <= 120 }

templates:
    imports: from gnuradio import gamp
    make: gamp.predistorter(${curve}, ${peak}, ${drive_db})
    callbacks:
    - set_drive_db(${drive_db})

cpp_templates:
    includes: ['#include <gnuradio/gamp/predistorter.h>']
    declarations: gamp::predistorter::sptr ${id};
    make: |-
        <% from gnuradio.gamp.companion import cpp %>\
        this->${id} = gamp::predistorter::make(${cpp(curve)}, ${cpp(peak)}, ${cpp(drive_db)});
    callbacks:
    - <% from gnuradio.gamp.companion import cpp_setter %>${cpp_setter('set_drive_db', drive_db)}
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    The inverse of an amplifier's curve, AM/PM included. Behind it the amplifier is linear up to its highest output. Put it last before the radio, behind a resampler: it widens the spectrum, and needs at least twice the rate of a GAMP Packet Transmitter, better four times.

    Amplifier's curve: the ID of a GAMP Curve block, such as one with the table file of `gr_gamp calibrate`. Its input is in units of the radio's full scale. A number is an ideal limiter.

    Peak: no output sample is larger.

    Drive: a gain ahead of the inverse. `gr_gamp tx --amplifier CURVE --mode N` prints the one for that mode, for a transmitter with a peak of 0.8.

    cmd: a dictionary or pair with the key "drive_db".

file_format: 1
