id: variable_gamp_curve
label: GAMP Curve
category: '[GAMP]'
flags: [show_id, python, cpp]

parameters:
-   id: model
    label: Model
    dtype: enum
    default: rapp
    options: [rails, rapp, saleh, fold, file]
    option_labels: [Unequal rails (real), Rapp amplifier (complex), Saleh tube (complex),
                    Folding preset (real), Table file]
-   id: low
    label: Lower rail
    dtype: float
    default: '-0.5'
    hide: ${ 'none' if model == 'rails' else 'all' }
-   id: high
    label: Upper rail
    dtype: float
    default: '0.9'
    hide: ${ 'none' if model == 'rails' else 'all' }
-   id: saturation
    label: Saturation
    dtype: float
    default: '0.8'
    hide: ${ 'none' if model in ('rapp', 'saleh') else 'all' }
-   id: smoothness
    label: Smoothness
    dtype: float
    default: '2'
    hide: ${ 'none' if model == 'rapp' else 'all' }
-   id: phase
    label: Phase at peak (rad)
    dtype: float
    default: '0.3858'
    hide: ${ 'none' if model == 'saleh' else 'all' }
-   id: path
    label: File
    dtype: file_open
    hide: ${ 'none' if model == 'file' else 'all' }
-   id: drive_db
    label: Drive (dB)
    dtype: float
    default: '0'
-   id: value  # Companion's C++ generator wants one in every variable
    dtype: int
    default: '0'
    hide: all

value: ${ (gamp.curve.rails(low, high) if model == 'rails'
    else gamp.curve.rapp(saturation, smoothness) if model == 'rapp'
    else gamp.curve.saleh(saturation, phase) if model == 'saleh'
    else gamp.curve.preset('fold') if model == 'fold'
    else gamp.read_curve(path)).driven(drive_db) }

asserts:
- ${ model != 'rails' or low < high }
- ${ 0.01 <= saturation <= 1000 }
- ${ 0.5 <= smoothness <= 20 }
- ${ -1.5 <= phase <= 1.5 }
- ${ -60 <= drive_db <= 60 }

templates:
    imports: from gnuradio import gamp
    var_make: |-
        self.${id} = ${id} = \
        % if model == 'rails':
        gamp.curve.rails(${low}, ${high})\
        % elif model == 'rapp':
        gamp.curve.rapp(${saturation}, ${smoothness})\
        % elif model == 'saleh':
        gamp.curve.saleh(${saturation}, ${phase})\
        % elif model == 'fold':
        gamp.curve.preset('fold')\
        % else:
        gamp.read_curve(${path})\
        % endif
        .driven(${drive_db})
    callbacks:
    - |-
        self.set_${id}(\
        % if model == 'rails':
        gamp.curve.rails(${low}, ${high})\
        % elif model == 'rapp':
        gamp.curve.rapp(${saturation}, ${smoothness})\
        % elif model == 'saleh':
        gamp.curve.saleh(${saturation}, ${phase})\
        % elif model == 'fold':
        gamp.curve.preset('fold')\
        % else:
        gamp.read_curve(${path})\
        % endif
        .driven(${drive_db}))

cpp_templates:
    var_make: ${id} = 0; // unused; the blocks are given its value

documentation: |-
    What an amplifier, or any other distortion than plain clipping, does to each sample. Enter this block's ID as "Threshold or curve" in a GAMP Clipper, which then models it, and in the GAMP Detector.

    Levels are in units of the mapper's rms. Drive is a gain ahead of the curve.

    Table file: columns of input, output and optionally phase in degrees. `gr_gamp fit` makes one from captures of an amplifier.

file_format: 1
