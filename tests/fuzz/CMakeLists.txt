add_executable(fuzz_reader fuzz_reader.cpp)
target_link_libraries(fuzz_reader PRIVATE k2r_raster)
target_link_options(fuzz_reader PRIVATE -fsanitize=fuzzer)
