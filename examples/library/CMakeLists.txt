cmake_minimum_required(VERSION 3.25)
project(sweep LANGUAGES C)

find_package(jomega REQUIRED)

add_executable(sweep sweep.c)
target_link_libraries(sweep PRIVATE jomega::jomega)
