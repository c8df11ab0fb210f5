#[[
jomega_add_model(<target> DECK <file> [LANGUAGE C|Fortran] [NAME <prefix>] [GRADIENT]
                 [OUT <expression>...] [OPTIONS <option>...] [DEPENDS <file>...])

Makes <target> a static library of the code that `jomega emit` writes for a deck. What links it can
include <prefix>.h, or use the module <prefix>_model. The prefix is the target's name by default.
OPTIONS go to `jomega emit` as they are. The code is written again when the deck, jomega or one of
DEPENDS changes: list there the files that the deck includes.
#]]

include_guard(GLOBAL)

function(jomega_add_model target)
  cmake_parse_arguments(PARSE_ARGV 1 model "GRADIENT" "DECK;LANGUAGE;NAME" "OUT;OPTIONS;DEPENDS")
  if(NOT DEFINED model_DECK OR DEFINED model_UNPARSED_ARGUMENTS)
    message(FATAL_ERROR "jomega_add_model(${target} DECK <file> ...): a DECK is due, and no "
                        "unknown word, such as '${model_UNPARSED_ARGUMENTS}'")
  endif()
  if(NOT DEFINED model_LANGUAGE)
    set(model_LANGUAGE C)
  endif()
  get_property(languages GLOBAL PROPERTY ENABLED_LANGUAGES)
  if(NOT model_LANGUAGE MATCHES "^(C|Fortran)$" OR NOT model_LANGUAGE IN_LIST languages)
    message(FATAL_ERROR "jomega_add_model(${target}): LANGUAGE is ${model_LANGUAGE}; it must be C "
                        "or Fortran, and be among the project's LANGUAGES")
  endif()
  if(NOT DEFINED model_NAME)
    string(MAKE_C_IDENTIFIER "${target}" model_NAME)
  endif()

  set(options --name "${model_NAME}" ${model_OPTIONS})
  foreach(output IN LISTS model_OUT)
    list(APPEND options --out "${output}")
  endforeach()
  if(model_GRADIENT)
    list(APPEND options --gradient)
  endif()

  get_filename_component(deck "${model_DECK}" ABSOLUTE)
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/${target}_jomega")
  if(model_LANGUAGE STREQUAL "C")
    set(files "${folder}/${model_NAME}.c" "${folder}/${model_NAME}.h")
  else()
    set(files "${folder}/${model_NAME}.f90")
  endif()
  list(GET files 0 source)
  string(TOLOWER "${model_LANGUAGE}" language)
  add_custom_command(
    OUTPUT ${files}
    COMMAND "${CMAKE_COMMAND}" -E make_directory "${folder}"
    COMMAND jomega::cli emit ${language} "${deck}" ${options} -o "${source}"
    DEPENDS "${deck}" jomega::cli ${model_DEPENDS}
    COMMENT "Writing ${model_LANGUAGE} for ${model_DECK}"
    VERBATIM)

  file(MAKE_DIRECTORY "${folder}")
  add_library(${target} STATIC ${files})
  target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${folder}>")
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  # A project's own -ffast-math would undo the doubt flags.
  if(CMAKE_${model_LANGUAGE}_COMPILER_ID MATCHES "^(GNU|Clang|AppleClang)$" AND NOT MSVC)
    target_compile_options(${target} PRIVATE -fno-fast-math -fno-math-errno)
  endif()
  if(model_LANGUAGE STREQUAL "Fortran")
    set_target_properties(${target} PROPERTIES Fortran_MODULE_DIRECTORY "${folder}")
  else()
    target_compile_features(${target} PRIVATE c_std_99)
    if(UNIX)
      target_link_libraries(${target} PUBLIC m)
    endif()
  endif()
endfunction()
