cmake_minimum_required(VERSION 3.25)
project(filter_corners LANGUAGES C CXX Fortran)

find_package(jomega REQUIRED)

jomega_add_model(lowpass DECK ../sallen-key.cir LANGUAGE Fortran OUT "v(out)")

add_executable(corners corners.f90)
target_link_libraries(corners PRIVATE lowpass)
