#pragma once

/// For a function whose loops vectorise: it is compiled for several widths, and the loader picks.
#ifdef __x86_64__
#define JOMEGA_WIDEST [[gnu::target_clones("avx512f", "avx2", "default")]]
#else
#define JOMEGA_WIDEST
#endif
