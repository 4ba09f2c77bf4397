cmake_minimum_required(VERSION 3.20)

file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(respline VERSION ${version} LANGUAGES C)

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
include(cmake/respline-platform.cmake)

option(RESPLINE_TESTS "Build the C tests and examples" OFF)
option(RESPLINE_BENCHMARKS "Build the benchmark, which needs Open CASCADE" OFF)
set(RESPLINE_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds; share it to build once")

find_program(RESPLINE_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" REQUIRED)

# Cargo knows what is stale, so it always runs. Naming the crate types leaves out the rlib, which would turn LTO off.
set(built "${RESPLINE_CARGO_TARGET_DIR}/release")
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
add_custom_target(respline_cargo ALL
  COMMAND "${RESPLINE_CARGO}" rustc --release --locked --lib --crate-type cdylib,staticlib
    --target-dir "${RESPLINE_CARGO_TARGET_DIR}" -- ${RESPLINE_RUSTC_FLAGS}
  ${stage_commands}
  BYPRODUCTS ${staged_files}
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  VERBATIM)

respline_import("${PROJECT_SOURCE_DIR}/include" "${staged}" "${staged}" GLOBAL)
add_dependencies(respline::respline respline_cargo)
add_dependencies(respline::static respline_cargo)

install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES "${staged}/${RESPLINE_STATIC_FILE}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
if(WIN32)
  install(PROGRAMS "${staged}/${RESPLINE_SHARED_FILE}" DESTINATION "${CMAKE_INSTALL_BINDIR}")
  install(FILES "${staged}/${RESPLINE_IMPORT_FILE}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
else()
  file(CREATE_LINK "${RESPLINE_SHARED_FILE}" "${staged}/${RESPLINE_SHARED_BUILT}" SYMBOLIC)
  install(PROGRAMS "${staged}/${RESPLINE_SHARED_FILE}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
  install(FILES "${staged}/${RESPLINE_SHARED_BUILT}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
endif()
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/respline")

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/respline")
configure_package_config_file(cmake/respline-config.cmake.in respline-config.cmake INSTALL_DESTINATION "${package_dir}"
  PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_BINDIR NO_SET_AND_CHECK_MACRO)
write_basic_package_version_file(respline-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/respline-platform.cmake "${PROJECT_BINARY_DIR}/respline-config.cmake"
  "${PROJECT_BINARY_DIR}/respline-config-version.cmake" DESTINATION "${package_dir}")

# Paths relative to the .pc file keep an installed tree movable.
file(RELATIVE_PATH pc_include_dir "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
list(TRANSFORM RESPLINE_SYSTEM_LIBRARIES PREPEND "-l" OUTPUT_VARIABLE pc_private)
list(JOIN pc_private " " pc_private)
configure_file(cmake/respline.pc.in respline.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/respline.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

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
