find_package(doctest REQUIRED)

file(GLOB harness_sources CONFIGURE_DEPENDS harness/*.cpp)
add_library(test_harness STATIC ${harness_sources})
target_link_libraries(test_harness PUBLIC doctest::doctest jomega_internal)
target_compile_options(test_harness PRIVATE -O1)
target_compile_definitions(test_harness
  PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS
  PRIVATE JOMEGA_SOURCE_DIR="${PROJECT_SOURCE_DIR}" JOMEGA_BINARY_DIR="${PROJECT_BINARY_DIR}")

# Each folder of *_test.cpp files is one program: tests/frontend/netlist is test_frontend_netlist.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
add_custom_target(tests)
foreach(source IN LISTS test_sources)
  cmake_path(GET source PARENT_PATH folder)
  string(REPLACE "/" "_" name test_${folder})
  if(NOT TARGET ${name})
    add_executable(${name})
    set_target_properties(${name} PROPERTIES EXCLUDE_FROM_ALL ON)
    target_compile_options(${name} PRIVATE -O0)
    target_link_libraries(${name} PRIVATE test_harness)
    jomega_compile_as_one(${name})
    add_dependencies(tests ${name})
    add_test(NAME ${name} COMMAND ${name})
  endif()
  target_sources(${name} PRIVATE ${source})
endforeach()

# A folder cannot include what it does not use, but it could call a public function. Linked with
# only what it uses, it would then have an undefined symbol.
foreach(folder IN LISTS jomega_folders)
  add_library(${folder}_alone MODULE EXCLUDE_FROM_ALL $<TARGET_OBJECTS:${folder}>)
  set_target_properties(${folder}_alone PROPERTIES LINKER_LANGUAGE CXX)
  target_link_libraries(${folder}_alone PRIVATE ${folder})
  target_link_options(${folder}_alone PRIVATE LINKER:-z,defs LINKER:--exclude-libs,ALL)
  add_dependencies(tests ${folder}_alone)
endforeach()
