/* The few least reliable of many candidates, least first. */
#ifndef GAMP_SHORTLIST_H
#define GAMP_SHORTLIST_H

#include <stddef.h>

typedef struct {
    size_t index;
    float reliability;
} gamp_candidate;

/* Returns the new count. Of equal candidates the earlier stays ahead. */
static inline int gamp_shortlist_offer(gamp_candidate *list, int count, int capacity,
                                       gamp_candidate offered)
{
    if (count == capacity && offered.reliability >= list[capacity - 1].reliability)
        return count;
    int place = count < capacity ? count++ : capacity - 1;
    for (; place > 0 && list[place - 1].reliability > offered.reliability; place--)
        list[place] = list[place - 1];
    list[place] = offered;
    return count;
}

#endif
