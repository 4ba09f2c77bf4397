# Chooses the Rust target and its linker. Sets RESPLINE_PLATFORM to the target's name, and RESPLINE_LINKER_FLAGS.

set(RESPLINE_RUST_TARGET "" CACHE STRING "The Rust target to build for; by default that of the C compiler")

include(CheckCSourceCompiles)

# Asks the compiler's macros, which also tell of -m32, a cross compiler in CC, or a platform chosen in Visual Studio.
# The arguments after `out` are pairs of a name and a condition, and `out` gets the first name whose condition holds.
function(respline_first_that_holds out)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  set(CMAKE_REQUIRED_QUIET ON)
  set(${out} "" PARENT_SCOPE)
  while(ARGN)
    list(POP_FRONT ARGN name condition)
    string(MAKE_C_IDENTIFIER "RESPLINE_IS_${name}" holds)
    check_c_source_compiles("#include <limits.h>\n#if !(${condition})\n#error\n#endif\nint main(void) { return 0; }" ${holds})
    if(${holds})
      set(${out} ${name} PARENT_SCOPE)
      return()
    endif()
  endwhile()
endfunction()

respline_first_that_holds(processor
  x86_64 "defined __x86_64__ || defined _M_X64"
  aarch64 "defined __aarch64__ || defined _M_ARM64"
  i686 "defined __i386__ || defined _M_IX86")
respline_first_that_holds(system
  unknown-linux-gnu "defined __linux__ && defined __GLIBC__"
  unknown-linux-musl "defined __linux__ && !defined __ANDROID__"
  pc-windows-gnu "defined __MINGW32__"
  pc-windows-msvc "defined _MSC_VER"
  apple-darwin "defined __ENVIRONMENT_MAC_OS_X_VERSION_MIN_REQUIRED__")

execute_process(COMMAND "${RESPLINE_CARGO}" -vV OUTPUT_VARIABLE about_cargo COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCH "host: ([^\r\n]+)" host "${about_cargo}")
set(host "${CMAKE_MATCH_1}")
# A distribution may give its own name as the vendor, as in x86_64-alpine-linux-musl.
string(REGEX REPLACE "-[a-z]+-linux-" "-unknown-linux-" plain_host "${host}")

set(compiler_target "")
if(processor AND system AND NOT plain_host STREQUAL "${processor}-${system}")
  set(compiler_target "${processor}-${system}")
elseif((processor AND system) OR NOT CMAKE_CROSSCOMPILING)
  set(compiler_target "${host}")
endif()

if(RESPLINE_RUST_TARGET)
  set(RESPLINE_PLATFORM "${RESPLINE_RUST_TARGET}")
elseif(compiler_target)
  set(RESPLINE_PLATFORM "${compiler_target}")
else()
  message(FATAL_ERROR "Cannot tell which Rust target goes with ${CMAKE_C_COMPILER}; name it in RESPLINE_RUST_TARGET")
endif()

# The C compiler links too, if it is a cross compiler for this target. Otherwise cargo's own settings choose.
set(RESPLINE_LINKER_FLAGS "")
if(NOT MSVC AND (CMAKE_CROSSCOMPILING OR (RESPLINE_PLATFORM STREQUAL compiler_target AND NOT compiler_target STREQUAL host)))
  list(APPEND RESPLINE_LINKER_FLAGS "-Clinker=${CMAKE_C_COMPILER}")
  if(CMAKE_C_COMPILER_TARGET AND CMAKE_C_COMPILER_ID MATCHES "Clang")
    list(APPEND RESPLINE_LINKER_FLAGS "-Clink-arg=--target=${CMAKE_C_COMPILER_TARGET}")
  endif()
  if(CMAKE_SYSROOT)
    list(APPEND RESPLINE_LINKER_FLAGS "-Clink-arg=--sysroot=${CMAKE_SYSROOT}")
  endif()
endif()
message(STATUS "respline is built for ${RESPLINE_PLATFORM}")
