/* Whatever the header parser accepts must be in range, and pack to the same bytes. */
#include "modem/format/header1.h"

#include "modem/format/geometry.h"
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t bytes[GAMP_HEADER1_BYTES] = {0}, again[GAMP_HEADER1_BYTES];
    memcpy(bytes, data, size < sizeof bytes ? size : sizeof bytes);
    if (size < sizeof bytes) /* no fuzzer guesses a CRC */
        gamp_crc_append(bytes, GAMP_HEADER1_BYTES - GAMP_CRC_BYTES);
    gamp_header1 header;
    if (gamp_header1_parse(bytes, &header) != GAMP_HEADER_VALID)
        return 0;
    gamp_header1_pack(&header, again);
    if (memcmp(bytes, again, sizeof bytes) != 0 || header.qam_index >= GAMP_QAM_COUNT ||
        header.length == 0 || !gamp_header1_set_limit(&header, gamp_header1_limit(&header), NULL))
        abort();
    return 0;
}
