add_executable(bench_kernels kernels.cpp klu_peer.cpp)
target_link_libraries(bench_kernels PRIVATE jomega_internal)
# The peer's own loops get the host's instructions, as jomega's do.
set_source_files_properties(klu_peer.cpp PROPERTIES COMPILE_OPTIONS "-O3;-march=native")

add_executable(bench_accuracy accuracy.cpp ../tests/harness/random_circuit.cpp)
target_link_libraries(bench_accuracy PRIVATE jomega_internal)

add_executable(bench_peak peak.cpp)
target_link_libraries(bench_peak PRIVATE jomega_internal)
target_compile_options(bench_peak PRIVATE -march=native -ffp-contract=fast)

add_custom_target(benchmarks DEPENDS bench_kernels bench_accuracy bench_peak jomega_cli)
set_target_properties(bench_kernels bench_accuracy bench_peak PROPERTIES EXCLUDE_FROM_ALL ON)
