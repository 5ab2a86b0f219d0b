/* Our codes beside 5G NR's, on two levels in white noise, through the same decoder.
 *
 * usage: GAMP_TEST_DATA=FOLDER compare_codes [CODEWORDS]
 * The folder holds nr_ldpc_bg1.txt and nr_ldpc_bg2.txt: lines of a row, a column and eight shifts.
 * Exits with 1 if a code of ours needs over 0.15 dB more, and with 77 if there is no folder. */
#include "core/code/ldpc_decoder.h"
#include "sim/random.h"
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define ITERATIONS 50
#define ALLOWED_GAP_DB 0.15

typedef struct {
    gamp_base_graph graph;
    gamp_base_link links[GAMP_MOST_LINKS];
} stored_graph;

static bool parse_link(char *line, gamp_base_link *link)
{
    unsigned long fields[2 + GAMP_LIFTING_FAMILIES];
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        const char *start = line;
        fields[i] = strtoul(start, &line, 10);
        if (line == start)
            return false;
    }
    *link = (gamp_base_link){.row = (uint8_t)fields[0], .column = (uint8_t)fields[1]};
    for (size_t i = 0; i < GAMP_LIFTING_FAMILIES; i++)
        link->shifts[i] = (uint16_t)fields[2 + i];
    return fields[0] < GAMP_MOST_ROWS && fields[1] < GAMP_MOST_COLUMNS;
}

static bool read_graph(const char *folder, const char *name, stored_graph *stored)
{
    char text[4096];
    snprintf(text, sizeof text, "%s/%s", folder, name);
    FILE *file = fopen(text, "r");
    size_t count = 0;
    while (file && count < GAMP_MOST_LINKS && fgets(text, sizeof text, file) &&
           parse_link(text, &stored->links[count]))
        count++;
    if (file)
        fclose(file);
    if (count == 0) {
        fprintf(stderr, "%s/%s holds no base graph\n", folder, name);
        return false;
    }
    const gamp_base_link *last = &stored->links[count - 1];
    stored->graph =
        (gamp_base_graph){(size_t)(last->column - last->row), last->row + 1u, count, stored->links};
    return true;
}

typedef struct {
    gamp_arena arena;
    gamp_ldpc_decoder decoder;
    float *noise;
    int16_t *llrs;
} bench;

/* Channel and decoder are symmetric, so the codeword of zeros stands for all. */
static bool fails(bench *b, const gamp_ldpc_code *code, double ebn0_db, uint64_t index)
{
    const float snr = (float)(2.0 * pow(10.0, ebn0_db / 10.0) * (double)code->message_bits /
                              (double)code->sent_bits);
    const float deviation = sqrtf(snr), most = GAMP_LDPC_MOST_EVIDENCE;
    gamp_random random = gamp_random_start(1, index);
    gamp_random_gaussians(&random, b->noise, code->sent_bits + code->sent_bits % 2);
    for (size_t i = 0; i < code->sent_bits; i++) {
        const float llr = 2.0f * GAMP_LDPC_UNIT * (deviation * b->noise[i] - snr);
        b->llrs[i] = (int16_t)lrintf(llr < -most ? -most : llr > most ? most : llr);
    }
    gamp_ldpc_decoder_start(&b->decoder);
    gamp_ldpc_decoder_run(&b->decoder, b->llrs, ITERATIONS);
    gamp_ldpc_decoder_message(&b->decoder, b->llrs);
    int wrong = 0;
    for (size_t i = 0; i < code->message_bits; i++)
        wrong |= b->llrs[i] >= 0;
    return wrong;
}

/* The Eb/N0 at which this share of codewords fails. Each failure raises it and each success lowers
 * it, by amounts that balance at that share; the result is the mean once it has settled. */
static double threshold_db(const gamp_ldpc_code *code, double share, int codewords)
{
    bench b = {0};
    gamp_ldpc_room room = {0};
    gamp_ldpc_make_room(&room, code, code->sent_bits);
    b.noise = gamp_arena_floats(&b.arena, code->sent_bits);
    b.llrs = gamp_arena_alloc(&b.arena, code->sent_bits, sizeof *b.llrs);
    uint32_t *positions = gamp_arena_alloc(&b.arena, code->sent_bits, sizeof *positions);
    const gamp_kernels *kernels = gamp_kernels_select(NULL, NULL);
    double sum = NAN;
    if (kernels && gamp_ldpc_decoder_init(&b.decoder, &room, kernels, &b.arena, NULL)) {
        for (size_t i = 0; i < code->sent_bits; i++)
            positions[i] = (uint32_t)gamp_ldpc_position(code, i);
        gamp_ldpc_decoder_set_code(&b.decoder, code, positions, code->sent_bits);
        const double stride_db = 1.5 / sqrt((double)code->message_bits);
        const int settling = codewords / 4;
        double ebn0_db = sum = 0.0;
        for (int i = -settling; i < codewords; i++) {
            const double stride = stride_db * (i < 0 ? 1.0 - 4.0 * i / settling : 1.0);
            ebn0_db += stride * (fails(&b, code, ebn0_db, (uint64_t)i) ? 1.0 - share : -share);
            sum += i < 0 ? 0.0 : ebn0_db;
        }
    }
    gamp_arena_release(b.arena);
    return sum / codewords;
}

/* By the standard's rule, but the first graph also has its chance wherever it reaches the rate. */
static double nr_threshold_db(const stored_graph *nr, size_t message_bits, size_t sent_bits,
                              double share, int codewords)
{
    gamp_ldpc_code code;
    gamp_ldpc_lift(&code, &nr[0].graph, message_bits, sent_bits);
    const double first = threshold_db(&code, share, codewords);
    if (message_bits > 3824 || 3 * message_bits > 2 * sent_bits)
        return first;
    gamp_ldpc_lift(&code, &nr[1].graph, message_bits, sent_bits);
    return fmin(first, threshold_db(&code, share, codewords));
}

int main(int argc, char **argv)
{
    static stored_graph nr[2];
    static const size_t SIZES[] = {1000, 8000}, RATES[][2] = {{1, 3}, {1, 2}, {3, 4}, {5, 6}};
    const char *folder = getenv("GAMP_TEST_DATA");
    const int codewords = argc > 1 ? (int)strtol(argv[1], NULL, 10) : 2000;
    if (!folder || codewords < 1000) {
        fputs("usage: GAMP_TEST_DATA=FOLDER compare_codes [CODEWORDS, at least 1000]\n", stderr);
        return folder ? 2 : 77;
    }
    if (!read_graph(folder, "nr_ldpc_bg1.txt", &nr[0]) ||
        !read_graph(folder, "nr_ldpc_bg2.txt", &nr[1]))
        return 2;
    bool close = true;
    printf("%5s %5s %8s %6s %6s\n", "bits", "rate", "failures", "ours", "NR");
    for (size_t i = 0; i < 16; i++) {
        const size_t bits = SIZES[i / 8], *rate = RATES[i / 2 % 4];
        const size_t sent_bits = bits * rate[1] / rate[0];
        const double share = i % 2 ? 0.01 : 0.1;
        const int count = i % 2 ? 3 * codewords : codewords;
        gamp_ldpc_code code;
        gamp_ldpc_choose(&code, bits, sent_bits);
        const double ours = threshold_db(&code, share, count);
        const double theirs = nr_threshold_db(nr, bits, sent_bits, share, count);
        printf("%5zu %3zu/%zu %7g%% %6.2f %6.2f\n", bits, rate[0], rate[1], 100 * share, ours,
               theirs);
        close &= ours <= theirs + ALLOWED_GAP_DB;
    }
    return !close;
}
