#ifndef GAMP_HEADER_STATUS_H
#define GAMP_HEADER_STATUS_H

#include <gamp/api.h>

typedef enum { GAMP_HEADER_VALID, GAMP_HEADER_DAMAGED, GAMP_HEADER_UNSUPPORTED } gamp_header_status;

#endif
