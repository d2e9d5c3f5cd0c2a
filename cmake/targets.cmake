# Settings shared by the project's targets.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# Each folder is one unit, so that GDAL's headers are parsed once and not for each file.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
endif()

# Fused multiply-add would make the sums in a file depend on the processor that wrote it.
add_compile_options(-Wall -Wextra -Wshadow -ffp-contract=off)
if(K2R_WARNINGS_AS_ERRORS)
  add_compile_options(-Werror)
endif()
if(K2R_SANITIZE)
  add_compile_options(-fsanitize=${K2R_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${K2R_SANITIZE})
endif()

# Makes the static library k2r_<folder> from the sources in <folder>. Its headers are reached
# through a directory that holds a link to that folder alone, so a target can include only the
# folders that it links to.
function(k2r_add_folder folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  get_filename_component(path ${folder} ABSOLUTE)
  get_filename_component(name ${path} NAME)
  set(headers ${PROJECT_BINARY_DIR}/headers/${name})
  file(MAKE_DIRECTORY ${headers})
  file(CREATE_LINK ${path} ${headers}/${name} SYMBOLIC)
  add_library(k2r_${name} STATIC ${sources})
  target_include_directories(k2r_${name} PUBLIC ${headers} ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(k2r_${name} PUBLIC ${ARGN})
endfunction()
