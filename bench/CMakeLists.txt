# One program per bench_*.cpp; bench/run.py drives them.
file(GLOB programs CONFIGURE_DEPENDS bench_*.cpp)
foreach(source ${programs})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE k2r_raster k2r_vector)
  # The baselines get the compiler's best, as the engine's own loops do.
  target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O3>)
endforeach()
