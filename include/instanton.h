/* The four functions that make a shared library a decoder for instanton. See docs/own-decoder.md. */

#ifndef INSTANTON_H
#define INSTANTON_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#pragma GCC visibility push(default)
#endif

#define INSTANTON_ABI 1

/* Returns INSTANTON_ABI. */
uint32_t instanton_abi(void);

/* Makes the state of one thread's decoder, or returns NULL to refuse the code or the options.
 *
 * Check c has the bits members[starts[c]] up to members[starts[c + 1] - 1], ascending and counted from 0.
 * `options` is the text of decoder.options, and may be empty. All three pointers stay valid until the state
 * is closed. No two threads open or close at once. */
void *instanton_open(uint32_t bits, uint32_t checks, const uint32_t *starts, const uint32_t *members,
                     const char *options);

/* Decodes `frames` frames. Returns 0, or an error code, which ends the run.
 *
 * `llrs` and `totals` hold frame after frame, with `bits` values each. A positive value stands for bit 0.
 * Write every total: the posterior LLR in any unit, or just +1 and -1. Zero counts as wrong, and NaN is an
 * error. A frame must always give the same totals. Other threads decode with their own states meanwhile. */
int instanton_decode(void *state, uint32_t frames, const float *llrs, float *totals);

/* Frees a state. Another thread than its own may call this, once that one has done with it. */
void instanton_close(void *state);

#if defined(__GNUC__)
#pragma GCC visibility pop
#endif

#ifdef __cplusplus
}
#endif

#endif
