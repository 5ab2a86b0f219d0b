# One source, compiled for each instruction set; dispatch.c chooses among them at run time.
set(sets generic)
# The compiler is asked, since a 32-bit system may run on a 64-bit processor.
include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "" GAMP_IS_X86_64)
check_symbol_exists(__aarch64__ "" GAMP_IS_AARCH64)
if(GAMP_IS_X86_64)
    list(APPEND sets avx2 avx512)
    set(flags_avx2 -mavx2 -mfma -mpopcnt)
    set(flags_avx512 -mavx512f -mavx512dq -mavx512bw -mfma -mpopcnt)
elseif(GAMP_IS_AARCH64)
    list(APPEND sets neon)
endif()

# For checks that build the library again: the kernels are most of its time.
set(GAMP_KERNEL_SETS "" CACHE STRING "The instruction sets to build, if not all; this CPU must run one")
if(GAMP_KERNEL_SETS)
    set(sets ${GAMP_KERNEL_SETS})
endif()

add_library(gamp_dispatch OBJECT dispatch.c)
target_include_directories(gamp_dispatch PRIVATE ${PROJECT_SOURCE_DIR}/include)
set(objects $<TARGET_OBJECTS:gamp_dispatch>)
foreach(set ${sets})
    target_compile_definitions(gamp_dispatch PRIVATE GAMP_HAS_${set})
    add_library(gamp_kernels_${set} OBJECT kernel_set.c)
    target_include_directories(gamp_kernels_${set} PRIVATE ${PROJECT_SOURCE_DIR}/include)
    target_compile_definitions(gamp_kernels_${set} PRIVATE GAMP_ISA=${set} GAMP_ISA_${set})
    target_compile_options(gamp_kernels_${set} PRIVATE ${flags_${set}} -ffp-contract=fast
                                                       -fno-math-errno)
    if(GAMP_FUZZ) # their branches tell a fuzzer nothing, and tracing them slows it
        target_compile_options(gamp_kernels_${set} PRIVATE -fno-sanitize=fuzzer-no-link)
    endif()
    list(APPEND objects $<TARGET_OBJECTS:gamp_kernels_${set}>)
endforeach()
set(GAMP_KERNEL_OBJECTS ${objects} PARENT_SCOPE)
