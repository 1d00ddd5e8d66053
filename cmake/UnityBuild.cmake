# Compiles a folder's sources a few at a time. They share most of their headers and template
# instances, which are most of the compiler's work. An edit recompiles its own batch only.
# Names in unnamed namespaces must therefore differ within a folder.

option(BLOCKSDP_UNITY "Compile each folder's sources in batches" ON)
set(unity_batch_size 8)

function(build_in_batches target)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(RELATIVE_PATH source BASE_DIRECTORY ${PROJECT_SOURCE_DIR} OUTPUT_VARIABLE folder)
    cmake_path(GET folder PARENT_PATH folder)
    string(MAKE_C_IDENTIFIER ${folder} folder)
    list(LENGTH seen_in_${folder} earlier)
    list(APPEND seen_in_${folder} ${source})
    math(EXPR batch "${earlier} / ${unity_batch_size}")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder}_${batch})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${BLOCKSDP_UNITY} UNITY_BUILD_MODE GROUP)
endfunction()
