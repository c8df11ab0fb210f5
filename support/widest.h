#pragma once

/// For a function whose loops vectorise: it is compiled for several widths, and the loader picks.
#ifdef __x86_64__
#define JOMEGA_WIDEST [[gnu::target_clones("avx512f", "avx2", "default")]]
/// The same for one that calls std::fma.
#define JOMEGA_WIDEST_FUSED [[gnu::target_clones("avx512f", "fma", "default")]]
#else
#define JOMEGA_WIDEST
#define JOMEGA_WIDEST_FUSED
#endif
