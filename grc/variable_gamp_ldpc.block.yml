id: variable_gamp_ldpc
label: GAMP LDPC Code
category: '[GAMP]'
flags: [show_id, python, cpp]

parameters:
-   id: message_bits
    label: Message bits
    dtype: int
    default: '4094'
-   id: symbols
    label: Symbols per codeword
    dtype: int
    default: '2'
-   id: value  # Companion's C++ generator wants one in every variable
    dtype: int
    default: '0'
    hide: all

value: ${ gamp.ldpc(message_bits, symbols) }

asserts:
- ${ 64 <= message_bits <= 32768 }
- ${ 1 <= symbols <= 4096 }

templates:
    imports: from gnuradio import gamp
    var_make: self.${id} = ${id} = gamp.ldpc(${message_bits}, ${symbols})

cpp_templates:
    var_make: ${id} = 0; // unused; the blocks are given its value

documentation: |-
    An error-correcting code. Enter this block's ID as "Code" in the GAMP Mapper, which then takes message bits, and in the GAMP Detector, which returns them.

    A codeword fills that many symbols. Its rate, the message bits over all the bits of those symbols, must be from 1/5 to 15/16. The defaults give the default mapper a rate of 1/2.

    The code cannot be changed while the flowgraph runs.

file_format: 1
