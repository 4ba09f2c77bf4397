cmake_minimum_required(VERSION 3.20)

file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(respline VERSION ${version} LANGUAGES C)

string(COMPARE EQUAL "${PROJECT_SOURCE_DIR}" "${CMAKE_SOURCE_DIR}" is_top_level)
option(RESPLINE_INSTALL "Add install rules" ${is_top_level})
option(RESPLINE_TESTS "Build the C tests and examples" OFF)
option(RESPLINE_BENCHMARKS "Build the benchmark, which needs Open CASCADE" OFF)
set(RESPLINE_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds; share it to build once")
set(RESPLINE_GLIBC "" CACHE STRING "On Linux, the oldest glibc to run on, such as 2.28; needs cargo-zigbuild")

find_program(RESPLINE_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" REQUIRED)
include(cmake/respline-rust-target.cmake)
include(cmake/respline-platform.cmake)

if(RESPLINE_GLIBC)
  find_program(RESPLINE_ZIGBUILD cargo-zigbuild REQUIRED)
  # In a virtual environment, zig is a package of the Python beside it.
  get_filename_component(beside "${RESPLINE_ZIGBUILD}" DIRECTORY)
  find_program(RESPLINE_ZIG_PYTHON python3 HINTS "${beside}")
  set(cargo_rustc "${CMAKE_COMMAND}" -E env "CARGO=${RESPLINE_CARGO}" "CARGO_ZIGBUILD_PYTHON_PATH=${RESPLINE_ZIG_PYTHON}"
    "${RESPLINE_ZIGBUILD}" rustc --target ${RESPLINE_PLATFORM}.${RESPLINE_GLIBC})
else()
  set(cargo_rustc "${RESPLINE_CARGO}" rustc --target ${RESPLINE_PLATFORM})
  list(APPEND RESPLINE_RUSTC_FLAGS ${RESPLINE_LINKER_FLAGS})
endif()

# Cargo knows what is stale, so it always runs. Naming the crate types leaves out the rlib, which would turn LTO off.
set(built "${RESPLINE_CARGO_TARGET_DIR}/${RESPLINE_PLATFORM}/release")
set(staged "${PROJECT_BINARY_DIR}/lib")
set(stage_commands "")
set(staged_files "")
foreach(kind SHARED STATIC IMPORT)
  if(RESPLINE_${kind}_FILE)
    list(APPEND staged_files "${staged}/${RESPLINE_${kind}_FILE}")
    list(APPEND stage_commands COMMAND "${CMAKE_COMMAND}" -E copy_if_different
      "${built}/${RESPLINE_${kind}_BUILT}" "${staged}/${RESPLINE_${kind}_FILE}")
  endif()
endforeach()
file(MAKE_DIRECTORY "${staged}")
if(NOT RESPLINE_SHARED_FILE STREQUAL RESPLINE_SHARED_BUILT)
  file(CREATE_LINK "${RESPLINE_SHARED_FILE}" "${staged}/${RESPLINE_SHARED_BUILT}" SYMBOLIC)
endif()
add_custom_target(respline_cargo ALL
  COMMAND ${cargo_rustc} --release --locked --lib --crate-type cdylib,staticlib
    --target-dir "${RESPLINE_CARGO_TARGET_DIR}" -- ${RESPLINE_RUSTC_FLAGS}
  ${stage_commands}
  BYPRODUCTS ${staged_files}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  VERBATIM)

respline_import("${PROJECT_SOURCE_DIR}/include" "${staged}" "${staged}" GLOBAL)
add_dependencies(respline::respline respline_cargo)
add_dependencies(respline::static respline_cargo)

if(RESPLINE_INSTALL)
  include(cmake/respline-install.cmake)
endif()
if(RESPLINE_TESTS OR RESPLINE_BENCHMARKS)
  include(cmake/respline-program.cmake)
  include(cmake/respline-occt.cmake)
endif()
if(RESPLINE_TESTS)
  set(MEMORYCHECK_COMMAND_OPTIONS "--error-exitcode=1 --leak-check=full --errors-for-leak-kinds=definite,indirect,possible")
  include(CTest)
  add_subdirectory(c_tests)
  add_subdirectory(cpp_tests)
  add_subdirectory(examples_c)
endif()
if(RESPLINE_BENCHMARKS)
  add_subdirectory(benches)
endif()
