add_subdirectory(bounds)
