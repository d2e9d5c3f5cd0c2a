# One program per bench_*.cpp; bench/run.py drives them.
file(GLOB programs CONFIGURE_DEPENDS bench_*.cpp)
foreach(source ${programs})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE k2r_gdal)
endforeach()
