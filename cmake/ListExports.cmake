# Writes the linker's version script OUTPUT, which exports what HEADERS declare and hides the rest:
# the stages, and LLVM, which could otherwise clash with another copy in the same process.

set(patterns "jomega_*")
foreach(header IN LISTS HEADERS)
  file(READ ${header} text)
  # Declarations at namespace scope start their line. The patterns are of mangled names.
  string(REGEX MATCHALL "\n(class|struct) [A-Z][A-Za-z0-9]*" types "${text}")
  string(REGEX MATCHALL "\n[^ /#\n][^(\n]*[ &*][a-z][a-z0-9_]*\\(" functions "${text}")
  foreach(declaration IN LISTS types functions)
    string(REGEX MATCH "([A-Za-z0-9_]+)\\(?$" ignored "${declaration}")
    set(name ${CMAKE_MATCH_1})
    string(LENGTH ${name} length)
    set(mangled 6jomega${length}${name})
    if(name MATCHES "^[A-Z]")
      # Constructors, destructors, operators and methods; but not those of a nested `State`.
      foreach(member "[CDa-z]*" "[0-9][a-z]*" "[0-9][0-9][a-z]*")
        list(APPEND patterns _ZN${mangled}${member} _ZNK${mangled}${member})
      endforeach()
      list(APPEND patterns "_ZT[ISV]N${mangled}E")
    elseif(NOT name MATCHES "^jomega_")
      list(APPEND patterns "_ZN${mangled}[BE]*")
    endif()
  endforeach()
endforeach()
list(REMOVE_DUPLICATES patterns)
list(JOIN patterns ";\n    " lines)
file(WRITE ${OUTPUT} "{\n  global:\n    ${lines};\n  local:\n    *;\n};\n")
