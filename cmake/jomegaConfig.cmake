# find_package(jomega) gives the library jomega::jomega, the program jomega::cli, and the function
# jomega_add_model.
include(${CMAKE_CURRENT_LIST_DIR}/jomegaTargets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/JomegaAddModel.cmake)
