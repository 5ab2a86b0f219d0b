#include "finder.h"

bool gamp_finder_init(gamp_finder *f, const gamp_geometry *first, const gamp_geometry *second,
                      const gamp_kernels *kernels, gamp_arena *arena, gamp_error *error)
{
    if (!gamp_excisor_init(&f->excisor, second, kernels, arena, error))
        return false;
    f->next_block = -(int64_t)GAMP_MARGIN_CELLS * f->excisor.cell_len;
    f->has_format1 = first != NULL;
    if (!gamp_chirp_scanner_init(&f->chirps, &f->excisor, arena, error))
        return false;
    if (!first)
        return true;
    gamp_halves_scanner_init(&f->halves, first);
    return gamp_history_init(&f->excised, (size_t)first->sync_len,
                             (size_t)8 * (size_t)f->excisor.length, kernels, arena, error);
}

void gamp_finder_release(gamp_finder *f)
{
    gamp_excisor_release(&f->excisor);
}

static void take_block(gamp_finder *f, const gamp_history *history)
{
    const size_t cell_len = (size_t)f->excisor.cell_len, fresh = GAMP_FRESH_CELLS * cell_len;
    gamp_excisor_take(&f->excisor, history, f->next_block);
    if (f->has_format1) {
        gamp_history_extend(&f->excised, fresh);
        gamp_history_write(&f->excised, f->excised.end - (int64_t)fresh,
                           (const float *)(f->excisor.samples + GAMP_MARGIN_CELLS * cell_len),
                           fresh, GAMP_COMPLEX);
    }
    gamp_chirp_scanner_look(&f->chirps, f->next_block);
    f->next_block += (int64_t)fresh;
}

bool gamp_finder_next(gamp_finder *f, const gamp_history *history, gamp_sighting *sighting)
{
    for (;;) {
        /* Not past the next block's end, so that the order does not depend on the calls. */
        const int64_t block_end = f->next_block + f->excisor.length;
        const int64_t end = block_end < history->end ? block_end : history->end;
        if ((f->has_format1 && gamp_halves_scanner_next(&f->halves, &f->excised, sighting)) ||
            gamp_chirp_scanner_next(&f->chirps, history, end, sighting))
            return true;
        if (block_end > history->end)
            return false;
        take_block(f, history);
    }
}
