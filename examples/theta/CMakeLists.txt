cmake_minimum_required(VERSION 3.22)
project(theta LANGUAGES CXX)

find_package(blocksdp 0.1 REQUIRED)

add_executable(theta theta.cpp)
target_link_libraries(theta PRIVATE blocksdp::blocksdp)
