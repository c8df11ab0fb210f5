cmake_minimum_required(VERSION 3.25)
project(tune_filter LANGUAGES C CXX)

find_package(jomega REQUIRED)

jomega_add_model(lowpass DECK ../sallen-key.cir GRADIENT)

add_executable(tune tune.c)
target_link_libraries(tune PRIVATE lowpass)
