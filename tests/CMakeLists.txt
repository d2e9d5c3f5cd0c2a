find_package(Catch2 2.13 CONFIG REQUIRED)

add_library(k2r_test_main OBJECT main.cpp)
target_link_libraries(k2r_test_main PUBLIC Catch2::Catch2)
target_compile_options(k2r_test_main PRIVATE -O0 -fno-sanitize=all)

add_custom_target(unit_tests)

# One program per folder of lib/, linked to that folder alone.
foreach(folder base succinct tile format rectindex coverage query geo raster)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(test_${folder} ${sources})
  target_include_directories(test_${folder} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_options(test_${folder} PRIVATE $<$<CONFIG:Release>:-O1>)
  target_compile_definitions(test_${folder} PRIVATE CATCH_CONFIG_FAST_COMPILE)
  target_link_libraries(test_${folder} PRIVATE k2r_test_main k2r_${folder})
  add_dependencies(unit_tests test_${folder})
  add_test(NAME ${folder} COMMAND test_${folder})
endforeach()

# The public library, as a program outside the project sees it.
add_executable(test_api api/raster_test.cpp)
target_link_libraries(test_api PRIVATE k2r_test_main k2r::k2r)
add_dependencies(unit_tests test_api)
add_test(NAME api COMMAND test_api)
