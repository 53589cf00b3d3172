# SPDX-License-Identifier: GPL-3.0-or-later
# The kernels' unit tests. Only ctest builds them, so that a user's build takes no longer.

add_executable(kernel-tests EXCLUDE_FROM_ALL
    main.cc
    test_carrier.cc
    test_coding.cc
    test_demapper.cc
    test_filters.cc
    test_interference.cc
    test_model.cc
    test_numbers.cc
    test_sync.cc
    test_transmitting.cc
)
target_include_directories(kernel-tests PRIVATE ..)
target_link_libraries(kernel-tests PRIVATE backscatter-kernel)
target_compile_definitions(kernel-tests PRIVATE gnuradio_backscatter_EXPORTS)
target_compile_options(kernel-tests PRIVATE -O0)

add_test(NAME build COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target kernel-tests)
set_tests_properties(build PROPERTIES FIXTURES_SETUP built)
foreach(suite carrier coding demapping filters interference model numbers synchronisation transmitting)
    add_test(NAME ${suite} COMMAND kernel-tests --run_test=${suite})
    set_tests_properties(${suite} PROPERTIES FIXTURES_REQUIRED built)
endforeach()
