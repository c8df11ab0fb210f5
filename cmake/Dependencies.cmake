find_package(fmt REQUIRED)
find_package(TBB REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)

# An imported target for a library that ships no CMake package.
function(jomega_find name header)
  find_path(${name}_INCLUDE ${header} PATH_SUFFIXES suitesparse REQUIRED)
  add_library(jomega::${name} INTERFACE IMPORTED)
  target_include_directories(jomega::${name} INTERFACE ${${name}_INCLUDE})
  foreach(library IN LISTS ARGN)
    find_library(${library}_LIBRARY ${library} REQUIRED)
    target_link_libraries(jomega::${name} INTERFACE ${${library}_LIBRARY})
  endforeach()
endfunction()

<<<<<<< HEAD
jomega_find(klu klu.h klu colamd)
jomega_find(amd amd.h amd)
=======
jomega_find(klu klu.h klu btf colamd)
>>>>>>> a64c803 (Add exact formulas by decision diagrams, and poles and zeros)
jomega_find(metis metis.h metis)
jomega_find(gmp gmpxx.h gmpxx gmp)
jomega_find(qd qd/dd_real.h qd)

find_package(LLVM 19.1 REQUIRED CONFIG HINTS /usr/lib/llvm-19)
add_library(jomega::llvm INTERFACE IMPORTED)
target_include_directories(jomega::llvm INTERFACE ${LLVM_INCLUDE_DIRS})
if(JOMEGA_STATIC_LLVM)
  llvm_map_components_to_libnames(llvm_libraries orcjit nativecodegen)
  target_link_libraries(jomega::llvm INTERFACE ${llvm_libraries})
else()
  target_link_libraries(jomega::llvm INTERFACE LLVM)
endif()
