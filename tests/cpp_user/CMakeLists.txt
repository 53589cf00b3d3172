# SPDX-License-Identifier: GPL-3.0-or-later
# Someone else's project, which knows gr-backscatter only as it is installed.
cmake_minimum_required(VERSION 3.22)
project(loopback LANGUAGES CXX C)

find_package(gnuradio-backscatter REQUIRED)
add_executable(loopback loopback.cc)
target_link_libraries(loopback PRIVATE gnuradio::gnuradio-backscatter)
