enable_language(CXX)
respline_program(bench bench.cpp)
find_library(OCCT_IGES_LIBRARY NAMES TKDEIGES TKIGES REQUIRED)
target_link_libraries(bench PRIVATE "${OCCT_IGES_LIBRARY}" occt)
