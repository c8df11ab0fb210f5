cmake_minimum_required(VERSION 3.25)
project(tune LANGUAGES CXX)

find_package(jomega REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(nlopt REQUIRED IMPORTED_TARGET nlopt)

add_executable(tune tune.cpp)
target_link_libraries(tune PRIVATE jomega::jomega PkgConfig::nlopt)
