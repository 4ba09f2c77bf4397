enable_language(CXX)
respline_program(bench bench.cpp)
find_package(Threads REQUIRED)
target_link_libraries(bench PRIVATE occt Threads::Threads)
