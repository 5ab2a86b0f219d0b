/* Conventions shared by the blocks. docs/blocks.md describes each parameter.
 *
 * `make` and the setters throw std::invalid_argument, naming the value and what is allowed. Setters
 * may be called while the flowgraph runs; the change starts with a whole symbol. The message port
 * "cmd" does the same: it takes a dictionary or a (key . value) pair, and ignores keys that belong
 * to other blocks. A stream tag moves to the first item of its symbol.
 */
#ifndef INCLUDED_GR_GAMP_API_H
#define INCLUDED_GR_GAMP_API_H

#include <gnuradio/attributes.h>

#define GR_GAMP_API __GR_ATTR_EXPORT

#endif
