# jomega_folder(FOLDER [USES folder...] [LINKS library...] [APART file...] [COLD])
#
# Makes the target jomega_FOLDER of a folder's sources. It can include only its own headers and
# those of the folders that it USES, because only those are on its include path, as links. They must
# have been declared before it, so there can be no ring.
#
# Its sources are compiled as one, since parsing headers and instantiating the same templates is
# most of a small file's time. So names in anonymous namespaces must differ within a folder. Files
# that need flags of their own are compiled APART. A COLD folder
# takes little of any run's time, and is optimised less.
function(jomega_folder folder)
  cmake_parse_arguments(PARSE_ARGV 1 arg "COLD" "" "USES;LINKS;APART")
  string(REPLACE "/" "_" target jomega_${folder})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_library(${target} STATIC ${sources})
  set_property(GLOBAL APPEND PROPERTY jomega_folders ${target})

  jomega_view(${target} ${folder})
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/include)
  foreach(used IN LISTS arg_USES)
    string(REPLACE "/" "_" used jomega_${used})
    if(NOT TARGET ${used})
      message(FATAL_ERROR "${folder} can use only the folders above it")
    endif()
    target_link_libraries(${target} PUBLIC ${used})
  endforeach()
  target_link_libraries(${target} PUBLIC ${arg_LINKS})

  jomega_compile_as_one(${target})
  list(TRANSFORM arg_APART PREPEND ${folder}/)
  set_source_files_properties(${arg_APART} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  if(arg_COLD)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
  endif()
endfunction()

function(jomega_compile_as_one target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${JOMEGA_UNITY} UNITY_BUILD_BATCH_SIZE 0
    UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
endfunction()

# Puts a folder's own headers on the include path of a target and of its users. Those of folders
# within it stay out, as they belong to other targets.
function(jomega_view target folder)
  set(view ${PROJECT_BINARY_DIR}/views/${target})
  file(GLOB headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/${folder}/*.h)
  file(REMOVE_RECURSE ${view})
  file(MAKE_DIRECTORY ${view}/${folder})
  foreach(header IN LISTS headers)
    file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${header} ${view}/${header} SYMBOLIC)
  endforeach()
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${view}>)
endfunction()
