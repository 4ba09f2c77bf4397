file(GLOB sources CONFIGURE_DEPENDS *.c)
# An emulator does not pass a cap on memory on, and MSVC has no POSIX threads.
if(CMAKE_CROSSCOMPILING OR NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  list(FILTER sources EXCLUDE REGEX "/memory\\.c$")
endif()
if(MSVC)
  list(FILTER sources EXCLUDE REGEX "/threads\\.c$")
endif()
foreach(source ${sources})
  get_filename_component(name "${source}" NAME_WE)
  respline_program(test_${name} "${source}")
  add_test(NAME ${name} COMMAND test_${name})
  # Valgrind cannot live under a cap on memory.
  if(NOT name STREQUAL "memory")
    set_tests_properties(${name} PROPERTIES LABELS memcheck)
  endif()
endforeach()

# It runs every job.
respline_program(test_static STATIC interruptions.c)
add_test(NAME static COMMAND test_static)
