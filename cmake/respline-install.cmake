# The installed tree: headers, libraries, a CMake package and a pkg-config file. It can be moved anywhere.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(DIRECTORY include/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES "${staged}/${RESPLINE_STATIC_FILE}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
if(RESPLINE_IMPORT_FILE)
  install(PROGRAMS "${staged}/${RESPLINE_SHARED_FILE}" DESTINATION "${CMAKE_INSTALL_BINDIR}")
  install(FILES "${staged}/${RESPLINE_IMPORT_FILE}" DESTINATION "${CMAKE_INSTALL_LIBDIR}")
else()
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

file(RELATIVE_PATH pc_include_dir "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
set(pc_public -lrespline)
list(TRANSFORM RESPLINE_SYSTEM_LIBRARIES PREPEND "-l" OUTPUT_VARIABLE pc_private)
if(RESPLINE_STATIC_LINK_OPTIONS)
  # What is private comes after the archive, so an -lm that must come before it has to be public.
  set(pc_public "-lm -lrespline")
  list(REMOVE_ITEM pc_private -lm)
  list(TRANSFORM RESPLINE_STATIC_LINK_OPTIONS PREPEND "-Wl," OUTPUT_VARIABLE pc_options)
  list(PREPEND pc_private ${pc_options})
elseif(RESPLINE_PLATFORM MATCHES "msvc")
  # There respline.lib is the static library.
  set(pc_public -lrespline.dll)
endif()
list(JOIN pc_private " " pc_private)
configure_file(cmake/respline.pc.in respline.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/respline.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
