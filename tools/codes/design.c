/* Searches for one base graph and its shifts, and prints them as C.
 *
 * usage: design_codes low|middle|high SEED [MOVES]
 * docs/codes.md has the commands that made the tables in lib/core/code. */
#include "core/code/ldpc.h"
#include "information.h"
#include "protograph.h"
#include <stdio.h>
#include <stdlib.h>

#define LIFTING_PASSES 40

static front_end plain = {.qam = 0};
static front_end qam4 = {.qam = 4, .threshold = 0.5f, .lowest_db = -7.0f};
static front_end qam16 = {.qam = 16, .threshold = 0.9f, .lowest_db = 0.0f};
static front_end hard16 = {.qam = 16, .threshold = 0.6f, .lowest_db = 0.0f};
static front_end faded16 = {.qam = 16, .threshold = 0.9f, .lowest_db = 2.0f, .kind = FADING};
static front_end real16 = {.qam = 16, .threshold = 1.0f, .lowest_db = 1.0f, .kind = REAL_DMT};
static front_end qam64 = {.qam = 64, .threshold = 1.1f, .lowest_db = 8.0f};
static front_end qam256 = {.qam = 256, .threshold = 1.4f, .lowest_db = 15.0f};

/* Each rate is weighed on a plain channel and behind the clipping that suits it. Some uses lack
 * their last message columns, as codes between two liftings do. */
static graph_goal GOALS[] = {
    {.name = "low",
     .message_columns = 10,
     .rows = 42,
     .fewest_rows = 6,
     .least_core_weight = 2,
     .least_weight = 3,
     .iterations = 14,
     .cost_of_a_link_db = 5e-4f,
     .largest_message = GAMP_MAX_MESSAGE_BITS,
     .uses = {{0, 6, &plain, 0.5f},
              {1, 7, &qam64, 0.5f},
              {0, 8, &plain, 1},
              {0, 9, &qam16, 1},
              {1, 11, &faded16, 1},
              {0, 12, &plain, 2},
              {0, 12, &qam4, 1},
              {0, 16, &hard16, 1},
              {0, 17, &qam4, 1},
              {0, 22, &plain, 2},
              {1, 25, &qam4, 1},
              {0, 32, &plain, 1},
              {0, 42, &qam4, 2}}},
    {.name = "middle",
     .message_columns = 20,
     .rows = 46,
     .fewest_rows = 14,
     .least_core_weight = 2,
     .least_weight = 3,
     .iterations = 36,
     .cost_of_a_link_db = 3e-4f,
     .largest_message = GAMP_MAX_MESSAGE_BITS,
     .uses = {{0, 16, &plain, 0.5f},
              {2, 15, &qam16, 0.5f},
              {0, 17, &qam64, 0.7f},
              {1, 21, &faded16, 1},
              {0, 22, &plain, 1},
              {0, 22, &real16, 0.5f},
              {0, 22, &hard16, 1.5f},
              {0, 22, &qam64, 0.7f},
              {1, 21, &qam4, 1},
              {0, 33, &hard16, 1},
              {2, 30, &qam4, 0.5f},
              {0, 42, &plain, 1},
              {0, 46, &qam4, 0.5f}}},
    {.name = "high",
     .message_columns = 24,
     .rows = 18,
     .fewest_rows = 4,
     .least_core_weight = 3,
     .least_weight = 3,
     .iterations = 24,
     .cost_of_a_link_db = 5e-4f,
     .largest_message = GAMP_MAX_MESSAGE_BITS,
     .uses = {{3, 3, &plain, 0.1f},
              {0, 4, &plain, 0.5f},
              {0, 5, &plain, 0.5f},
              {2, 6, &plain, 1},
              {0, 7, &plain, 1},
              {0, 7, &qam256, 0.5f},
              {1, 8, &qam64, 1},
              {2, 9, &qam256, 1},
              {0, 10, &plain, 1.5f},
              {0, 10, &qam256, 1},
              {1, 11, &qam64, 1},
              {0, 14, &qam64, 2},
              {0, 14, &plain, 0.5f},
              {2, 14, &qam256, 0.5f},
              {0, 18, &qam64, 1}}},
};

static void print_graph(const graph_goal *goal, const gamp_base_link *links, size_t count)
{
    printf("/* Made by tools/codes. Part of the format: never change it. */\n"
           "#include \"base_graph.h\"\n\n"
           "/* clang-format off */\n"
           "static const gamp_base_link LINKS[] = {\n");
    for (size_t i = 0; i < count; i++) {
        printf("    {%d, %d, {", links[i].row, links[i].column);
        for (size_t family = 0; family < GAMP_LIFTING_FAMILIES; family++)
            printf("%s%d", family ? ", " : "", links[i].shifts[family]);
        printf("}},\n");
    }
    printf("};\n/* clang-format on */\n\n"
           "const gamp_base_graph gamp_graph_%s = {%d, %d, %zu, LINKS};\n",
           goal->name, goal->message_columns, goal->rows, count);
}

static bool measure_channels(const graph_goal *goal, uint64_t seed, gamp_error *error)
{
    front_end *all[] = {&qam4, &qam16, &hard16, &faded16, &real16, &qam64, &qam256, NULL};
    for (size_t i = 0; all[i]; i++) {
        bool used = false;
        for (size_t k = 0; k < MOST_USES; k++)
            used |= goal->uses[k].channel == all[i];
        if (used && !measure_front_end(all[i], seed, error))
            return false;
    }
    return true;
}

int main(int argc, char **argv)
{
    graph_goal *goal = NULL;
    for (size_t i = 0; argc > 2 && i < sizeof GOALS / sizeof *GOALS; i++)
        goal = strcmp(argv[1], GOALS[i].name) == 0 ? &GOALS[i] : goal;
    if (!goal) {
        fputs("usage: design_codes low|middle|high SEED [MOVES]\n", stderr);
        return 2;
    }
    const uint64_t seed = strtoull(argv[2], NULL, 10);
    const long moves = argc > 3 ? strtol(argv[3], NULL, 10) : 250000;
    gamp_random random = gamp_random_start(seed, UINT64_MAX);
    gamp_error error = {GAMP_OUT_OF_MEMORY, "out of memory"};
    static protograph graph;
    static gamp_base_link links[GAMP_MOST_LINKS];
    size_t count = 0;
    fill_information_tables();
    if (measure_channels(goal, seed, &error)) {
        search_protograph(goal, moves, &random, &graph);
        count = lift_protograph(&graph, goal, LIFTING_PASSES, &random, links);
    }
    if (count)
        print_graph(goal, links, count);
    else
        fprintf(stderr, "%s\n", error.message);
    return count == 0;
}
