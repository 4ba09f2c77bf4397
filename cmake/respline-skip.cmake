# Stands in for a test that cannot run here. In CI, where nothing may be missing, it fails.
if(DEFINED ENV{CI})
  message(FATAL_ERROR "${REASON}")
endif()
message("skipped: ${REASON}")
