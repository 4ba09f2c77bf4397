# What the libraries are called for the Rust target in RESPLINE_PLATFORM, and the imported targets. Used by the build and
# by the installed package.

set(RESPLINE_ABI_VERSION 1)
set(RESPLINE_STATIC_BUILT librespline.a)
set(RESPLINE_IMPORT_BUILT "")
set(RESPLINE_RUSTC_FLAGS "")
set(RESPLINE_STATIC_LINK_OPTIONS "")
if(RESPLINE_PLATFORM MATCHES "windows")
  set(RESPLINE_SHARED_BUILT respline.dll)
  set(RESPLINE_SHARED_FILE respline.dll)
  set(RESPLINE_SYSTEM_LIBRARIES kernel32 ntdll userenv ws2_32 dbghelp)
  if(RESPLINE_PLATFORM MATCHES "msvc")
    set(RESPLINE_STATIC_BUILT respline.lib)
    set(RESPLINE_IMPORT_BUILT respline.dll.lib)
  else()
    set(RESPLINE_IMPORT_BUILT librespline.dll.a)
  endif()
elseif(RESPLINE_PLATFORM MATCHES "apple")
  set(RESPLINE_SHARED_BUILT librespline.dylib)
  set(RESPLINE_SHARED_FILE librespline.${RESPLINE_ABI_VERSION}.dylib)
  set(RESPLINE_SONAME "@rpath/${RESPLINE_SHARED_FILE}")
  set(RESPLINE_RUSTC_FLAGS "-Clink-arg=-Wl,-install_name,${RESPLINE_SONAME}")
  set(RESPLINE_SYSTEM_LIBRARIES m)
else()
  set(RESPLINE_SHARED_BUILT librespline.so)
  set(RESPLINE_SHARED_FILE librespline.so.${RESPLINE_ABI_VERSION})
  set(RESPLINE_SONAME "${RESPLINE_SHARED_FILE}")
  set(RESPLINE_RUSTC_FLAGS "-Clink-arg=-Wl,-soname,${RESPLINE_SONAME}")
  set(RESPLINE_SYSTEM_LIBRARIES m pthread ${CMAKE_DL_LIBS})
  # The archive holds Rust's runtime: keep that out of the host's exports, and let libm win over its weak cbrt and fma.
  set(RESPLINE_STATIC_LINK_OPTIONS "--exclude-libs,${RESPLINE_STATIC_BUILT}" "--push-state,--no-as-needed,-lm,--pop-state")
endif()
set(RESPLINE_STATIC_FILE "${RESPLINE_STATIC_BUILT}")
set(RESPLINE_IMPORT_FILE "${RESPLINE_IMPORT_BUILT}")

# Defines respline::respline and respline::static. Further arguments go to add_library.
function(respline_import include_dir library_dir runtime_dir)
  add_library(respline::respline SHARED IMPORTED ${ARGN})
  if(RESPLINE_IMPORT_FILE)
    set_target_properties(respline::respline PROPERTIES IMPORTED_LOCATION "${runtime_dir}/${RESPLINE_SHARED_FILE}"
      IMPORTED_IMPLIB "${library_dir}/${RESPLINE_IMPORT_FILE}")
  else()
    set_target_properties(respline::respline PROPERTIES IMPORTED_LOCATION "${library_dir}/${RESPLINE_SHARED_FILE}"
      IMPORTED_SONAME "${RESPLINE_SONAME}")
  endif()

  add_library(respline::static STATIC IMPORTED ${ARGN})
  list(TRANSFORM RESPLINE_STATIC_LINK_OPTIONS PREPEND "LINKER:" OUTPUT_VARIABLE options)
  set_target_properties(respline::static PROPERTIES IMPORTED_LOCATION "${library_dir}/${RESPLINE_STATIC_FILE}"
    INTERFACE_LINK_LIBRARIES "${RESPLINE_SYSTEM_LIBRARIES}" INTERFACE_LINK_OPTIONS "${options}")
  set_target_properties(respline::respline respline::static PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${include_dir}")
endfunction()
