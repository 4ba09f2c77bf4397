enable_language(CXX)
respline_program(bench bench.cpp)
target_link_libraries(bench PRIVATE occt)
