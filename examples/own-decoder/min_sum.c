/* Flooding normalized min-sum with early stop, as a decoder for instanton.
 *
 *     cc -O2 -shared -fPIC -I ../../include min_sum.c -o min_sum.so -lm
 *
 * Its options are the iterations and the scale, as in "4 0.75". Without them it runs 4 at scale 1. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "instanton.h"

/* Messages can double in every iteration, so they need a ceiling below overflow. */
#define CEILING 1e30f

typedef struct {
    uint32_t bits, checks;
    const uint32_t *starts, *members;
    int iterations;
    float scale;
    float *messages; /* from the checks, by edge */
    float *earlier;  /* the totals of the last iteration */
} Decoder;

uint32_t instanton_abi(void) { return INSTANTON_ABI; }

void *instanton_open(uint32_t bits, uint32_t checks, const uint32_t *starts, const uint32_t *members,
                     const char *options) {
    int iterations = 4;
    float scale = 1;
    if (*options && (sscanf(options, "%d %f", &iterations, &scale) != 2 || iterations < 1)) return NULL;

    Decoder *d = malloc(sizeof *d + ((size_t)starts[checks] + bits) * sizeof(float));
    if (!d) return NULL;
    float *room = (float *)(d + 1);
    *d = (Decoder){bits, checks, starts, members, iterations, scale, room, room + starts[checks]};
    return d;
}

void instanton_close(void *state) { free(state); }

static void update_check(Decoder *d, uint32_t check, float *totals) {
    float least = CEILING, second = CEILING;
    int odd = 0;
    for (uint32_t edge = d->starts[check]; edge < d->starts[check + 1]; edge++) {
        float input = d->earlier[d->members[edge]] - d->messages[edge];
        float size = fabsf(input);
        float larger = size > least ? size : least;
        second = larger < second ? larger : second;
        least = size < least ? size : least;
        odd ^= input < 0;
    }
    for (uint32_t edge = d->starts[check]; edge < d->starts[check + 1]; edge++) {
        float input = d->earlier[d->members[edge]] - d->messages[edge];
        float size = d->scale * (fabsf(input) == least ? second : least);
        d->messages[edge] = odd != (input < 0) ? -size : size;
        totals[d->members[edge]] += d->messages[edge];
    }
}

static int is_codeword(const Decoder *d, const float *totals) {
    for (uint32_t check = 0; check < d->checks; check++) {
        int odd = 0;
        for (uint32_t edge = d->starts[check]; edge < d->starts[check + 1]; edge++)
            odd ^= totals[d->members[edge]] <= 0;
        if (odd) return 0;
    }
    return 1;
}

int instanton_decode(void *state, uint32_t frames, const float *llrs, float *totals) {
    Decoder *d = state;
    size_t size = d->bits * sizeof(float);
    for (uint32_t frame = 0; frame < frames; frame++, llrs += d->bits, totals += d->bits) {
        memset(d->messages, 0, d->starts[d->checks] * sizeof(float));
        memcpy(totals, llrs, size);
        for (int iteration = 0; iteration < d->iterations; iteration++) {
            memcpy(d->earlier, totals, size);
            memcpy(totals, llrs, size);
            for (uint32_t check = 0; check < d->checks; check++) update_check(d, check, totals);
            if (is_codeword(d, totals)) break;
        }
    }
    return 0;
}
