cmake_minimum_required(VERSION 3.25)
project(jomega VERSION 0.1.0 LANGUAGES C CXX)

option(JOMEGA_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(JOMEGA_BENCH "Offer the benchmarks as targets" ${PROJECT_IS_TOP_LEVEL})
option(JOMEGA_FUZZ "Build the parsers' libFuzzer targets; needs clang" OFF)
option(JOMEGA_PYTHON "Build the Python package, into python/ of the build folder" OFF)
option(JOMEGA_WERROR "Treat compiler warnings as errors" OFF)
option(JOMEGA_STATIC_LLVM "Link LLVM statically: slower to link, quicker to start" ON)

include(cmake/Toolchain.cmake)
include(cmake/Dependencies.cmake)

# One library for each stage, linked to the stages that it may use and to no others.
function(jomega_stage name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  add_library(jomega_${name} STATIC ${sources})
  target_include_directories(jomega_${name} PUBLIC ${PROJECT_SOURCE_DIR} include)
  target_link_libraries(jomega_${name} ${ARGN})
endfunction()

jomega_stage(support PUBLIC fmt::fmt PRIVATE TBB::tbb)
jomega_stage(ir PUBLIC jomega_support)
jomega_stage(frontend PUBLIC jomega_ir
             PRIVATE jomega::amd jomega::klu jomega::metis jomega::gmp jomega::qd Eigen3::Eigen)
jomega_stage(passes PUBLIC jomega_ir)
jomega_stage(backends PUBLIC jomega_ir PRIVATE jomega::llvm)
jomega_stage(runtime PUBLIC jomega_frontend jomega_passes jomega_backends
             PRIVATE jomega::klu jomega::gmp jomega::qd jomega::random123 Eigen3::Eigen)
set_source_files_properties(backends/vm/vm.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)
set_source_files_properties(runtime/worker.cpp runtime/sampling/histogram.cpp
                            runtime/sampling/sampler.cpp
                            PROPERTIES COMPILE_OPTIONS "-O3;-fno-trapping-math")
target_compile_definitions(jomega_support PRIVATE JOMEGA_VERSION="${PROJECT_VERSION}")

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(jomega_cli ${cli_sources})
set_target_properties(jomega_cli PROPERTIES OUTPUT_NAME jomega)
target_link_libraries(jomega_cli PRIVATE jomega_runtime)
# A fixed address spares the loader LLVM's relocations at every start.
target_link_options(jomega_cli PRIVATE -no-pie)

if(NOT SKBUILD)
  include(cmake/Library.cmake)
endif()
if(JOMEGA_PYTHON)
  add_subdirectory(python)
endif()
if(JOMEGA_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(JOMEGA_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
if(JOMEGA_BENCH)
  add_subdirectory(bench)
endif()
